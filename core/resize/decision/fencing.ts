import { OperationError } from "../../../engine-sidecar/contract/errors.ts";
import { OPERATIONS, type Action } from "../../../engine-sidecar/contract/operations.ts";
import { attemptOf, renewals, type Wanted } from "../job/attempt.ts";
import type { Job } from "../job/job.ts";
import { keyOfAction } from "../job/outcome.ts";
import { isResting } from "./retention.ts";
import { outOfReach, type Decision, type Situation } from "./situation.ts";

const UNDONE = new OperationError("Conflict", "Something undoes the changes to the hidden aliases of this request");

/** Whether the request has ended, is to be planned again, or rests until its source is due for deletion. */
function leavesTheEngine({ status, next }: Decision): boolean {
  return status.step === undefined || (isResting(status) && next.kind === "Wait");
}

function aliasesFor(decision: Decision): Wanted {
  if (leavesTheEngine(decision)) return "None";
  const { next } = decision;
  return next.kind === "Act" && OPERATIONS[next.action.operation].changes ? "Present" : "NoOlder";
}

/**
 * Puts the aliases of the attempt before a decision. While an index has an older one, a late call can still change it, so
 * what was observed is no ground for going on.
 */
export function fenced(situation: Situation, job: Job, decision: Decision): Decision {
  const { status } = job;
  // Giving up is never wrong, and must not wait for an index that the engine won't change.
  if (decision.status.abort && !status.abort) return decision;

  const due = renewals(job, aliasesFor(decision));
  const failureOf = (action: Action): OperationError | undefined =>
    situation.replies.has(keyOfAction(action)) ? UNDONE : situation.refusals?.get(keyOfAction(action));
  const untried = due.find((action) => !failureOf(action));
  if (untried) return { status, next: { kind: "Act", action: untried } };
  // A rollback goes on through whichever alias an index has.
  const error = due.map(failureOf).find(Boolean);
  if (error && (!status.abort || leavesTheEngine(decision)))
    return outOfReach({ ...situation, failure: { of: "Act", error } }, status);

  const { next } = decision;
  return next.kind === "Act" ? { ...decision, next: { ...next, attempt: attemptOf(job) } } : decision;
}
