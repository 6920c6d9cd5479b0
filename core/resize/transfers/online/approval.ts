import type { Outcome } from "../../job/outcome.ts";
import { isPausing } from "../../job/write-pause.ts";
import type { Guard } from "../../part.ts";
import { stepsUpToSwitch } from "../../step-table.ts";
import { needsApproval, waitForApproval } from "../../steps/approval.ts";
import { prepareRound } from "./catch-up.ts";
import { runRound, type SeededJob } from "./rounds.ts";

/** How long the target is left behind while the request waits. */
const BETWEEN_ROUNDS_MS = 2000;

const BACK_TO_ROUNDS: Outcome = { kind: "Back", to: "CatchUp" };

/** Keeps the target up to date. Once the switch is approved, the step CatchUp finds the moment for it. */
export function awaitApproval(job: SeededJob): Outcome {
  if (!needsApproval(job)) return BACK_TO_ROUNDS;
  const { catchUp } = job.status;
  const next =
    prepareRound(job) ??
    runRound(job, (_, { fromSeed, changes, lagChanges }) => {
      // An index that nobody writes to must not have its status written for days.
      const isIdle = !fromSeed && changes === 0 && lagChanges === 0 && catchUp?.lagChanges === 0;
      return { ...waitForApproval(job, BETWEEN_ROUNDS_MS), record: isIdle ? { catchUp } : {} };
    });
  const isLongRound = next.kind === "Wait" && next.reason === "CatchingUp";
  return isLongRound ? waitForApproval(job, next.afterMs) : next;
}

/** `spec.switch` can become Manual until the last pause begins. */
export const APPROVAL_GUARD: Guard = {
  during: stepsUpToSwitch("RecheckLifecycle"),
  check: (job) => (needsApproval(job) && !isPausing(job.status) && !job.status.hold ? BACK_TO_ROUNDS : undefined),
};
