import { refOf } from "../../../engine-sidecar/contract/names.ts";
import { primaryStats, sum, sumRuns, type ShardStats } from "../copies.ts";
import type { JobWithTarget } from "../job.ts";
import { ask, done, fail, firstOf, recording, wait, type Outcome } from "../outcome.ts";
import { underWay } from "./await-copies.ts";
import { awaitPrimaries } from "./block-writes.ts";
import { awaitTargetCopies, sourceBytes } from "./build-target.ts";

const referenceCounts = ({ sources }: JobWithTarget): number[] =>
  sources.flatMap(({ record }) => record.reference?.documents ?? []);

function countDifference(job: JobWithTarget, stats: ShardStats[]): string | undefined {
  const [expected, found] = [referenceCounts(job), stats.map((shard) => shard.documents)];
  if (job.spec.method === "Reindex") {
    const lacking = sum(expected) - sum(found);
    // The copy refuses any other loss, and passes over an id that is already there.
    const cause = lacking > 0 ? `: ${lacking} documents have the id of another, and only one of them can be kept` : "";
    return lacking === 0
      ? undefined
      : `the sources have ${sum(expected)} documents and the target ${sum(found)}${cause}`;
  }
  const perShard = sumRuns(expected, found.length);
  const shard = found.findIndex((documents, number) => documents !== perShard[number]);
  if (shard >= 0)
    return `target shard ${shard} has ${found[shard] ?? 0} documents, and should have ${perShard[shard] ?? 0}`;
  return job.target.mappingDigest === job.sources[0]?.record.reference?.mappingDigest
    ? undefined
    : "the target's mappings are not the source's";
}

function compare(job: JobWithTarget, stats: ShardStats[]): Outcome {
  const { verify: level, method } = job.spec;
  const conclude = (difference: string | undefined, comparedDocuments: number): Outcome => {
    const figures = {
      sourceDocuments: sum(referenceCounts(job)),
      targetDocuments: sum(stats.map((shard) => shard.documents)),
      targetSeqNos: stats.map((shard) => shard.maxSeqNo),
    };
    const verification = { level, passed: difference === undefined, comparedDocuments, ...figures };
    return recording(
      { verification },
      difference ? fail("VerificationFailed", `Verification failed: ${difference}`) : done(),
    );
  };
  const difference = countDifference(job, stats);
  if (difference !== undefined || level === "Count") return conclude(difference, 0);
  const request = { sources: job.sources.map(refOf), target: refOf(job.target), level, versions: method !== "Reindex" };
  return ask(job, "compareDocuments", request, (comparison) =>
    comparison.finished
      ? conclude(comparison.difference, comparison.compared)
      : underWay("Comparing", "Comparing documents", comparison.progress * sourceBytes(job), sourceBytes(job)),
  );
}

/** Reads only primaries, so it runs while the replicas recover. */
export function verify(job: JobWithTarget): Outcome {
  return ask(job, "refreshIndex", { index: refOf(job.target) }, () => {
    const stats = primaryStats(job.target);
    return stats
      ? compare(job, stats)
      : wait("PrimaryUnavailable", `Waiting for every primary of ${job.target.name} to report`);
  });
}

/** With every source primary reporting, the guards have just confirmed that it took no write. */
export function awaitReplicas(job: JobWithTarget): Outcome {
  return awaitTargetCopies(job, "replicas") ?? firstOf(job.sources, (source) => awaitPrimaries(job, source)) ?? done();
}
