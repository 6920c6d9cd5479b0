import type { Abort } from "../../../crds/shrink-status.ts";
import type { OperationError } from "../../../engine-sidecar/contract/errors.ts";
import type { Job } from "../job/job.ts";
import { keyOfAction, type Outcome } from "../job/outcome.ts";
import { partsOf, type OwnedStep, type Parts } from "../parts.ts";
import { SHARED } from "../steps/shared.ts";
import { hasSwitched } from "../steps/switch.ts";
import { followOutcome } from "./follow-outcome.ts";
import { alsoRecord, waitAfterFailure, type Move } from "./move.ts";
import { leftToUndo, reasonsToKeep } from "./roll-back.ts";
import type { Situation } from "./situation.ts";

function leftToTidyUp(job: Job, { cutover, method, transfer }: Parts): (Outcome | undefined)[] {
  return [cutover, SHARED, method, transfer].flatMap((part) => part.tidyUp?.(job) ?? []);
}

/** Takes the first call that has not failed in this pass, so that one failure holds nothing else up. */
function workThrough(situation: Situation, job: Job, step: OwnedStep, list: (Outcome | undefined)[]): Move | undefined {
  const left = list.filter((outcome) => outcome !== undefined);
  let firstError: OperationError | undefined;
  for (const outcome of left) {
    if (outcome.kind !== "Act") continue;
    const error = situation.refusals?.get(keyOfAction(outcome.action));
    if (!error) return followOutcome(situation, job, step, outcome);
    firstError ??= error;
  }
  if (firstError) return waitAfterFailure(firstError);
  return left[0] ? followOutcome(situation, job, step, left[0]) : undefined;
}

function endAs(abort: Abort, whatIsLeft: string): Move {
  const phase = abort.endsIn === "Cancelled" ? "Cancelled" : "Failed";
  return { kind: "End", phase, reason: abort.reason, message: `${abort.message}. ${whatIsLeft}` };
}

function concludeRollback(job: Job, parts: Parts, abort: Abort): Move {
  const kept = reasonsToKeep(job, parts);
  if (kept.length > 0) return endAs(abort, kept.join(". "));
  if (abort.endsIn === "Pending") return { kind: "PlanAgain", abort };
  const keepTarget = job.target && parts.method.keepTarget;
  return endAs(abort, keepTarget?.says(job) ?? "Every change was undone");
}

function rollBack(situation: Situation, job: Job, step: OwnedStep, abort: Abort): Move {
  const parts = partsOf(job.spec);
  const first = parts.transfer.undoFirst?.(job);
  const urgent = first && workThrough(situation, job, step, [first]);
  if (urgent) return urgent;
  // A mere figure must not hold a rollback up, so after any failure an estimate has to do.
  const pause = parts.transfer.accountForPause?.(job, !situation.refusals?.size);
  if (pause?.kind === "Act") return followOutcome(situation, job, step, pause);
  const move = workThrough(situation, job, step, leftToUndo(job, parts)) ?? concludeRollback(job, parts, abort);
  return alsoRecord(pause?.record, move);
}

/** The next move of a request that has given up. Before the switch it rolls back, and after it only tidies up. */
export function decideGivenUp(situation: Situation, job: Job, step: OwnedStep, abort: Abort): Move {
  const parts = partsOf(job.spec);
  if (job.status.switchTime) {
    const source = job.sources.length > 0 ? ", and the source is not deleted" : "";
    const tidyUp = workThrough(situation, job, step, leftToTidyUp(job, parts));
    return tidyUp ?? endAs(abort, parts.cutover.describeLeftovers?.(job) ?? `The switch has happened${source}`);
  }
  if (hasSwitched(job)) {
    // The switch has won the race against the rollback, and after it there is only the way forward.
    const resumed = { ...job, status: { ...job.status, abort: undefined } };
    return alsoRecord({ abort: undefined }, followOutcome(situation, resumed, step, step.run(resumed)));
  }
  return rollBack(situation, job, step, abort);
}
