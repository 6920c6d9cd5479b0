import { refOf } from "../../../../engine-sidecar/contract/names.ts";
import { withNotice } from "../../job/job.ts";
import type { JobWithTarget } from "../../job/needs.ts";
import { act, done, lastReplyOf, type Outcome } from "../../job/outcome.ts";
import { awaitStarted } from "../../steps/await-copies.ts";

const STALE_CONDITIONS =
  "A write with an if_seq_no from before the switch may be taken although it is outdated, because the target could not be closed to raise its primary terms";

/**
 * A conditional write names a sequence number and a primary term. A reindex deals the numbers out anew, so under the same
 * term an outdated condition could hold again. The engine's own resize starts above its source's terms, and so does this.
 */
export function raiseTerms(job: JobWithTarget): Outcome {
  const { sources, target } = job;
  if (!job.usesAttempts) return done();
  const { primaryTerms = [] } = target;
  // Closing and opening an index raises its terms by one.
  const reopen = act("reopenIndex", { index: refOf(target), primaryTerms });
  if (!target.open) return reopen;
  const refusal = lastReplyOf(job, "reopenIndex")?.refusal;
  if (refusal) return done(withNotice(job, `${STALE_CONDITIONS}: ${refusal}`));
  const highestOfSources = Math.max(...sources.map((source) => Math.max(0, ...(source.primaryTerms ?? []))));
  const isHighEnough = Math.min(...primaryTerms) > highestOfSources;
  return awaitStarted(job, target, "primaries") ?? (isHighEnough ? done() : reopen);
}
