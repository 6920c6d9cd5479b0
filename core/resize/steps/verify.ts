import { patchedFields } from "../../../definition/reshape.ts";
import { refOf } from "../../../engine-sidecar/contract/names.ts";
import { sum } from "../../sum.ts";
import { historiesOf, primaryBytes, primaryStats, type ShardStats } from "../job/copies.ts";
import type { JobWithTarget } from "../job/needs.ts";
import { actOnce, ask, done, fail, firstOf, wait, withRecord, type Outcome } from "../job/outcome.ts";
import { referenceCounts } from "../job/references.ts";
import { awaitFigures } from "./await-copies.ts";
import { compareAliases } from "./compare-aliases.ts";
import { compareDefinition, type CompareMapping } from "./compare-definition.ts";
import { reportProgress } from "./progress.ts";

/** How a method's target is verified. `stats` are those of the target's primaries, in shard order. */
export interface Proof {
  compareMapping: CompareMapping;
  /** How the target's document counts are not what they should be. */
  countDifference: (job: JobWithTarget, stats: ShardStats[]) => string | undefined;
  /** What is compared beside each `_source`: the version, and what searches find. */
  alsoCompares: (job: JobWithTarget) => { versions: boolean; indexed: boolean };
  /** Whether the figures show a write by somebody else. Absent if they can't tell. */
  tookWrite?: (job: JobWithTarget, stats: ShardStats[]) => boolean;
  /** Whether the comparison would see everything without a refresh. Absent if it never would. */
  isRefreshed?: (job: JobWithTarget, stats: ShardStats[]) => boolean;
}

export function concludeVerification(
  job: JobWithTarget,
  stats: ShardStats[],
  compared: number,
  difference?: string,
): Outcome {
  const verification = {
    level: job.spec.verify,
    passed: difference === undefined,
    comparedDocuments: compared,
    sourceDocuments: sum(referenceCounts(job)),
    targetDocuments: sum(stats.map((shard) => shard.documents)),
    targetSeqNos: stats.map((shard) => shard.maxSeqNo),
    targetHistories: historiesOf(stats),
    targetMappingDigest: job.target.mappingDigest,
  };
  if (difference === undefined) return done({ verification });
  return withRecord({ verification }, fail("VerificationFailed", `Verification failed: ${difference}`));
}

function compareDocuments(job: JobWithTarget, stats: ShardStats[], proof: Proof): Outcome {
  const patch = job.spec.target?.mappings;
  const request = {
    sources: job.frozen.map(refOf),
    target: refOf(job.target),
    level: job.spec.verify,
    ...proof.alsoCompares(job),
    except: patch ? patchedFields({ patch }) : undefined,
    edition: job.edition,
  };
  return ask(job, "compareDocuments", request, ({ finished, progress, compared, difference }) => {
    const bytes = primaryBytes(job.frozen);
    if (!finished) return reportProgress("Comparing", "Comparing documents", progress * bytes, bytes);
    const strayWrite = proof.tookWrite?.(job, stats) ? "the target has taken a write" : undefined;
    return concludeVerification(job, stats, compared, difference ?? strayWrite);
  });
}

function compareCountsAndDocuments(job: JobWithTarget, stats: ShardStats[], proof: Proof): Outcome {
  const difference = proof.countDifference(job, stats);
  if (difference !== undefined) return concludeVerification(job, stats, 0, difference);
  // The sidecar remembers the aliases that it has compared, but not the documents. So the aliases come first.
  const aboutAliases = compareAliases(job);
  if (aboutAliases) return aboutAliases;
  // Under a new mapping, only the comparison can count the documents.
  const areCountsEnough = job.spec.verify === "Count" && !job.spec.target?.mappings;
  if (areCountsEnough) return concludeVerification(job, stats, 0);
  return firstOf(job.frozen, (index) => awaitFigures(job, index)) ?? compareDocuments(job, stats, proof);
}

/** The step Verify. It reads only primaries, so it runs while the replicas recover. */
export function verify(job: JobWithTarget, proof: Proof): Outcome {
  const stats = primaryStats(job.target);
  const isRefreshed = stats !== undefined && proof.isRefreshed?.(job, stats);
  const refresh = isRefreshed ? undefined : actOnce(job, "refreshIndex", { index: refOf(job.target) });
  if (refresh) return refresh;
  if (!stats) return wait("PrimaryUnavailable", `Waiting for every primary of ${job.target.name} to report`);

  const onDifference = (difference: string): Outcome =>
    concludeVerification(job, stats, 0, `the target is not what was asked for: ${difference}`);
  return (
    compareDefinition(job, "replicate", proof.compareMapping, onDifference) ??
    compareCountsAndDocuments(job, stats, proof)
  );
}
