import type { SearchCluster } from "../../../crds/search-cluster.ts";
import type { Plan, ShrinkStatus } from "../../../crds/shrink-status.ts";
import { formatBytes, toMilliseconds } from "../../../crds/units.ts";
import { isPermanent } from "../../../engine-sidecar/contract/errors.ts";
import { filerOf, WITHDRAWN } from "../queue/claims.ts";
import {
  callOff,
  ending,
  inPhase,
  outOfReach,
  pollDelay,
  stated,
  SUSPENDED,
  waiting,
  type Decision,
  type Situation,
} from "./situation.ts";
import { timeOf } from "../job/job.ts";
import { wildcardAlias } from "../job/names.ts";
import type { Survey } from "../checks/survey.ts";
import { pacedDelay } from "../queue/pacing.ts";
import { foresee } from "../checks/engine-checks.ts";
import { blockingCheck } from "../checks/blocking.ts";
import { makePlan } from "../make-plan.ts";
import { delayOf } from "../queue/turn.ts";
import { methodOf, stepsAfter } from "../methods/table.ts";

/** A request in line is woken when another makes way. This only covers a wake-up that went missing. */
const LINE_RECHECK_MS = 10 * 60_000;

const withClockRunning = (status: ShrinkStatus, now: number): ShrinkStatus => ({
  ...status,
  startTime: status.startTime ?? timeOf(now),
});

/** The wait for the window or for a turn, during which `timeout` does not run. */
function queued(situation: Situation, cluster: SearchCluster, status: ShrinkStatus): Decision | undefined {
  const { request, peers, now } = situation;
  const delay = delayOf({ ...request, status }, cluster, peers, now);
  if (!delay) return undefined;
  return waiting(
    situation,
    { ...status, startTime: undefined },
    { state: "Reconciling", ...delay },
    delay.until ? delay.until - now : LINE_RECHECK_MS,
  );
}

function describePlan({ sources }: Survey, plan: Plan): string {
  const { target = "", shards = 0, node, bytesToMove = 0, mapping, notices = [] } = plan;
  const from =
    sources.length === 1
      ? sources.map(({ name, shards }) => `${name} (${shards} shards)`).join("")
      : `${sources.length} indices`;
  const move = node ? `, moving ${formatBytes(bytesToMove)} to ${node}` : "";
  const fields = mapping ? `, fields: ${mapping.fieldsBefore} to ${mapping.fieldsAfter}` : "";
  return [`Would turn ${from} into ${target} (${shards})${move}${fields}`, ...notices].join(". ");
}

/** `undefined` unless a check stands in the way. */
function blocked(situation: Situation, cluster: SearchCluster, status: ShrinkStatus): Decision | undefined {
  const { now } = situation;
  const { name, result, message = "" } = blockingCheck(status.plan) ?? {};
  if (!name) return undefined;
  if (result === "Failed") return ending(situation, status, "Failed", name, message);
  const longestMs = Math.max(toMilliseconds(cluster.spec.interval), 500);
  const afterMs = Math.max(pollDelay(status.phaseTime, now, 500, longestMs), pacedDelay(situation));
  return waiting(situation, withClockRunning(status, now), { state: "Reconciling", reason: name, message }, afterMs);
}

function starting(
  situation: Situation,
  status: ShrinkStatus,
  survey: Survey,
  screenedSeqNos?: number[][],
): Decision | undefined {
  const { request, secondLook, now } = situation;
  const [step] = stepsAfter(request.spec, status.plan);
  if (request.spec.dryRun || !step) return undefined;
  if (filerOf(request) && !secondLook) return { status, next: { kind: "AskPolicy" } };
  if (secondLook?.objection) {
    const abort = { endsIn: "Cancelled", reason: WITHDRAWN, message: secondLook.objection } as const;
    return ending(situation, { ...status, abort }, abort.endsIn, abort.reason, abort.message);
  }
  const sources = survey.sources.map(({ name, uuid, shards, dataStream }, at) => ({
    name,
    uuid,
    shards,
    dataStream: dataStream?.name,
    wildcardAlias: wildcardAlias(request, name),
    screenedSeqNos: screenedSeqNos?.[at],
  }));
  const started = {
    ...inPhase(withClockRunning(status, now), step.phase, now),
    sources,
    attempt: (status.attempt ?? 0) + 1,
    step: step.name,
    stepTime: timeOf(now),
  };
  return {
    status: stated(situation, started, { state: "Reconciling", reason: step.name, message: step.doing }),
    next: { kind: "Observe" },
  };
}

function judge(situation: Situation, cluster: SearchCluster, before: ShrinkStatus, survey: Survey): Decision {
  const { request, peers, replies, now } = situation;
  const { plan: draft, skip } = makePlan(request, survey, cluster, peers, now);
  const drafted = { ...before, plan: draft };
  const early =
    blocked(situation, cluster, drafted) ?? (skip && ending(situation, drafted, "Skipped", "NothingToShrink", skip));
  if (early) return early;

  const mayStart = request.spec.dryRun || !queued(situation, cluster, drafted);
  const foreseen = foresee({ request, method: methodOf(request.spec), survey, plan: draft, replies }, mayStart);
  if (foreseen.kind === "Act") return { status: before, next: foreseen };
  if (foreseen.kind === "Working") {
    const standing = { state: "Reconciling", reason: "Screening", message: foreseen.message } as const;
    return waiting(situation, withClockRunning(drafted, now), standing, 0);
  }
  const { plan, screenedSeqNos } = foreseen;
  const status = { ...before, plan };
  return (
    blocked(situation, cluster, status) ??
    (mayStart ? starting(situation, status, survey, screenedSeqNos) : queued(situation, cluster, status)) ??
    ending(situation, status, "Planned", "Planned", describePlan(survey, plan))
  );
}

/** Nothing has been changed yet, so a request can end here at once, whether or not the engine answers. */
export function decidePending(situation: Situation): Decision {
  const { request, cluster, observed, failure, now } = situation;
  const { status } = request;
  if (!status?.phase) {
    const first = { ...inPhase({}, "Pending", now), queueTime: timeOf(now) };
    return {
      status: stated(situation, first, { state: "Reconciling", reason: "Planning", message: "Running the checks" }),
      next: { kind: "Decide" },
    };
  }

  const abort = callOff(situation, status);
  if (abort) return ending(situation, { ...status, abort }, abort.endsIn, abort.reason, abort.message);
  if (request.spec.suspend) return waiting(situation, { ...status, startTime: undefined }, SUSPENDED, undefined);
  // A sidecar that lacks an operation may be upgraded. What the engine refuses here, it would refuse in a later step.
  const refusal = failure?.of === "Act" && failure.error.code !== "Unsupported" ? failure.error : undefined;
  if (refusal && isPermanent(refusal.code))
    return ending(situation, status, "Failed", refusal.code, `The engine refused a check: ${refusal.message}`);
  // Upgrading the sidecars can take days, and is no more the request's own delay than its turn is.
  const retry = (failure ? pacedDelay(situation) : 0) || "Backoff";
  if (failure?.error.code === "Unsupported") return outOfReach(situation, { ...status, startTime: undefined }, retry);
  if (!cluster || cluster.metadata.deletionTimestamp || failure)
    return outOfReach(situation, withClockRunning(status, now), retry);
  if (observed && "survey" in observed) return judge(situation, cluster, status, observed.survey);

  // The checks run once straight away, so that a mistake shows now and not when the window opens.
  const hasPassed = status.plan && !blockingCheck(status.plan);
  return (hasPassed ? queued(situation, cluster, status) : undefined) ?? { status, next: { kind: "Observe" } };
}
