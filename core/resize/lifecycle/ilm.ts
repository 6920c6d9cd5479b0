import type { Lifecycle } from "../../../crds/shrink-status.ts";
import { CREATION_DATE, ORIGINATION_DATE } from "../../../definition/age.ts";
import { originalSetting } from "../../../definition/original-settings.ts";
import { ILM_POLICY } from "../../../definition/setting-keys.ts";
import { requestedSettings } from "../../../definition/target/requested-settings.ts";
import type { IlmFacts } from "../../../engine-sidecar/contract/lifecycle.ts";
import { counted } from "../../wording.ts";
import { postpone, refuse, type Problem } from "../checks/problem.ts";
import { timeOf } from "../job/state.ts";
import { newShardCount, refuseMixedPolicies, type Handover, type Judgement } from "./judgement.ts";

type Source = Handover["sources"][number];

const PHASES = ["hot", "warm", "cold", "frozen", "delete"];

/** It is also `undefined` for a policy that does not exist, under which ILM has done nothing. */
export function ilmPolicyOf(source: Source): string | undefined {
  const name = String(originalSetting(source, ILM_POLICY) ?? "");
  return source.ilm && name ? name : undefined;
}

/** An index is idle between two phases, and while it waits to be large or old enough to roll over. */
function activityOf(source: Source): string | undefined {
  const { name, ilm, rolledOverAt } = source;
  if (!ilm || !ilmPolicyOf(source) || ilm.step === "complete") return undefined;
  if (ilm.step === "check-rollover-ready" && rolledOverAt === undefined) return undefined;
  if (ilm.step === "ERROR")
    return `${name} has failed in ILM's action ${ilm.action}. See _ilm/explain for the cause, and then use _ilm/retry`;
  return `${name} is in the middle of ILM's action ${ilm.action}, in the phase ${ilm.phase}`;
}

export function whyIlmIsBusy(sources: Source[]): string | undefined {
  return sources.map(activityOf).find((activity) => activity !== undefined);
}

/** An index that ILM has just taken on is in the phase `new`, which comes before all others. */
export const isEarlierPhase = (phase: string, other: string): boolean => PHASES.indexOf(phase) < PHASES.indexOf(other);

/** The phase that every source has completed. It is `undefined` if one has yet to complete its first. */
export function completedPhase(sources: Source[]): string | undefined {
  const positions = sources.map(({ ilm }) => (ilm?.step === "complete" ? PHASES.indexOf(ilm.phase) : -1));
  return PHASES[Math.min(...positions)];
}

function originOf({ settings, ilm }: Source): number {
  const given = Number(settings[ORIGINATION_DATE] ?? -1);
  return given >= 0 ? given : (ilm?.creation_date ?? Number(settings[CREATION_DATE]));
}

function obstacleTo({ policy = "", stage }: Lifecycle, facts: IlmFacts, sources: Source[]): Problem | undefined {
  if (!facts.isAllowed)
    return postpone(`To hand the ILM policy ${policy} over, the sidecar's user needs the cluster privilege manage_ilm`);
  const [stream] = facts.selfManagedStreams;
  if (stream)
    return refuse(`The data stream ${stream} has a lifecycle of its own, which would take over while ILM is paused`);
  if (stage !== undefined && !facts.phases[policy]?.includes(stage))
    return refuse(`The ILM policy ${policy} no longer has the phase ${stage}, so the target can't go on from there`);
  if (!facts.isRunning) return postpone("ILM is stopped, and could not take the target on. Start it with _ilm/start");
  const skipped = sources.find(({ settings }) => settings["index.lifecycle.skip"] === "true");
  return skipped ? postpone(`${skipped.name} has index.lifecycle.skip set, which stops ILM`) : undefined;
}

/** ILM blocks writes, and then waits without end for a count that its own divides, so the index is never deleted either. */
function refuseStuckShrink(
  { policy = "", stage = "" }: Lifecycle,
  facts: IlmFacts,
  count?: number,
): Problem | undefined {
  const ahead = PHASES.slice(PHASES.indexOf(stage) + 1);
  const shrink = facts.shrinks?.[policy]?.find(({ phase }) => ahead.includes(phase));
  if (!shrink || count === undefined || count % shrink.shards === 0) return undefined;
  return refuse(
    `The ILM policy ${policy} shrinks to ${shrink.shards} shards in its phase ${shrink.phase}, and would wait there for ever with an index of ${counted(count, "shard")}. Set shards to a multiple of ${shrink.shards}, or change the policy`,
  );
}

export function judgeIlm(handover: Handover, facts: IlmFacts): Judgement {
  const { spec, cutover, sources } = handover;
  const policies = sources.map(ilmPolicyOf);
  const requested = requestedSettings(spec);
  const activity = whyIlmIsBusy(sources);
  const busy = activity ? postpone(activity) : undefined;
  // The source goes on under its policy, or the user has chosen the target's.
  if (!cutover.replacesSource || ILM_POLICY in requested) return { problem: busy, lifecycle: { manager: "ILM" } };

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
  const rollsOverLater = "ILM counts a rollover's max_age from the target's creation, so it may roll over later";
  return {
    problem:
      refuseMixedPolicies(policies) ??
      busy ??
      obstacleTo(lifecycle, facts, sources) ??
      refuseStuckShrink(lifecycle, facts, newShardCount(handover)),
    lifecycle,
    notices: awaitsRollover ? [rollsOverLater] : [],
  };
}
