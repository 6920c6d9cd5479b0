import type { ShrinkSpec } from "../../crds/shrink-request.ts";
import { toBytes } from "../../crds/units.ts";
import type { IndexState } from "../../engine-sidecar/contract/indices.ts";
import { inFamilies, routingOf } from "../../definition/shard-families.ts";
import { sum } from "../sum.ts";

export const LUCENE_DOCUMENT_LIMIT = 2_147_483_519;
export const MOST_SHARDS = 1024;
const DEFAULT_LIMITS = { bytes: toBytes("50GB"), documents: 200_000_000 };
export const MEASURES = ["bytes", "documents"] as const;

export type Load = Record<(typeof MEASURES)[number], number>;

export function factorsOf(count: number): number[] {
  return Array.from({ length: count }, (_, below) => below + 1).filter((factor) => count % factor === 0);
}

/** The most that one shard of the target may hold, where the spec leaves the count open. */
export function limitsOf({ maxShardSize }: ShrinkSpec): Load {
  return maxShardSize ? { bytes: toBytes(maxShardSize), documents: LUCENE_DOCUMENT_LIMIT } : DEFAULT_LIMITS;
}

/** The fewest shards that a shrink can make of these with each within the limits. Their own count if there are none. */
export function fewestByShrink({ settings }: Pick<IndexState, "settings">, shards: Load[], limits: Load): number {
  const routing = routingOf(settings);
  const fits = (count: number): boolean =>
    MEASURES.every((measure) => {
      const amounts = shards.map((shard) => shard[measure]);
      return inFamilies(amounts, count, routing).every((family) => sum(family) <= limits[measure]);
    });
  return factorsOf(shards.length).find(fits) ?? shards.length;
}

type Splittable = Pick<IndexState, "shards" | "routingShards" | "settings">;

/** The counts that a split can make, from the index's own upwards. One shard can become any number, and so can any under modulo routing. */
export function splitCounts({ shards, routingShards = shards, settings }: Splittable): number[] {
  const multiples = Array.from({ length: Math.floor(MOST_SHARDS / shards) }, (_, below) => (below + 1) * shards);
  return multiples.filter((count) => shards === 1 || routingOf(settings) === "Modulo" || routingShards % count === 0);
}

/** The fewest of those with each shard within the limits. */
export function fewestBySplit(index: Splittable, shards: Load[], limits: Load): number | undefined {
  const parts = Math.max(...MEASURES.flatMap((measure) => shards.map((shard) => shard[measure] / limits[measure])));
  return splitCounts(index).find((count) => count / index.shards >= parts);
}
