import type { ShrinkSpec } from "../../../crds/shrink-request.ts";
import { toBytes } from "../../../crds/units.ts";
import { sum, sumRuns } from "../job/copies.ts";

export const LUCENE_DOCUMENT_LIMIT = 2_147_483_519;
const DEFAULT_LIMITS = { bytes: toBytes("50GB"), documents: 200_000_000 };
const MOST_SHARDS = 1024;
const MEASURES = ["bytes", "documents"] as const;

export type Load = Record<(typeof MEASURES)[number], number>;

export function factorsOf(count: number): number[] {
  return Array.from({ length: count }, (_, below) => below + 1).filter((factor) => count % factor === 0);
}

/** What the fullest of `shards` target shards would hold. A reindex spreads documents evenly. */
export function fullestShard(
  { method }: Pick<ShrinkSpec, "method">,
  stats: Load[],
  shards: number,
  measure: keyof Load,
): number {
  const perShard = stats.map((shard) => shard[measure]);
  return method === "Reindex" ? Math.ceil(sum(perShard) / shards) : Math.max(...sumRuns(perShard, shards));
}

/** The fewest shards that a shrink can make of these with each within the limits. Their own count if there are none. */
export function fewestByShrink(shards: Load[], limits: Load): number {
  const fits = (count: number): boolean =>
    MEASURES.every((measure) => fullestShard({ method: "Shrink" }, shards, count, measure) <= limits[measure]);
  return factorsOf(shards.length).find(fits) ?? shards.length;
}

/** The count that was asked for, or the fewest shards that stay within the limits. `undefined` if that needs `stats`. */
export function chooseShardCount(
  spec: ShrinkSpec,
  sourceShards: number,
  stats: Load[] | undefined,
): number | undefined {
  if (spec.method === "Clone") return sourceShards;
  if (spec.shards !== undefined || !stats) return spec.shards;
  const limits = spec.maxShardSize
    ? { bytes: toBytes(spec.maxShardSize), documents: LUCENE_DOCUMENT_LIMIT }
    : DEFAULT_LIMITS;
  if (spec.method === "Shrink") return fewestByShrink(stats, limits);
  const needed = MEASURES.map((measure) => Math.ceil(fullestShard(spec, stats, 1, measure) / limits[measure]));
  return Math.min(Math.max(1, ...needed), MOST_SHARDS);
}
