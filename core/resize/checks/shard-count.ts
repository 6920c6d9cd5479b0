import type { ShrinkSpec } from "../../../crds/shrink-request.ts";
import { toBytes } from "../../../crds/units.ts";
import { sumRuns } from "../job/copies.ts";

export const LUCENE_DOCUMENT_LIMIT = 2_147_483_519;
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
export function fewestByShrink(shards: Load[], limits: Load): number {
  const fits = (count: number): boolean =>
    MEASURES.every(
      (measure) =>
        Math.max(
          ...sumRuns(
            shards.map((shard) => shard[measure]),
            count,
          ),
        ) <= limits[measure],
    );
  return factorsOf(shards.length).find(fits) ?? shards.length;
}
