import type { SearchCluster } from "../../../crds/search-cluster.ts";
import { SHRINK_REQUEST } from "../../../crds/shrink-request.ts";
import type { Abort, CheckResult, Plan, ShrinkStatus } from "../../../crds/shrink-status.ts";
import { formatBytes, toMilliseconds } from "../../../crds/units.ts";
import { isPermanent } from "../../../engine-sidecar/contract/errors.ts";
import { bareKeyStanding } from "../../conditions.ts";
import { blockingCheck } from "../checks/blocking.ts";
import type { Survey } from "../checks/survey.ts";
import { workloadOf } from "../forecast.ts";
import { wildcardAlias } from "../job/names.ts";
import { timeOf } from "../job/state.ts";
import { askEngine, makePlan, type Planned } from "../make-plan.ts";
import { stepsAfter } from "../parts.ts";
import { filerOf, WITHDRAWN } from "../queue/claims.ts";
import { pacedDelay } from "../queue/pacing.ts";
import { delayOf } from "../queue/turn.ts";
import { reasonToCallOff } from "./calling-off.ts";
import {
  alsoRecord,
  OBSERVE,
  pollDelay,
  SUSPENDED,
  waitAfterFailure,
  waitFor,
  waitForCluster,
  type Move,
} from "./move.ts";
import type { Situation } from "./situation.ts";

// A Pending request has changed nothing yet. It runs its checks, waits in the queue, and can end at once at any moment.

/** A request in the queue is woken when another makes way. This only covers a wake-up that went missing. */
const QUEUE_RECHECK_MS = 10 * 60_000;
const SHORTEST_RECHECK_MS = 500;

/** `timeout` runs during this move. */
function withClockRunning({ request, now }: Situation, move: Move): Move {
  return alsoRecord({ startTime: request.status?.startTime ?? timeOf(now) }, move);
}

/** The delay is not the request's own, so `timeout` starts anew afterwards. */
const withClockStopped = (move: Move): Move => alsoRecord({ startTime: undefined }, move);

function endAtOnce(abort: Abort): Move {
  return { kind: "End", phase: abort.endsIn, reason: abort.reason, message: abort.message, record: { abort } };
}

/** It is `undefined` if the maintenance window is open, and it is this request's turn. */
function waitInQueue({ request, peers, now }: Situation, cluster: SearchCluster, plan: Plan): Move | undefined {
  const delay = delayOf({ ...request, status: { ...request.status, plan } }, cluster, peers, now);
  if (!delay) return undefined;
  return withClockStopped(waitFor(delay.reason, delay.message, delay.until ? delay.until - now : QUEUE_RECHECK_MS));
}

function stopAtCheck(situation: Situation, cluster: SearchCluster, { name, result, message = "" }: CheckResult): Move {
  if (result === "Failed") return { kind: "End", phase: "Failed", reason: name, message };
  const { request, peers, now } = situation;
  const phaseTime = request.status?.phaseTime;
  const waitedMs = phaseTime ? now - Date.parse(phaseTime) : 0;
  const longestMs = Math.max(toMilliseconds(cluster.spec.interval), SHORTEST_RECHECK_MS);
  const afterMs = Math.max(pollDelay(waitedMs, SHORTEST_RECHECK_MS, longestMs), pacedDelay(request, peers, now));
  return withClockRunning(situation, waitFor(name, message, afterMs));
}

function endDryRun({ sources, target }: Survey, plan: Plan): Move {
  const { shards = 0, node, bytesToMove = 0, mapping, notices = [] } = plan;
  const [only] = sources;
  const from = only && sources.length === 1 ? `${only.name} (${only.shards} shards)` : `${sources.length} indices`;
  const move = node ? `, moving ${formatBytes(bytesToMove)} to ${node}` : "";
  const fields = mapping ? `, fields: ${mapping.fieldsBefore} to ${mapping.fieldsAfter}` : "";
  const message = [`Would turn ${from} into ${target} (${shards})${move}${fields}`, ...notices].join(". ");
  return { kind: "End", phase: "Planned", reason: "Planned", message };
}

