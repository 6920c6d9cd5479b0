import { isFinal, type Abort, type Phase, type ShrinkStatus } from "../../../crds/shrink-status.ts";
import { conditionOf, withConditions, type ConditionValue, type Standing } from "../../conditions.ts";
import type { Requeue } from "../../requeue.ts";
import { describeApproval } from "../job/approval.ts";
import { timeOf } from "../job/state.ts";
import { RESTING_STEP, type StepRow } from "../step-table.ts";
import { deadlineOf } from "./calling-off.ts";
import { SUSPENDED, type Move, type Next } from "./move.ts";
import { withWritesDescribed } from "./refused-writes.ts";
import type { Situation } from "./situation.ts";

// This is the only place that sets a request's phase, its step and its conditions.

/** The driver stores `status` first, and only then does `next`. */
export interface Decision {
  status: ShrinkStatus;
  next: Next;
}

/** A status before its conditions are set. Without a `standing`, they stay as they are. */
interface Change extends Decision {
  standing?: Standing;
}

/** These describe one step, and go when it ends. */
const STEP_FIELDS = { progress: undefined, moves: undefined, failures: undefined };

const DECIDE: Next = { kind: "Decide" };
const NOTHING_MORE: Next = { kind: "Wait", requeue: undefined };

const working = (reason: string, message: string): Standing => ({ state: "Reconciling", reason, message });

/** What the status records when it leaves its phase: `timeout` did not run while the request awaited approval. */
function afterApproval({ phase, phaseTime, approvalSeconds = 0 }: ShrinkStatus, now: number): ShrinkStatus {
  if (phase !== "AwaitingApproval" || phaseTime === undefined) return {};
  return { approvalSeconds: approvalSeconds + Math.max(0, Math.ceil((now - Date.parse(phaseTime)) / 1000)) };
}

function inPhase(status: ShrinkStatus, phase: Phase, now: number): ShrinkStatus {
  if (status.phase === phase) return status;
  return {
    ...status,
    ...afterApproval(status, now),
    phase,
    phaseTime: timeOf(now),
    completionTime: isFinal(phase) ? timeOf(now) : undefined,
  };
}

function approvalStanding({ metadata, spec }: Situation["request"], status: ShrinkStatus): Standing {
  return working("AwaitingApproval", describeApproval(metadata, spec, status));
}

function admit({ now }: Situation): Change {
  const status = { ...inPhase({}, "Pending", now), queueTime: timeOf(now) };
  return { status, standing: working("Planning", "Running the checks"), next: DECIDE };
}

function enterStep({ request, now }: Situation, before: ShrinkStatus, step: StepRow): Change {
  // The deletion of a retained source comes after success, and does not take it back.
  const status = isFinal(before.phase) ? before : inPhase(before, step.phase, now);
  const isFirstStep = before.step === undefined;
  return {
    status: { ...status, ...STEP_FIELDS, step: step.name, stepTime: timeOf(now) },
    standing: status.phase === "AwaitingApproval" ? approvalStanding(request, status) : working(step.name, step.doing),
    next: isFirstStep ? { kind: "Observe" } : DECIDE,
  };
}

/** What the last pass waited for stays in view during a call, because a status that flickers is rewritten on every pass. */
function standingDuringCall({ request }: Situation, status: ShrinkStatus, step: StepRow): Standing | undefined {
  const last = conditionOf(status, "Ready");
  if (last && last.reason !== SUSPENDED.reason) {
    const isCurrent = status.observedGeneration === request.metadata.generation;
    return isCurrent ? undefined : working(last.reason, last.message);
  }
  return status.abort ? working(status.abort.reason, status.abort.message) : working(step.name, step.doing);
}

/** Ends the pass. The next one comes no later than the timeout. */
function wait({ request, now }: Situation, status: ShrinkStatus, standing: Standing, after: Requeue): Change {
  if (after === "Backoff") return { status, standing, next: { kind: "Wait", requeue: after } };
  const untilTimeoutMs = status.abort ? Infinity : deadlineOf(request.spec, status) - now;
  const delayMs = Math.max(0, Math.min(after ?? Infinity, untilTimeoutMs));
  return { status, standing, next: { kind: "Wait", requeue: delayMs === Infinity ? undefined : delayMs } };
}

/** The step stays as it is, so that the rollback knows how far the request came. */
function giveUp({ now }: Situation, before: ShrinkStatus, abort: Abort): Change {
  const status = before.switchTime ? before : inPhase(before, "RollingBack", now);
  return {
    status: { ...status, abort, stepTime: timeOf(now), progress: undefined },
    standing: working(abort.reason, abort.message),
    next: DECIDE,
  };
}

