import type { ShrinkSpec } from "../../../crds/shrink-request.ts";
import { toBytes } from "../../../crds/units.ts";
import { sum, sumRuns, type ShardStats } from "../copies.ts";

export const LUCENE_DOCUMENT_LIMIT = 2_147_483_519;
const DEFAULT_LIMITS = { bytes: toBytes("50GB"), documents: 200_000_000 };
const MOST_SHARDS = 1024;

export function factorsOf(count: number): number[] {
  return Array.from({ length: count }, (_, below) => below + 1).filter((factor) => count % factor === 0);
}

/** What the fullest of `shards` target shards would hold. A reindex spreads documents evenly. */
export function fullestShard(
  { method }: ShrinkSpec,
  stats: ShardStats[],
  shards: number,
  measure: "bytes" | "documents",
): number {
  const perShard = stats.map((shard) => shard[measure]);
  return method === "Reindex" ? Math.ceil(sum(perShard) / shards) : Math.max(...sumRuns(perShard, shards));
}

/** The count that was asked for, or the fewest shards that stay within the limits. `undefined` if that needs `stats`. */
export function chooseShardCount(
  spec: ShrinkSpec,
  sourceShards: number,
  stats: ShardStats[] | undefined,
): number | undefined {
  if (spec.method === "Clone") return sourceShards;
  if (spec.shards !== undefined || !stats) return spec.shards;
  const limits = spec.maxShardSize
    ? { bytes: toBytes(spec.maxShardSize), documents: LUCENE_DOCUMENT_LIMIT }
    : DEFAULT_LIMITS;
  const candidates =
    spec.method === "Shrink" ? factorsOf(sourceShards) : Array.from({ length: MOST_SHARDS }, (_, below) => below + 1);
  const fits = (shards: number): boolean =>
    (["bytes", "documents"] as const).every((measure) => fullestShard(spec, stats, shards, measure) <= limits[measure]);
  return candidates.find(fits) ?? candidates.at(-1);
}
