import type { ShrinkSpec } from "../../../crds/shrink-request.ts";
import type { Lifecycle } from "../../../crds/shrink-status.ts";
import { CREATION_DATE, ORIGINATION_DATE } from "../../../definition/age.ts";
import type { IndexState } from "../../../engine-sidecar/contract/indices.ts";
import type { IlmFacts } from "../../../engine-sidecar/contract/lifecycle.ts";
import { anySource, postpone, refuse, type Verdict } from "../checks/draft.ts";
import { timeOf } from "../job/job.ts";
import { ILM_POLICY, originalSetting, type Remembered } from "../job/source-settings.ts";
import { requestedSettings } from "../../../definition/target/requested-settings.ts";
import { samePolicy, type Judgement } from "./judgement.ts";

type Source = IndexState & Remembered;

const PHASES = ["hot", "warm", "cold", "frozen", "delete"];

/** `undefined` too for a policy that does not exist, under which ILM has done nothing. */
export function ilmPolicyOf(source: Source): string | undefined {
  const name = String(originalSetting(source, ILM_POLICY) ?? "");
  return source.ilm && name ? name : undefined;
}

/** An index rests between two phases, and while it waits to be large or old enough to roll over. */
function activityOf(source: Source): string | undefined {
  const { ilm, rolledOverAt } = source;
  if (!ilm || !ilmPolicyOf(source) || ilm.step === "complete") return undefined;
  if (ilm.step === "check-rollover-ready" && rolledOverAt === undefined) return undefined;
  return ilm.step === "ERROR"
    ? `has failed in ILM's action ${ilm.action}. See _ilm/explain for the cause, and then use _ilm/retry`
    : `is in the middle of ILM's action ${ilm.action}, in the phase ${ilm.phase}`;
}

export const ilmIsBusy = (sources: Source[]): string | undefined => anySource({ sources }, activityOf);

/** The phase that every source has completed. Absent if one has yet to complete its first. */
export function completedPhase(sources: Source[]): string | undefined {
  return PHASES[Math.min(...sources.map(({ ilm }) => (ilm?.step === "complete" ? PHASES.indexOf(ilm.phase) : -1)))];
}

function originOf({ settings, ilm }: Source): number {
  const given = Number(settings[ORIGINATION_DATE] ?? -1);
  return given >= 0 ? given : (ilm?.creation_date ?? Number(settings[CREATION_DATE]));
}

function obstacleTo({ policy = "", stage }: Lifecycle, facts: IlmFacts, sources: Source[]): Verdict {
  if (!facts.isAllowed)
    return postpone(`To hand the ILM policy ${policy} over, the sidecar's user needs the cluster privilege manage_ilm`);
  const [stream] = facts.selfManagedStreams;
  const isSkipped = ({ settings }: Source): boolean => settings["index.lifecycle.skip"] === "true";
  return (
    refuse(
      stream && `The data stream ${stream} has a lifecycle of its own, which would take over while ILM is paused`,
    ) ??
    refuse(
      stage !== undefined &&
        !facts.phases[policy]?.includes(stage) &&
        `The ILM policy ${policy} no longer has the phase ${stage}, so the target can't go on from there`,
    ) ??
    postpone(!facts.isRunning && "ILM is stopped, and could not take the target on. Start it with _ilm/start") ??
    postpone(anySource({ sources }, (source) => isSkipped(source) && "has index.lifecycle.skip set, which stops ILM"))
  );
}

export function judgeIlm(spec: ShrinkSpec, sources: Source[], facts: IlmFacts): Judgement {
  const policies = sources.map(ilmPolicyOf);
  const requested = requestedSettings(spec);
  const busy = postpone(ilmIsBusy(sources));
  // The source goes on under its policy, or the user has chosen the target's.
  if (spec.cutover === "None" || ILM_POLICY in requested) return { verdict: busy, lifecycle: { manager: "ILM" } };

  const stage = completedPhase(sources);
  const origin = Number(requested[ORIGINATION_DATE] ?? Math.max(...sources.map(originOf)));
  const lifecycle: Lifecycle = {
    manager: "ILM",
    policy: policies[0],
    stage,
    // Before a rollover, a date of ours would take the place of the rollover's.
    originTime: stage !== undefined && origin >= 0 ? timeOf(origin) : undefined,
    rolledOver: sources.every(({ rolledOverAt }) => rolledOverAt !== undefined),
  };
  const awaitsRollover = sources.some(({ ilm }) => ilm?.action === "rollover");
  return {
    verdict: samePolicy(policies) ?? busy ?? obstacleTo(lifecycle, facts, sources),
    lifecycle,
    notices: awaitsRollover
      ? ["ILM counts a rollover's max_age from the target's creation, so it may roll over later"]
      : [],
  };
}
