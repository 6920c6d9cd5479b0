import { isFinal, type Abort, type ShrinkStatus } from "../../../crds/shrink-status.ts";
import { isPermanent, type OperationError } from "../../../engine-sidecar/contract/errors.ts";
import { conditionOf } from "../../conditions.ts";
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
import { brokenGuard } from "./guards.ts";
import { nextAttempt, overdueAttempt } from "../job/attempt.ts";
import { fenced } from "./fencing.ts";
import { hasAttempts, hasSwitched, jobOf, timeOf, type Job } from "../job/job.ts";
import { endOfBlock, isPausing, retryDelayInPause } from "../job/write-pause.ts";
import { keyOfAction, type Outcome } from "../job/outcome.ts";
import { deletionTime, describeSuccess, isResting } from "./retention.ts";
import { methodOf, stepsAfter } from "../methods/table.ts";
import { isAt, RETIRING, SETTLING, SWITCHING } from "../steps/names.ts";
import { STEPS, type Step } from "../step-table.ts";
import { releaseSources, settleSwitch } from "../steps/switch.ts";
import { reasonToKeepSeed, removeSeed } from "../transfers/online/seeds/clone.ts";
import { reasonToKeepTarget, rollBack } from "./roll-back.ts";

const MOST_RESTARTS = 5;
/** A call that fails so often and for so long, while the engine answers others, would go on failing. */
const RECURRING = { count: 5, forMs: 60_000, longestGapMs: 3_600_000 };
const DECIDE = { kind: "Decide" } as const;

function entering(situation: Situation, status: ShrinkStatus, step: Step): Decision {
  const { now } = situation;
  const entered = {
    ...(isFinal(status.phase) ? status : inPhase(status, step.phase, now)),
    step: step.name,
    stepTime: timeOf(now),
    progress: undefined,
    moves: undefined,
    failures: undefined,
  };
  return {
    status: stated(situation, entered, { state: "Reconciling", reason: step.name, message: step.doing }),
    next: DECIDE,
  };
}

/** The step stays as it is, so that the rollback knows how far the request came. */
function aborting(situation: Situation, status: ShrinkStatus, asked: Abort): Decision {
  const isOutOfRestarts = asked.endsIn === "Pending" && (status.restarts ?? 0) >= MOST_RESTARTS;
  const abort: Abort = isOutOfRestarts
    ? { ...asked, endsIn: "Failed", message: `${asked.message}, after ${MOST_RESTARTS} fresh starts` }
    : asked;
  const aborted = {
    ...(status.switchTime ? status : inPhase(status, "RollingBack", situation.now)),
    abort,
    stepTime: timeOf(situation.now),
    progress: undefined,
  };
  return { status: stated(situation, aborted, { state: "Reconciling", ...abort }), next: DECIDE };
}

function following(situation: Situation, before: ShrinkStatus, step: Step, outcome: Outcome): Decision {
  const { request, replies, now } = situation;
  const status = { ...before, ...outcome.record };
  switch (outcome.kind) {
    case "Abort":
      return aborting(situation, status, outcome.abort);
    case "Wait":
      return waiting(
        situation,
        status,
        { state: "Reconciling", ...outcome },
        outcome.afterMs ?? pollDelay(status.stepTime, now, 25, 5000),
      );
    case "Back":
      return entering(situation, status, STEPS.find(({ name }) => name === outcome.to) ?? step);
    case "Done": {
      const [next] = stepsAfter(request.spec, status.plan, step.name);
      return next
        ? entering(situation, status, next)
        : ending(situation, status, "Succeeded", "Succeeded", describeSuccess({ ...request, status }));
    }
    case "Act": {
      const { action } = outcome;
      if (replies.has(keyOfAction(action))) {
        return waiting(
          situation,
          status,
          {
            state: "Reconciling",
            reason: "ChangeUndone",
            message: `${action.operation} went through, but the engine does not show it. Something may be undoing it`,
          },
          "Backoff",
        );
      }
      // What the last pass waited for stays in view: a status that flickers is rewritten on every pass.
      const last = conditionOf(status, "Ready");
      const isKept = last !== undefined && last.reason !== SUSPENDED.reason;
      const isCurrent = isKept && status.observedGeneration === request.metadata.generation;
      const standing = isKept ? last : (status.abort ?? { reason: step.name, message: step.doing });
      return {
        status: isCurrent ? status : stated(situation, status, { state: "Reconciling", ...standing }),
        next: { kind: "Act", action },
      };
    }
  }
}