function start(situation: Situation, survey: Survey, { plan, screenedSeqNos }: Planned): Move {
  const { request, recheck } = situation;
  const [step] = stepsAfter(request.spec, plan);
  if (request.spec.dryRun || !step) return endDryRun(survey, plan);
  // The request may have waited for long since a policy filed it.
  if (filerOf(request) && !recheck) return { kind: "Continue", next: { kind: "AskPolicy" } };
  if (recheck?.objection) return endAtOnce({ endsIn: "Cancelled", reason: WITHDRAWN, message: recheck.objection });

  const sources = survey.sources.map(({ name, uuid, shards, dataStream }, at) => ({
    name,
    uuid,
    shards,
    dataStream: dataStream?.name,
    wildcardAlias: wildcardAlias(request, name),
    screenedSeqNos: screenedSeqNos?.[at],
  }));
  const { attempt = 0, restarts, writesRefusedSeconds } = request.status ?? {};
  // The total goes on after a fresh start. If an earlier release began the request, there is none.
  const record = {
    sources,
    targetUuid: plan.revert?.oldUuid,
    attempt: attempt + 1,
    writesRefusedSeconds: restarts ? writesRefusedSeconds : 0,
  };
  return withClockRunning(situation, { kind: "EnterStep", step, record });
}

/** A request that a check holds up looks again and again, and would be rewritten whenever its index had grown. */
function withWorkload(plan: Plan, survey: Survey): Plan {
  return blockingCheck(plan) ? plan : { ...plan, workload: workloadOf(survey) };
}

function runChecks(situation: Situation, cluster: SearchCluster, survey: Survey): Move {
  const { request, peers, replies, answers, now } = situation;
  const drafted = makePlan(request, survey, cluster, peers, now);
  const withPlan = (plan: Plan, move: Move): Move => alsoRecord({ plan: withWorkload(plan, survey) }, move);
  const withDraftPlan = (move: Move): Move => withPlan(drafted.plan, move);
  const early = blockingCheck(drafted.plan);
  if (early) return withDraftPlan(stopAtCheck(situation, cluster, early));
  if (drafted.skip)
    return withDraftPlan({ kind: "End", phase: "Skipped", reason: "NothingToShrink", message: drafted.skip });

  const queued = request.spec.dryRun ? undefined : waitInQueue(situation, cluster, drafted.plan);
  const asked = askEngine(drafted, { answers, replies, hasTurn: queued === undefined });
  if (asked.kind === "Ask") return { kind: "Continue", next: { kind: "Probe", probe: asked.probe } };
  if (asked.kind === "Working")
    return withDraftPlan(withClockRunning(situation, waitFor(asked.reason, asked.message, 0)));

  const { plan } = asked.planned;
  const late = blockingCheck(plan);
  if (late) return withPlan(plan, stopAtCheck(situation, cluster, late));
  return withPlan(plan, queued ?? start(situation, survey, asked.planned));
}

function afterFailure(situation: Situation, { of, error }: NonNullable<Situation["failure"]>): Move {
  const { request, peers, now } = situation;
  const pacedMs = pacedDelay(request, peers, now);
  const retry = waitAfterFailure(error, pacedMs > 0 ? pacedMs : "Backoff");
  // A sidecar that lacks an operation may be upgraded, which can take days.
  if (error.code === "Unsupported") return withClockStopped(retry);
  // What the engine refuses in a check, it would refuse in a later step.
  if (of === "Act" && isPermanent(error.code))
    return {
      kind: "End",
      phase: "Failed",
      reason: error.code,
      message: `The engine refused a check: ${error.message}`,
    };
  return withClockRunning(situation, retry);
}

export function decidePending(situation: Situation, status: ShrinkStatus): Move {
  const { request, cluster, observed, failure } = situation;
  const abort = reasonToCallOff(situation, status);
  if (abort) return endAtOnce(abort);
  // A request that has been checked before was admitted by a release that passed over a bare switch.
  const bare = status.plan || status.restarts ? undefined : bareKeyStanding(SHRINK_REQUEST, request);
  if (bare) return { kind: "End", phase: "Failed", reason: bare.reason, message: bare.message };
  if (request.spec.suspend) return withClockStopped({ kind: "Wait", standing: SUSPENDED, after: undefined });
  if (failure) return afterFailure(situation, failure);
  if (!cluster || cluster.metadata.deletionTimestamp) return withClockRunning(situation, waitForCluster(situation));
  if (observed && "survey" in observed) return runChecks(situation, cluster, observed.survey);

  // The checks run once straight away, so that a mistake shows now and not only when the request's turn has come.
  const { plan } = status;
  if (!plan || blockingCheck(plan)) return OBSERVE;
  return waitInQueue(situation, cluster, plan) ?? OBSERVE;
}
