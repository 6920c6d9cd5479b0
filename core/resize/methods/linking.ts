import { refOf } from "../../../engine-sidecar/contract/names.ts";
import { inFamilies } from "../../../definition/shard-families.ts";
import { sumFamilies } from "../job/copies.ts";
import { referenceCounts, referencesOf } from "../job/job.ts";
import { act, fail } from "../job/outcome.ts";
import type { Method } from "./method.ts";

type Linking = Pick<Method, "indexesAnew" | "fullestShard" | "mapping" | "create" | "countDifference" | "copiedSeqNos">;

/** What the methods share in which the engine links the files of a family of source shards into each target shard. */
export const linking = (kind: "shrink" | "split" | "clone"): Linking => ({
  indexesAnew: false,
  fullestShard: (perShard, shards, routing) => Math.max(...sumFamilies(perShard, shards, routing)),
  mapping: (_, [source]) => source?.mapping ?? {},
  create: ({ frozen: [source] }, newTarget) =>
    source
      ? act("resizeIndex", { kind, source: refOf(source), ...newTarget })
      : fail("SourceLost", "The source is gone"),
  countDifference(job, stats) {
    const expected = sumFamilies(referenceCounts(job), stats.length, job.plan.routing);
    const shard = stats.findIndex(({ documents }, number) => documents !== expected[number]);
    return shard < 0
      ? undefined
      : `target shard ${shard} has ${stats[shard]?.documents ?? 0} documents, and should have ${expected[shard] ?? 0}`;
  },
  copiedSeqNos: (job) =>
    inFamilies(referencesOf(job)[0]?.maxSeqNos ?? [], job.plan.shards, job.plan.routing).map((family) =>
      Math.max(-1, ...family),
    ),
});