function decideAborted(situation: Situation, job: Job, step: Step, abort: Abort): Decision {
  const { status } = job;
  // The switch won the race against the rollback, and after it there is only the way forward.
  if (!status.switchTime && hasSwitched(job))
    return following(situation, { ...status, abort: undefined }, step, step.run(job));

  const left = (status.switchTime ? [...settleSwitch(job), removeSeed(job)] : rollBack(job)).filter(
    (outcome) => outcome !== undefined,
  );
  const refusalOf = (outcome: Outcome): OperationError | undefined =>
    outcome.kind === "Act" ? situation.refusals?.get(keyOfAction(outcome.action)) : undefined;
  const untried = left.find((outcome) => outcome.kind === "Act" && !refusalOf(outcome));
  const error = untried ? undefined : left.map(refusalOf).find(Boolean);
  if (error) return outOfReach({ ...situation, failure: { of: "Act", error } }, status);
  const undo = untried ?? left[0];
  if (undo) return following(situation, status, step, undo);
  const reasons = [reasonToKeepTarget(job), reasonToKeepSeed(job)].filter(Boolean).join(". ") || undefined;
  const kept = status.switchTime
    ? `The switch has happened${job.sources.length > 0 ? ", and the source is not deleted" : ""}`
    : reasons;
  if (abort.endsIn !== "Pending" || kept) {
    return ending(
      situation,
      status,
      abort.endsIn === "Cancelled" ? "Cancelled" : "Failed",
      abort.reason,
      `${abort.message}. ${kept ?? "Every change was undone"}`,
    );
  }
  const { conditions, queueTime, startTime, writePauseSeconds, attempt, restarts = 0 } = status;
  const afresh = inPhase(
    { conditions, queueTime, startTime, writePauseSeconds, attempt, restarts: restarts + 1 },
    "Pending",
    job.now,
  );
  return {
    status: stated(situation, afresh, {
      state: "Reconciling",
      reason: abort.reason,
      message: `${abort.message}. Planning again`,
    }),
    next: { kind: "Observe" },
  };
}

/** Rests at Succeeded while the source is not due for deletion. `retainFor` can change, even at the last moment. */
function retaining(situation: Situation, status: ShrinkStatus): Decision | undefined {
  const { request, now } = situation;
  const leftMs = deletionTime(request) - now;
  if (!isAt(status, RETIRING) || leftMs <= 0) return undefined;
  const resting = { ...inPhase(status, "Succeeded", now), step: "Retain", stepTime: undefined };
  return waiting(
    situation,
    resting,
    { state: "Ready", reason: "Succeeded", message: describeSuccess(request) },
    leftMs,
  );
}

/** The status with this pass's failed action counted. The look that came before it shows that the engine is there. */
function counting({ failure, now }: Situation, status: ShrinkStatus): ShrinkStatus {
  if (failure?.of !== "Act" || status.abort) return status;
  const { failures, progress = { bytesDone: 0, bytesTotal: 0 } } = status;
  // Work that starts over and fails at the same place never stops at quite the same byte.
  const isStuck =
    failures &&
    progress.bytesDone <= failures.bytesDone + progress.bytesTotal / 100 &&
    now - Date.parse(failures.lastTime) <= RECURRING.longestGapMs;
  const { count, firstTime, bytesDone } = isStuck
    ? failures
    : { count: 0, firstTime: timeOf(now), bytesDone: progress.bytesDone };
  return { ...status, failures: { count: count + 1, firstTime, lastTime: timeOf(now), bytesDone } };
}