/** Only what spans all of a request's tries is kept. */
function planAgain({ now }: Situation, before: ShrinkStatus, abort: Abort): Change {
  const { conditions, queueTime, startTime, approvalSeconds, attempt, restarts = 0 } = before;
  const { writePauseSeconds, writesRefusedSeconds, missedPauses, lastMissedPause, clashes } = before;
  const ofWriters = { writePauseSeconds, writesRefusedSeconds, missedPauses, lastMissedPause, clashes };
  const kept = { ...ofWriters, conditions, queueTime, startTime, approvalSeconds, attempt, restarts: restarts + 1 };
  return {
    status: inPhase(kept, "Pending", now),
    standing: working(abort.reason, `${abort.message}. Planning again`),
    next: { kind: "Observe" },
  };
}

function rest(situation: Situation, before: ShrinkStatus, message: string, forMs: number): Change {
  const status = { ...inPhase(before, "Succeeded", situation.now), step: RESTING_STEP, stepTime: undefined };
  return wait(situation, status, { state: "Ready", reason: "Succeeded", message }, forMs);
}

function end({ request, now }: Situation, before: ShrinkStatus, phase: Phase, reason: string, outcome: string): Change {
  // A success tells of the writers by itself, ahead of its notices.
  const message = phase === "Succeeded" ? outcome : withWritesDescribed(outcome, request.spec, before);
  const workFields = { step: undefined, stepTime: undefined, task: undefined, carriedSettings: undefined };
  const state = phase === "Failed" || phase === "Cancelled" ? "Stalled" : "Ready";
  return {
    status: { ...inPhase(before, phase, now), ...STEP_FIELDS, ...workFields },
    standing: { state, reason, message },
    next: NOTHING_MORE,
  };
}

/** A request that has ended only acknowledges later changes of its spec. */
function stayEnded({ request }: Situation, status: ShrinkStatus): Change {
  const observedGeneration = request.metadata.generation;
  const conditions = status.conditions?.map((condition) => ({ ...condition, observedGeneration }));
  return { status: { ...status, observedGeneration, conditions }, next: NOTHING_MORE };
}

function changeFor(situation: Situation, status: ShrinkStatus, move: Move): Change {
  switch (move.kind) {
    case "Admit":
      return admit(situation);
    case "Continue":
      return { status, next: move.next };
    case "EnterStep":
      return enterStep(situation, status, move.step);
    case "Act": {
      const next = { kind: "Act", action: move.action, attempt: move.attempt } as const;
      return { status, standing: standingDuringCall(situation, status, move.step), next };
    }
    case "Wait":
      return wait(situation, status, move.standing, move.after);
    case "Stall":
      return { status, standing: { state: "Stalled", reason: move.reason, message: move.message }, next: NOTHING_MORE };
    case "GiveUp":
      return giveUp(situation, status, move.abort);
    case "PlanAgain":
      return planAgain(situation, status, move.abort);
    case "Rest":
      return rest(situation, status, move.message, move.forMs);
    case "End":
      return end(situation, status, move.phase, move.reason, move.message);
    case "StayEnded":
      return stayEnded(situation, status);
  }
}

/** The condition that `kubectl wait` can watch. It stays, whatever else the request has to say meanwhile. */
function readyToSwitch(request: Situation["request"], status: ShrinkStatus): ConditionValue[] {
  if (status.phase !== "AwaitingApproval") return [];
  const { reason, message } = approvalStanding(request, status);
  return [{ type: "ReadyToSwitch", status: "True", reason, message }];
}

function withStanding({ request, now }: Situation, status: ShrinkStatus, standing: Standing): ShrinkStatus {
  const { deletionTimestamp, generation } = request.metadata;
  const state = status.phase === "Succeeded" ? "Ready" : standing.state;
  const delaysDeletion = deletionTimestamp !== undefined && !isFinal(status.phase);
  const message = delaysDeletion ? `Deletion waits for the request to end. ${standing.message}` : standing.message;
  const findings = readyToSwitch(request, status);
  return withConditions(status, { state, reason: standing.reason, message }, { generation, now, findings });
}

/** The status that follows from a move, and what the driver does once that is stored. */
export function writeStatus(situation: Situation, move: Move): Decision {
  const recorded = { ...situation.request.status, ...move.record };
  const { status, standing, next } = changeFor(situation, recorded, move);
  return { status: standing ? withStanding(situation, status, standing) : status, next };
}
