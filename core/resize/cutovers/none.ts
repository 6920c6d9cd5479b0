import type { Job } from "../job/job.ts";
import { withTarget, type JobWithTarget } from "../job/needs.ts";
import { done, firstOf, type Outcome } from "../job/outcome.ts";
import { restoreAllSettings } from "../job/source-settings.ts";
import { areBlocksAsFound } from "../job/write-pause.ts";
import type { Cutover } from "./cutover.ts";
import { showTarget, showTargetIfDue } from "./show-target.ts";

function restoreSources({ sources }: Job): Outcome | undefined {
  return firstOf(sources, (source) => restoreAllSettings(source));
}

/** The source is still its writers' index, so it is given back first. */
function revealTarget(job: JobWithTarget): Outcome {
  return restoreSources(job) ?? showTarget(job) ?? done();
}

/** The target is a mere copy, and the source is left as it was found. */
export const NONE: Cutover = {
  replacesSource: false,
  takesName: false,
  writersResumedAt: (facts) => (areBlocksAsFound(facts) ? facts.now : undefined),
  deletionTime: () => Infinity,
  describe: () => ({ deletes: "Nothing." }),
  idleSteps: () => [],

  // No timeout may leave the target hidden or the source changed.
  steps: {
    RevealTarget: { run: withTarget(revealTarget), timesOut: "Never" },
    ReleaseSources: { run: (job) => restoreSources(job) ?? done(), timesOut: "Never" },
  },
  tidyUp: (job) => [...job.sources.map((source) => restoreAllSettings(source)), showTargetIfDue(job)],
};
