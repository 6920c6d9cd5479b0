import { refOf } from "../../../engine-sidecar/contract/names.ts";
import { hasAttempts, type JobWithTarget } from "../job/job.ts";
import { act, done, type Outcome } from "../job/outcome.ts";
import { awaitTargetCopies } from "./build-target.ts";

/**
 * A conditional write names a sequence number and a primary term. A reindex deals the numbers out anew, so under the same
 * term an outdated condition could hold again. The engine's own resize starts above its source's terms, and so does this.
 */
export function raiseTerms(job: JobWithTarget): Outcome {
  const { sources, target } = job;
  if (!hasAttempts(job)) return done();
  const highest = Math.max(...sources.map(({ primaryTerms = [] }) => Math.max(0, ...primaryTerms)));
  const { primaryTerms = [] } = target;
  const reopening = act("reopenIndex", { index: refOf(target), primaryTerms });
  if (!target.open) return reopening;
  return awaitTargetCopies(job, "primaries") ?? (Math.min(...primaryTerms) > highest ? done() : reopening);
}
