import { refOf } from "../../../../engine-sidecar/contract/names.ts";
import { hasAttempts, withNotice, type JobWithTarget } from "../../job/job.ts";
import { act, done, replyOfKind, type Outcome } from "../../job/outcome.ts";
import { awaitTargetCopies } from "../../steps/build-target.ts";

const STALE_CONDITIONS =
  "A write with an if_seq_no from before the switch may be taken although it is outdated, because the target could not be closed to raise its primary terms";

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
  const refusal = replyOfKind(job, "reopenIndex")?.refusal;
  if (refusal) return done(withNotice(job, `${STALE_CONDITIONS}: ${refusal}`));
  return awaitTargetCopies(job, "primaries") ?? (Math.min(...primaryTerms) > highest ? done() : reopening);
}
