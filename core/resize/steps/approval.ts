import { describeApproval } from "../job/approval.ts";
import type { Job } from "../job/job.ts";
import { wait, type Outcome } from "../job/outcome.ts";
import type { Step } from "../part.ts";

export const needsApproval = ({ spec }: Pick<Job, "spec">): boolean => spec.switch === "Manual";

export function waitForApproval(job: Job, afterMs?: number): Outcome {
  return wait("AwaitingApproval", describeApproval(job.metadata, job.spec, job.status), afterMs);
}

/** The step AwaitApproval, in which the transfer says what has to be seen to meanwhile. */
export function approvalStep(run: Step["run"]): Step {
  return { run, isNeeded: (spec) => needsApproval({ spec }), timesOut: "Never" };
}
