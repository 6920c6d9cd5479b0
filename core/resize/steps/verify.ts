import { refOf } from "../../../engine-sidecar/contract/names.ts";
import { patchedFields } from "../../../definition/reshape.ts";
import { historiesOf, primaryStats, sum, type ShardStats } from "../job/copies.ts";
import { editionOf, referenceCounts, type JobWithTarget } from "../job/job.ts";
import { ask, done, fail, firstOf, recording, wait, type Outcome } from "../job/outcome.ts";
import { asksForOtherLeniency, requestedSettings } from "../../../definition/target/requested-settings.ts";
import { underWay } from "./await-copies.ts";
import { awaitPrimaries } from "../transfers/blocking/block-writes.ts";
import { awaitTargetCopies, sourceBytes } from "./build-target.ts";
import { definitionDiffers } from "./compare-definition.ts";

/** Documents that are indexed again under other settings are meant to be found by other searches. */
function asksForOtherTerms({ spec, method, plan }: JobWithTarget): boolean {
  const analysesAnew = Object.keys(requestedSettings(spec)).some((key) => key.startsWith("index.analysis."));
  return method.indexesAnew && (plan.tokenLimits !== undefined || analysesAnew || asksForOtherLeniency(spec));
}

/** Whether the target is made of the source's own files, and its sequence numbers show no write since. */
function isUnwrittenLink(job: JobWithTarget, stats: ShardStats[]): boolean {
  const expected = job.method.copiedSeqNos(job);
  return !job.method.indexesAnew && stats.every(({ maxSeqNo }, shard) => maxSeqNo === expected?.[shard]);
}

function compare(job: JobWithTarget, stats: ShardStats[]): Outcome {
  const level = job.spec.verify;
  const { method } = job;
  const conclude = (difference: string | undefined, comparedDocuments: number): Outcome => {
    const figures = {
      sourceDocuments: sum(referenceCounts(job)),
      targetDocuments: sum(stats.map((shard) => shard.documents)),
      targetSeqNos: stats.map((shard) => shard.maxSeqNo),
      targetHistories: historiesOf(stats),
      targetMappingDigest: job.target.mappingDigest,
    };
    const verification = { level, passed: difference === undefined, comparedDocuments, ...figures };
    return recording(
      { verification },
      difference ? fail("VerificationFailed", `Verification failed: ${difference}`) : done(),
    );
  };
  const misdefined = definitionDiffers(job, "replicate", (sentence) =>
    conclude(`the target is not what was asked for: ${sentence}`, 0),
  );
  if (misdefined) return misdefined;
  const difference = method.countDifference(job, stats);
  const patch = job.spec.target?.mappings;
  if (difference !== undefined || (level === "Count" && !patch)) return conclude(difference, 0);
  const request = {
    sources: job.frozen.map(refOf),
    target: refOf(job.target),
    level,
    versions: !method.indexesAnew,
    indexed: !asksForOtherTerms(job),
    except: patch && patchedFields({ patch }),
    edition: editionOf(job),
  };
  const write = method.indexesAnew || isUnwrittenLink(job, stats) ? undefined : "the target has taken a write";
  return (
    firstOf(job.frozen, (source) => awaitPrimaries(job, source)) ??
    ask(job, "compareDocuments", request, (comparison) =>
      comparison.finished
        ? conclude(comparison.difference ?? write, comparison.compared)
        : underWay("Comparing", "Comparing documents", comparison.progress * sourceBytes(job), sourceBytes(job)),
    )
  );
}

/** Reads only primaries, so it runs while the replicas recover. */
export function verify(job: JobWithTarget): Outcome {
  const stats = primaryStats(job.target);
  const next = (): Outcome =>
    stats
      ? compare(job, stats)
      : wait("PrimaryUnavailable", `Waiting for every primary of ${job.target.name} to report`);
  // A sample fetches by id, and files that nobody has written to have nothing to refresh.
  const isFresh =
    job.spec.verify === "Sample" && !job.spec.target?.forceMergeSegments && stats && isUnwrittenLink(job, stats);
  return isFresh ? next() : ask(job, "refreshIndex", { index: refOf(job.target) }, next);
}

/** With every source primary reporting, the guards have just confirmed that it took no write. */
export function awaitReplicas(job: JobWithTarget): Outcome {
  return awaitTargetCopies(job, "replicas") ?? firstOf(job.sources, (source) => awaitPrimaries(job, source)) ?? done();
}
