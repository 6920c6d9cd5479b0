import type { ShrinkSpec } from "../../crds/shrink-request.ts";
import type { Plan } from "../../crds/shrink-status.ts";
import type { Checks } from "./checks/check.ts";
import type { Job } from "./job/job.ts";
import type { JobWithTarget, Run } from "./job/needs.ts";
import type { Outcome } from "./job/outcome.ts";
import type { Owner, StepName, StepOwnedBy } from "./step-table.ts";

export interface Step {
  /** Looks at what the engine shows, and asks for at most one action. It is always safe to run it again. */
  run: Run;
  /** Absent for a step that is always taken. */
  isNeeded?: (spec: ShrinkSpec, plan: Plan) => boolean;
  /** When the request's `timeout` may end it. By default it always may. */
  timesOut?: "Never" | "OnlyAfterFailures";
  /** Whether calls that keep failing are tried until the timeout, because nobody is kept waiting meanwhile. */
  retriesUntilTimeout?: boolean;
}

/** The steps that an owner has, out of those that the table of steps gives it. */
export type Steps<Who extends Owner> = Partial<Record<StepOwnedBy<Who>, Step>>;

/** Something that must stay true during some steps. It is checked before each move, and an outcome takes the step's place. */
export interface Guard {
  during: readonly StepName[];
  check: (job: Job) => Outcome | undefined;
}

/**
 * What is left to take back, the most urgent first. An entry is `undefined` once it is done. None waits for another, so one
 * that fails delays nothing.
 */
export type Undo = (job: Job) => (Outcome | undefined)[];

/** What a method, a transfer and a cut-over each bring to a request. */
export interface Part<Who extends Owner> {
  /** By name. `checks/table.ts` has their order, and one that it does not list comes last of its kind. */
  checks?: Checks;
  steps: Steps<Who>;
  guards?: Guard[];
  /** Its share of a rollback, beside putting the sources' settings back and deleting the target. */
  undo?: Undo;
  /** Takes away an alias that it has caused the target to have, which would keep a rollback from deleting that. */
  dropTargetAlias?: (job: JobWithTarget) => Outcome | undefined;
  /** What it still has to do when the request gives up after its switch. */
  tidyUp?: Undo;
}
