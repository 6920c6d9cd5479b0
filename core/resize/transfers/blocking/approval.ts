import { HIDDEN } from "../../../../definition/setting-keys.ts";
import type { Job } from "../../job/job.ts";
import type { JobWithTarget } from "../../job/needs.ts";
import { done, firstOf, type Outcome } from "../../job/outcome.ts";
import { restoreSettings } from "../../job/source-settings.ts";
import type { Guard } from "../../part.ts";
import { stepsUpToSwitch } from "../../step-table.ts";
import { needsApproval, waitForApproval } from "../../steps/approval.ts";
import { applyStage } from "../../steps/change-target.ts";

/** A request can come back here from the steps before its switch, so this first undoes what those have done. */
export function awaitApproval(job: JobWithTarget): Outcome {
  if (!needsApproval(job)) return done();
  // A revert's target has a fence in place of the block.
  const seal = job.plan.revert ? undefined : applyStage(job, "seal");
  return firstOf(job.sources, (source) => restoreSettings(source, [HIDDEN])) ?? seal ?? waitForApproval(job);
}

/** Only a new attempt can refuse a switch that is on its way, and a target that is joining a data stream has no marker. */
function canStillWait({ step, usesAttempts, target, marker }: Job): boolean {
  return step !== "Switch" || (usesAttempts && target?.aliases.includes(marker) === true);
}

/** `spec.switch` can become Manual until the last moment. */
export const APPROVAL_GUARD: Guard = {
  during: stepsUpToSwitch("RecheckLifecycle"),
  check: (job) => (needsApproval(job) && canStillWait(job) ? { kind: "Back", to: "AwaitApproval" } : undefined),
};
