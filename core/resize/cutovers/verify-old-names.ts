import { refOf } from "../../../engine-sidecar/contract/names.ts";
import { withTarget, type JobWithTarget } from "../job/needs.ts";
import { ask, done, fail, type Outcome } from "../job/outcome.ts";
import type { Step } from "../part.ts";
import { reportProgress } from "../steps/progress.ts";
import { filterFor } from "../steps/switch.ts";

function verifyOldNames(job: JobWithTarget): Outcome {
  // The sidecars of an earlier release can't do this, and its filters have no ids.
  if (!job.usesAttempts) return done();
  const { spec, target } = job;
  const sources = job.sources.map((source) => ({
    ...refOf(source),
    filter: filterFor(job, source) ?? { match_all: {} },
  }));
  // Counts prove it only where the target reads each date as its source does.
  const everyId = spec.verify === "Full" || spec.target?.mappings !== undefined;
  return ask(job, "compareFilters", { sources, target: refOf(target), everyId }, ({ finished, differs }) => {
    if (!finished) return reportProgress("Comparing", "Comparing what each source's name will find");
    if (differs === undefined) return done();
    return fail(
      "OldNames",
      `On ${target.name}, the filter for the name ${differs} finds other documents than that has`,
    );
  });
}

/** A wrong filter would let a delete by query on one source's name reach another's documents. So the engine tries each. */
export const VERIFY_OLD_NAMES: Step = {
  run: withTarget(verifyOldNames),
  isNeeded: (_, { separatedBy }) => separatedBy !== undefined,
};
