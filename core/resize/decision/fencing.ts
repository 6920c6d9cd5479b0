import { OperationError } from "../../../engine-sidecar/contract/errors.ts";
import { OPERATIONS, type Action } from "../../../engine-sidecar/contract/operations.ts";
import { attemptOf, renewals, type WantedAliases } from "../job/attempt.ts";
import type { Job } from "../job/job.ts";
import { keyOfAction } from "../job/outcome.ts";
import { waitAfterFailure, type Move } from "./move.ts";
import type { Situation } from "./situation.ts";

const UNDONE = new OperationError("Conflict", "Something undoes the changes to the hidden aliases of this request");

/** After these moves, the request makes no call for the time being, and so must leave no alias of an attempt behind. */
const LEAVING: Move["kind"][] = ["End", "PlanAgain", "Rest"];

function aliasesWantedFor(move: Move): WantedAliases {
  if (LEAVING.includes(move.kind)) return "None";
  return move.kind === "Act" && OPERATIONS[move.action.operation].changes ? "Present" : "NoOlder";
}

/** A renewal that is still due although it has had its reply counts as failed. */
function failureOf({ replies, refusals }: Situation, action: Action): OperationError | undefined {
  const key = keyOfAction(action);
  return replies.has(key) ? UNDONE : refusals?.get(key);
}

/**
 * Lets a move through only once the indices have the aliases of the present attempt. While one has an older alias, a late
 * call can still change it, so what was observed is no ground for going on.
 */
export function renewAttemptBefore(move: Move, situation: Situation, job: Job): Move {
  const isRollingBack = job.status.abort !== undefined;
  // Giving up is never wrong, and must not wait for an index that the engine won't change.
  if (move.kind === "GiveUp" && !isRollingBack) return move;

  let firstError: OperationError | undefined;
  for (const action of renewals(job, aliasesWantedFor(move))) {
    const error = failureOf(situation, action);
    if (!error) return { kind: "Continue", next: { kind: "Act", action } };
    firstError ??= error;
  }
  // A rollback goes on through whichever alias an index has, and only its end has to wait.
  const mayGoOn = isRollingBack && !LEAVING.includes(move.kind);
  if (firstError && !mayGoOn) return waitAfterFailure(firstError);
  return move.kind === "Act" ? { ...move, attempt: attemptOf(job) } : move;
}
