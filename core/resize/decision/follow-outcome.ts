import type { Abort, ShrinkStatus } from "../../../crds/shrink-status.ts";
import type { Job } from "../job/job.ts";
import { keyOfAction, type Outcome } from "../job/outcome.ts";
import { stepNamed, stepsAfter, type OwnedStep } from "../parts.ts";
import { alsoRecord, pollDelay, waitFor, type Move } from "./move.ts";
import { describeSuccess } from "./retention.ts";
import type { Situation } from "./situation.ts";

const MOST_RESTARTS = 5;
const POLL_MS = { shortest: 25, longest: 5000 };

/** A request that has started afresh too often fails instead. */
function giveUp({ restarts = 0 }: ShrinkStatus, abort: Abort): Move {
  if (abort.endsIn !== "Pending" || restarts < MOST_RESTARTS) return { kind: "GiveUp", abort };
  const message = `${abort.message}, after ${MOST_RESTARTS} fresh starts`;
  return { kind: "GiveUp", abort: { ...abort, endsIn: "Failed", message } };
}

function goOnToNextStep({ request }: Situation, job: Job, record: ShrinkStatus | undefined): Move {
  const [next] = stepsAfter(job.spec, record?.plan ?? job.plan, job.step);
  if (next) return { kind: "EnterStep", step: next };
  const message = describeSuccess({ ...request, status: { ...job.status, ...record } }, job);
  return { kind: "End", phase: "Succeeded", reason: "Succeeded", message };
}

function moveFor(situation: Situation, job: Job, step: OwnedStep, outcome: Outcome): Move {
  switch (outcome.kind) {
    case "Done":
      return goOnToNextStep(situation, job, outcome.record);
    case "Back":
      return { kind: "EnterStep", step: stepNamed(job.spec, outcome.to) ?? step };
    case "Abort":
      return giveUp(job.status, outcome.abort);
    case "Wait": {
      const { reason, message, afterMs = pollDelay(job.msInStep, POLL_MS.shortest, POLL_MS.longest) } = outcome;
      return waitFor(reason, message, afterMs);
    }
    case "Act": {
      const { action } = outcome;
      if (!job.replies.has(keyOfAction(action))) return { kind: "Act", step, action };
      const message = `${action.operation} went through, but the engine does not show it. Something may be undoing it`;
      return waitFor("ChangeUndone", message, "Backoff");
    }
  }
}

/** Turns what a step, a guard or an undo wants into the request's next move. */
export function followOutcome(situation: Situation, job: Job, step: OwnedStep, outcome: Outcome): Move {
  return alsoRecord(outcome.record, moveFor(situation, job, step, outcome));
}
