import { inFamilies } from "../../../definition/shard-families.ts";
import { refOf } from "../../../engine-sidecar/contract/names.ts";
import { sumFamilies, type ShardStats } from "../job/copies.ts";
import type { Job } from "../job/job.ts";
import { withTarget, type JobWithTarget } from "../job/needs.ts";
import { act, done, fail, type Outcome } from "../job/outcome.ts";
import { referenceCounts, referencesOf, type Recorded } from "../job/references.ts";
import { awaitStarted } from "../steps/await-copies.ts";
import { createTarget } from "../steps/build-target.ts";
import { compareDefinition, readAndCompareMapping, type CompareMapping } from "../steps/compare-definition.ts";
import { verify, type Proof } from "../steps/verify.ts";
import type { Method } from "./method.ts";

// In a shrink, a split and a clone, the engine makes the target by linking the source's files. No document is indexed again.

/** How the target's shards follow from the source's. */
export interface Lineage {
  countDifference: Proof["countDifference"];
  /** The highest sequence number that each target shard inherits. */
  inheritedSeqNos: (job: Recorded) => number[] | undefined;
}

/** Each target shard is made of a family of whole source shards. In a clone, every family has one. */
export const JOINED_SHARDS: Lineage = {
  countDifference(job, stats) {
    const expected = sumFamilies(referenceCounts(job), stats.length, job.plan.routing);
    for (const [shard, { documents }] of stats.entries())
      if (documents !== expected[shard])
        return `target shard ${shard} has ${documents} documents, and should have ${expected[shard] ?? 0}`;
    return undefined;
  },
  inheritedSeqNos(job) {
    const seqNos = referencesOf(job)[0]?.maxSeqNos ?? [];
    return inFamilies(seqNos, job.plan.shards, job.plan.routing).map((family) => Math.max(-1, ...family));
  },
};

const compareMapping: CompareMapping = (job, _, onDifference) => {
  if (job.target.mappingDigest === job.frozen[0]?.mappingDigest) return undefined;
  // The sidecars that served the first release's request may not be able to say more.
  if (job.isFromFirstRelease) return onDifference("its mappings are not the source's");
  return readAndCompareMapping(job, ([frozen]) => frozen?.mapping ?? {}, onDifference);
};

function proofOf({ countDifference, inheritedSeqNos }: Lineage): Proof {
  function tookWrite(job: JobWithTarget, stats: ShardStats[]): boolean {
    const inherited = inheritedSeqNos(job);
    return stats.some(({ maxSeqNo }, shard) => maxSeqNo !== inherited?.[shard]);
  }
  return {
    compareMapping,
    countDifference,
    alsoCompares: () => ({ versions: true, indexed: true }),
    tookWrite,
    // A sample fetches by id, and files that nobody has written to have nothing to refresh.
    isRefreshed: (job, stats) =>
      job.spec.verify === "Sample" && !job.spec.target?.forceMergeSegments && !tookWrite(job, stats),
  };
}

export function resize(job: Job, kind: "shrink" | "split" | "clone"): Outcome {
  const [frozen] = job.frozen;
  return createTarget(job, (newTarget) => {
    if (!frozen) return fail("SourceLost", "The source is gone");
    return act("resizeIndex", { kind, source: refOf(frozen), ...newTarget });
  });
}

export function startPrimaries(job: JobWithTarget, whenStuck?: () => Outcome | undefined): Outcome {
  return (
    awaitStarted(job, job.target, "primaries", whenStuck) ?? compareDefinition(job, "create", compareMapping) ?? done()
  );
}

/** All of such a method but its shard count and its checks. */
export function linkingMethod(kind: "shrink" | "split" | "clone", lineage: Lineage): Omit<Method, "shardCount"> {
  const proof = proofOf(lineage);
  return {
    reindexes: false,
    fullestShard: (perShard, shards, routing) => Math.max(...sumFamilies(perShard, shards, routing)),
    settingsWhileBuilt: () => ({}),
    steps: {
      CreateTarget: { run: (job) => resize(job, kind) },
      StartPrimaries: { run: withTarget(startPrimaries) },
      Verify: { run: withTarget((job) => verify(job, proof)) },
    },
    extentOfCopy: (job) => ({ copiedSeqNos: lineage.inheritedSeqNos(job) }),
  };
}
