import { refOf } from "../../../../engine-sidecar/contract/names.ts";
import { primaryBytes, primaryStats, type ShardStats } from "../../job/copies.ts";
import type { JobWithTarget } from "../../job/needs.ts";
import { ask, wait, type Outcome } from "../../job/outcome.ts";
import { JOINED_SHARDS } from "../../methods/linking.ts";
import { reportProgress } from "../../steps/progress.ts";
import { concludeVerification } from "../../steps/verify.ts";

function differenceInFigures(job: JobWithTarget, stats: ShardStats[]): string | undefined {
  const inherited = JOINED_SHARDS.inheritedSeqNos(job) ?? [];
  if (stats.some(({ maxSeqNo }, shard) => maxSeqNo !== inherited[shard])) return `${job.target.name} has taken a write`;
  return JOINED_SHARDS.countDifference(job, stats);
}

/** Compares the clone's documents with the target's. Its definition is not compared, since others may change that by its name. */
export function compareClone(job: JobWithTarget): Outcome {
  const { target, frozen, spec } = job;
  const stats = primaryStats(target);
  if (!stats) return wait("PrimaryUnavailable", `Waiting for every primary of ${target.name} to report`);
  const difference = differenceInFigures(job, stats);
  if (difference !== undefined || spec.verify === "Count") return concludeVerification(job, stats, 0, difference);

  const request = { sources: frozen.map(refOf), target: refOf(target), level: spec.verify, versions: true };
  return ask(job, "compareDocuments", request, (reply) => {
    if (reply.finished) return concludeVerification(job, stats, reply.compared, reply.difference);
    const bytes = primaryBytes(frozen);
    return reportProgress("Comparing", "Comparing documents", reply.progress * bytes, bytes);
  });
}
