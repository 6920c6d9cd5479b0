import type { Lifecycle } from "../../../crds/shrink-status.ts";
import { ORIGINATION_DATE } from "../../../definition/age.ts";
import { refOf } from "../../../engine-sidecar/contract/names.ts";
import { editionOf, type Job, type JobWithTarget } from "../job/job.ts";
import { act, ask, done, firstOf, restart, wait, type Outcome } from "../job/outcome.ts";
import { changeSource, ILM_POLICY } from "../job/source-settings.ts";
import { completedPhase, ilmIsBusy, ilmPolicyOf } from "../lifecycle/ilm.ts";
import { judgeLifecycle } from "../lifecycle/judge.ts";
import { changeTarget, setOnTarget } from "./change-target.ts";

const MOVED = "LifecycleMoved";

/** ILM begins no phase before an index's origination date, so this one keeps the target from repeating any action. */
const NOT_YET = String(Date.UTC(9999, 0));

/** Without the setting ILM leaves an index alone, and with it back ILM goes on from the same step. */
export function pauseLifecycle(job: Job): Outcome {
  const { sources, plan } = job;
  const pausing = firstOf(sources.filter(ilmPolicyOf), (source) => changeSource(job, source, { [ILM_POLICY]: null }));
  if (pausing) return pausing;
  const hasMoved = plan.lifecycle?.policy !== undefined && completedPhase(sources) !== plan.lifecycle.stage;
  const news = ilmIsBusy(sources) ?? (hasMoved ? "ILM has moved the source on since the checks ran" : undefined);
  return news ? restart(MOVED, news) : done();
}

/** ISM can't be paused, so it may have moved the source on while the target was built. */
export function recheckLifecycle(job: Job): Outcome {
  const { spec, sources, status } = job;
  return ask(job, "inspectLifecycle", { indices: sources.map(refOf) }, (facts) => {
    const { verdict, lifecycle } = judgeLifecycle(spec, sources, facts);
    return verdict
      ? restart(MOVED, verdict.message ?? "")
      : done({ plan: status.plan && { ...status.plan, lifecycle } });
  });
}

function ilmSettings({ policy = "", originTime, rolledOver }: Lifecycle): Record<string, string> {
  return {
    [ILM_POLICY]: policy,
    ...(originTime && { [ORIGINATION_DATE]: String(Date.parse(originTime)) }),
    ...(rolledOver && { "index.lifecycle.indexing_complete": "true" }),
  };
}

function handOverIlm(job: JobWithTarget, lifecycle: Lifecycle): Outcome | undefined {
  const { target } = job;
  const { stage, originTime } = lifecycle;
  const { phase = "new", step } = target.ilm ?? {};
  if (stage === undefined || originTime === undefined || phase !== "new")
    return setOnTarget(job, ilmSettings(lifecycle));
  return (
    setOnTarget(job, { ...ilmSettings(lifecycle), [ORIGINATION_DATE]: NOT_YET }) ??
    (step === "complete"
      ? act("completePhase", { index: refOf(target), phase: stage })
      : wait("AwaitingILM", `Waiting for ILM to take ${target.name} on`))
  );
}

function handOverIsm(
  job: JobWithTarget,
  { policy = "", stage = "", firstStage = "", rolledOver }: Lifecycle,
): Outcome | undefined {
  const attaching = { index: refOf(job.target), policy, state: stage, firstState: firstStage };
  return (
    firstOf(job.sources, (source) => ask(job, "detachStatePolicy", { index: refOf(source) }, () => undefined)) ??
    setOnTarget(job, rolledOver ? { "index.plugins.index_state_management.rollover_skip": "true" } : {}) ??
    ask(job, "attachStatePolicy", attaching, () => undefined)
  );
}

/** What the first release did, for the requests that it began. */
function copyStatePolicy(job: JobWithTarget): Outcome | undefined {
  const source = editionOf(job) || job.spec.cutover === "None" ? undefined : job.sources.at(-1);
  return source && ask(job, "copyStatePolicy", { source: source.name, target: refOf(job.target) }, () => undefined);
}

export function handOverLifecycle(job: JobWithTarget): Outcome {
  const { lifecycle } = job.plan;
  const handOver = { ILM: handOverIlm, ISM: handOverIsm };
  return (
    changeTarget(job, "lifecycle") ??
    (lifecycle?.policy === undefined ? copyStatePolicy(job) : handOver[lifecycle.manager](job, lifecycle)) ??
    done()
  );
}

/** For a request that gives up half way through the hand-over: the target must not stay exempt from its policy. */
export function settleLifecycle(job: Job): Outcome | undefined {
  const { target, plan } = job;
  return plan.lifecycle && target?.settings[ORIGINATION_DATE] === NOT_YET
    ? setOnTarget({ ...job, target }, ilmSettings(plan.lifecycle))
    : undefined;
}