/** A failure that trying again will not mend. After the switch there is no way back, so it is tried all the same. */
function lastingFailure(
  { failure, now }: Situation,
  { step = "", switchTime, failures }: ShrinkStatus,
): Abort | undefined {
  if (failure?.of !== "Act" || switchTime) return undefined;
  const { code, message } = failure.error;
  if (isPermanent(code))
    return { endsIn: "Failed", reason: code, message: `The engine refused step ${step}: ${message}` };
  const recurs =
    failures && failures.count >= RECURRING.count && now - Date.parse(failures.firstTime) >= RECURRING.forMs;
  // While the shards gather, the source takes writes and nobody is kept waiting.
  return recurs && !isAt({ step }, ["Gather"])
    ? {
        endsIn: "Failed",
        reason: "KeepsFailing",
        message: `Step ${step} failed ${failures.count} times without getting further: ${message}`,
      }
    : undefined;
}

/** What pauses the request or calls it off, whatever the engine shows. */
function interrupted(situation: Situation, status: ShrinkStatus): Decision | undefined {
  const { request } = situation;
  const rest = retaining(situation, status);
  // Before it first rests, a request has to take its aliases away.
  if (rest) return isResting(status) || !hasAttempts({ status }) ? rest : undefined;
  // The source is hidden for a moment there, and must not stay so.
  const mayPause =
    !isAt(status, [...SWITCHING, ...SETTLING]) &&
    !request.metadata.deletionTimestamp &&
    !(request.spec.online && isPausing(status));
  const pause =
    request.spec.suspend && mayPause
      ? waiting(situation, status.switchTime ? { ...status, step: "Retain" } : status, SUSPENDED, undefined)
      : undefined;
  if (pause && status.switchTime) return pause;

  const abort = callOff(situation, status) ?? lastingFailure(situation, status);
  return abort ? aborting(situation, status, abort) : pause;
}

/** What follows from what the engine shows. */
function advance(situation: Situation, job: Job, step: Step): Decision {
  const { status } = job;
  if (status.abort) return decideAborted(situation, job, step, status.abort);
  // Its next changes may be days away, and belong to another attempt.
  const rest = retaining(situation, { ...status, ...nextAttempt(status) });
  if (!rest) return following(situation, status, step, brokenGuard(job) ?? step.run(job));
  const release = releaseSources(job);
  return release.kind === "Done" ? rest : following(situation, status, step, release);
}

export function decideRunning(situation: Situation, stored: ShrinkStatus): Decision {
  const { request, cluster, observed, failure, replies, now } = situation;
  const status = counting(situation, stored);
  const step = STEPS.find(({ name }) => name === status.step);
  if (!step) {
    const message = `This version has no step ${status.step ?? ""}. Run the version that began the request, or a later one`;
    return {
      status: stated(situation, status, { state: "Stalled", reason: "UnknownStep", message }),
      next: { kind: "Wait", requeue: undefined },
    };
  }
  const interruption = status.abort ? undefined : interrupted(situation, status);
  if (interruption) return interruption;
  // One part of a rollback that fails must not delay the others.
  if (cluster && status.abort && failure?.of === "Act") return { status, next: { kind: "Observe" } };
  if (!cluster || failure) return outOfReach(situation, status, retryDelayInPause(request, now));
  if (!observed || !("indices" in observed)) return { status, next: { kind: "Observe" } };

  const job = { ...jobOf(request, methodOf(request.spec), observed.indices, replies, now), status };
  const attempt = overdueAttempt(job, situation.mayHaveLateCalls);
  if (attempt !== undefined) return { status: { ...status, attempt }, next: DECIDE };
  const noted = { ...job, status: { ...status, ...endOfBlock(job) } };
  return fenced(situation, job, advance(situation, noted, step));
}
