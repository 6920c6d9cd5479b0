import type { SearchCluster } from "../../crds/search-cluster.ts";
import type { Plan, ShrinkStatus } from "../../crds/shrink-status.ts";
import { formatBytes, toMilliseconds } from "../../crds/units.ts";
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
} from "./decision.ts";
import { timeOf } from "./job.ts";
import type { Survey } from "./observe.ts";
import { pacedDelay } from "./pacing.ts";
import { blockingCheck, makePlan } from "./plan/make-plan.ts";
import { delayOf } from "./plan/turn.ts";
import { stepAfter } from "./steps.ts";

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

function describePlan({ sources }: Survey, { target = "", shards = 0, node, bytesToMove = 0 }: Plan): string {
  const from =
    sources.length === 1
      ? sources.map(({ name, shards }) => `${name} (${shards} shards)`).join("")
      : `${sources.length} indices`;
  return `Would turn ${from} into ${target} (${shards})${node ? `, moving ${formatBytes(bytesToMove)} to ${node}` : ""}`;
}

function judge(situation: Situation, cluster: SearchCluster, before: ShrinkStatus, survey: Survey): Decision {
  const { request, peers, now } = situation;
  const { plan, skip } = makePlan(request, survey, cluster, peers);
  const status = { ...before, plan };
  const { name, result, message = "" } = blockingCheck(plan) ?? {};
  if (name && result === "Failed") return ending(situation, status, "Failed", name, message);
  if (name) {
    const longestMs = Math.max(toMilliseconds(cluster.spec.interval), 500);
    const afterMs = Math.max(pollDelay(status.phaseTime, now, 500, longestMs), pacedDelay(situation));
    return waiting(situation, withClockRunning(status, now), { state: "Reconciling", reason: name, message }, afterMs);
  }
  if (skip) return ending(situation, status, "Skipped", "NothingToShrink", skip);
  const step = stepAfter(request.spec);
  if (request.spec.dryRun || !step) return ending(situation, status, "Planned", "Planned", describePlan(survey, plan));

  const sources = survey.sources.map(({ name, uuid, shards, dataStream }) => ({
    name,
    uuid,
    shards,
    dataStream: dataStream?.name,
  }));
  const started = {
    ...inPhase(withClockRunning(status, now), step.phase, now),
    sources,
    step: step.name,
    stepTime: timeOf(now),
  };
  return (
    queued(situation, cluster, status) ?? {
      status: stated(situation, started, { state: "Reconciling", reason: step.name, message: step.doing }),
      next: { kind: "Observe" },
    }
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
  if (!cluster || failure) return outOfReach(situation, withClockRunning(status, now));
  if (observed && "survey" in observed) return judge(situation, cluster, status, observed.survey);

  // The checks run once straight away, so that a mistake shows now and not when the window opens.
  const hasPassed = status.plan && !blockingCheck(status.plan);
  return (hasPassed ? queued(situation, cluster, status) : undefined) ?? { status, next: { kind: "Observe" } };
}
