import { refOf } from "../../../engine-sidecar/contract/names.ts";
import { clashingIdProblem, unmappedValueProblem } from "../checks/screening.ts";
import { primaryStats } from "../job/copies.ts";
import type { RecordedIndex } from "../job/facts.ts";
import type { Job } from "../job/job.ts";
import { ask, fail, type Outcome } from "../job/outcome.ts";
import { reportProgress } from "./progress.ts";

export function tookWriteSinceChecks(index: RecordedIndex): boolean {
  const screened = index.record.screenedSeqNos ?? [];
  const stats = primaryStats(index) ?? [];
  return stats.some(({ maxSeqNo }, shard) => maxSeqNo > (screened[shard] ?? Infinity));
}

/** The checks have looked for documents that can't share the target. This looks at those that have come since. */
export function screenNewDocuments(job: Job): Outcome | undefined {
  const { method, frozen, plan } = job;
  if (!method.screening || !frozen.some(tookWriteSinceChecks)) return undefined;
  const sources = frozen.map((index) => ({ ...refOf(index), since: index.record.screenedSeqNos }));
  return ask(job, "screenDocuments", { sources, ...method.screening(plan.shards) }, (reply) => {
    if (!reply.finished) return reportProgress("Screening", "Checking the newest documents");
    const clash = clashingIdProblem(reply);
    if (clash) return fail("UniqueIds", clash);
    const unmapped = unmappedValueProblem(reply);
    return unmapped ? fail("ValuesMapped", unmapped) : undefined;
  });
}
