import type { Lifecycle } from "../../../crds/shrink-status.ts";
import { ORIGINATION_DATE } from "../../../definition/age.ts";
import { ILM_POLICY } from "../../../definition/setting-keys.ts";
import { refOf } from "../../../engine-sidecar/contract/names.ts";
import type { Job } from "../job/job.ts";
import type { JobWithTarget } from "../job/needs.ts";
import { act, actOnce, ask, done, firstOf, restart, wait, type Outcome } from "../job/outcome.ts";
import { changeSettings } from "../job/source-settings.ts";
import { completedPhase, ilmPolicyOf, isEarlierPhase, whyIlmIsBusy } from "../lifecycle/ilm.ts";
import { judgeLifecycle } from "../lifecycle/judge.ts";
import { applyStage, setOnTarget } from "./change-target.ts";

/** A lifecycle that the target takes over. */
type HandedOver = Lifecycle & { policy: string };

const MOVED = "LifecycleMoved";

/** ILM begins no phase before an index's origination date, so this one keeps the target from repeating any action. */
const FAR_FUTURE = String(Date.UTC(9999, 0));

function handedOver({ plan: { lifecycle } }: Job): HandedOver | undefined {
  return lifecycle?.policy === undefined ? undefined : { ...lifecycle, policy: lifecycle.policy };
}

/** Without the setting ILM leaves an index alone, and with it back ILM goes on from the same step. */
export function pauseLifecycle(job: Job): Outcome {
  const { sources } = job;
  const managed = sources.filter(ilmPolicyOf);
  const pause = firstOf(managed, (source) => changeSettings(job, source, { [ILM_POLICY]: null }));
  if (pause) return pause;
  const busy = whyIlmIsBusy(sources);
  if (busy) return restart(MOVED, busy);
  const lifecycle = handedOver(job);
  const hasMoved = lifecycle !== undefined && completedPhase(sources) !== lifecycle.stage;
  return hasMoved ? restart(MOVED, "ILM has moved the source on since the checks ran") : done();
}

/** ISM can't be paused, so it may have moved the source on while the target was built. */
export function recheckLifecycle(job: Job): Outcome {
  return ask(job, "inspectLifecycle", { indices: job.sources.map(refOf) }, (facts) => {
    const { problem, lifecycle } = judgeLifecycle(job, facts);
    return problem ? restart(MOVED, problem.message) : done({ plan: { ...job.plan, lifecycle } });
  });
}

function ilmSettings({ policy, originTime, rolledOver }: HandedOver): Record<string, string> {
  const settings: Record<string, string> = { [ILM_POLICY]: policy };
  if (originTime) settings[ORIGINATION_DATE] = String(Date.parse(originTime));
  if (rolledOver) settings["index.lifecycle.indexing_complete"] = "true";
  return settings;
}

function handOverIlm({ target }: JobWithTarget, lifecycle: HandedOver): Outcome | undefined {
  const { stage, originTime } = lifecycle;
  const { phase = "new", step } = target.ilm ?? {};
  // The old index of a revert is where it was at the switch. It comes to the end of that phase unless it awaits a rollover.
  const comesToRest = phase === "new" || step === "complete" || lifecycle.rolledOver === true;
  if (stage === undefined || originTime === undefined || !isEarlierPhase(phase, stage) || !comesToRest)
    return setOnTarget(target, ilmSettings(lifecycle));
  // The target waits under a date in the future until it has been moved to the end of the source's phase.
  const holdBack = setOnTarget(target, { ...ilmSettings(lifecycle), [ORIGINATION_DATE]: FAR_FUTURE });
  if (holdBack) return holdBack;
  if (step !== "complete") return wait("AwaitingILM", `Waiting for ILM to take ${target.name} on`);
  return act("completePhase", { index: refOf(target), phase: stage, from: phase });
}

function detachSources(job: Job): Outcome | undefined {
  return firstOf(job.sources, (source) => actOnce(job, "detachStatePolicy", { index: refOf(source) }));
}

function handOverIsm(job: JobWithTarget, lifecycle: HandedOver): Outcome | undefined {
  const { target } = job;
  const { policy, stage: state = "", firstStage: firstState = "", rolledOver } = lifecycle;
  return (
    detachSources(job) ??
    setOnTarget(target, rolledOver ? { "index.plugins.index_state_management.rollover_skip": "true" } : {}) ??
    actOnce(job, "attachStatePolicy", { index: refOf(target), policy, state, firstState })
  );
}

/** The first release did only this, and so it is done for the requests that it began. */
function copyStatePolicy(job: JobWithTarget): Outcome | undefined {
  const source = job.sources.at(-1);
  if (!source || !job.isFromFirstRelease || !job.cutover.replacesSource) return undefined;
  return actOnce(job, "copyStatePolicy", { source: source.name, target: refOf(job.target) });
}

function handOverPolicy(job: JobWithTarget): Outcome | undefined {
  const lifecycle = handedOver(job);
  if (!lifecycle) return copyStatePolicy(job);
  // The policy must not act on a target that is yet to be cloned. It is handed to the clone instead.
  if (job.cutover.clonesBack) return lifecycle.manager === "ISM" ? detachSources(job) : undefined;
  return lifecycle.manager === "ILM" ? handOverIlm(job, lifecycle) : handOverIsm(job, lifecycle);
}

export function handOverLifecycle(job: JobWithTarget): Outcome {
  return applyStage(job, "lifecycle") ?? handOverPolicy(job) ?? done();
}

/** If a request gives up half way through the hand-over, the target must not stay exempt from its policy. */
export function settleLifecycle(job: Job): Outcome | undefined {
  const { target } = job;
  const lifecycle = handedOver(job);
  if (!lifecycle || target?.settings[ORIGINATION_DATE] !== FAR_FUTURE) return undefined;
  return setOnTarget(target, ilmSettings(lifecycle));
}

/** For a request that gives up before the hand-over. It does not wait for ILM, which then starts the policy from its beginning. */
export function handOverAtOnce(job: JobWithTarget): Outcome | undefined {
  const lifecycle = handedOver(job);
  if (!lifecycle) return undefined;
  return lifecycle.manager === "ILM" ? setOnTarget(job.target, ilmSettings(lifecycle)) : handOverIsm(job, lifecycle);
}
