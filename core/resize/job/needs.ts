import type { ShrinkStatus } from "../../../crds/shrink-status.ts";
import type { IndexState } from "../../../engine-sidecar/contract/indices.ts";
import type { Job } from "./job.ts";
import { fail, type Outcome } from "./outcome.ts";
import { lacking } from "./state.ts";

// A step is wrapped in what it needs, as in `withTarget(addReplicas)`. It is then given a job in which that is certain.

export interface JobWithTarget extends Job {
  target: IndexState;
}

export interface VerifiedJob extends JobWithTarget {
  verification: NonNullable<ShrinkStatus["verification"]>;
}

export interface SwitchedJob extends VerifiedJob {
  /** Epoch milliseconds. */
  switchedAt: number;
}

export type Run = (job: Job) => Outcome;

/** Gives the request up, because an earlier step should have stored this field. */
export function failForLackOf(field: string, { step }: Job): Outcome {
  const { reason, message } = lacking(field, step);
  return fail(reason, message);
}

export function withTarget(run: (job: JobWithTarget) => Outcome): Run {
  return (job) => {
    const { target, plan } = job;
    return target ? run({ ...job, target }) : fail("TargetLost", `${plan.target} was deleted or replaced`);
  };
}

export function withVerifiedTarget(run: (job: VerifiedJob) => Outcome): Run {
  return withTarget((job) => {
    const { verification } = job.status;
    return verification ? run({ ...job, verification }) : failForLackOf("verification", job);
  });
}

export function afterSwitch(run: (job: SwitchedJob) => Outcome): Run {
  return withVerifiedTarget((job) => {
    const { switchTime } = job.status;
    return switchTime ? run({ ...job, switchedAt: Date.parse(switchTime) }) : failForLackOf("switchTime", job);
  });
}
