import { refOf } from "../../../engine-sidecar/contract/names.ts";
import { largestOfRuns, sumRuns } from "../job/copies.ts";
import { referenceCounts, referencesOf } from "../job/job.ts";
import { act, fail } from "../job/outcome.ts";
import type { Method } from "./method.ts";

type Linking = Pick<Method, "indexesAnew" | "fullestShard" | "mapping" | "create" | "countDifference" | "copiedSeqNos">;

/** What the methods share in which the engine links the files of a run of source shards into each target shard. */
export const linking = (kind: "shrink" | "split" | "clone"): Linking => ({
  indexesAnew: false,
  fullestShard: (perShard, shards) => Math.max(...sumRuns(perShard, shards)),
  mapping: (_, [source]) => source?.mapping ?? {},
  create: ({ frozen: [source] }, newTarget) =>
    source
      ? act("resizeIndex", { kind, source: refOf(source), ...newTarget })
      : fail("SourceLost", "The source is gone"),
  countDifference(job, stats) {
    const expected = sumRuns(referenceCounts(job), stats.length);
    const shard = stats.findIndex(({ documents }, number) => documents !== expected[number]);
    return shard < 0
      ? undefined
      : `target shard ${shard} has ${stats[shard]?.documents ?? 0} documents, and should have ${expected[shard] ?? 0}`;
  },
  copiedSeqNos: (job) => largestOfRuns(referencesOf(job)[0]?.maxSeqNos ?? [], job.plan.shards),
});
