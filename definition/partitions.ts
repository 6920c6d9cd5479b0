import type { FlatSettings } from "./index-settings.ts";
import { routingOf } from "./shard-families.ts";

// With `index.routing_partition_size`, the documents of one routing value go to that many neighbouring routing shards.
// Each real shard has a run of those, and by default the runs are so long that a partition fits into one.

/** An index, or one that is planned. Where a count is not known, its partitions are taken not to spread. */
export interface Sharded {
  settings: FlatSettings;
  shards?: number;
  routingShards?: number;
}

export function partitionSizeOf({ settings }: Sharded): number {
  return Number(settings["index.routing_partition_size"] ?? 1);
}

/** The fewest shards over which the documents of one routing value are spread. */
export function spreadOf(index: Sharded): number {
  const { settings, shards = 1, routingShards = Infinity } = index;
  const run = routingOf(settings) === "Modulo" ? 1 : routingShards / shards;
  return Math.max(1, Math.min(shards, Math.ceil(partitionSizeOf(index) / run)));
}

/** A new index of so many shards, whose partitions spread as far as the source's, or as far as the engine allows. */
export function reindexedPartitions(source: Sharded, shards: number): Sharded {
  const size = partitionSizeOf(source);
  const settings = { "index.routing_partition_size": String(size) };
  const spread = spreadOf(source);
  if (Math.min(spread, shards) === 1) return { settings, shards };
  const longestRun = Math.ceil(size / (spread - 1)) - 1;
  // The engine wants more routing shards than a partition has.
  const shortestRun = Math.floor(size / shards) + 1;
  return { settings, shards, routingShards: shards * Math.max(longestRun, shortestRun) };
}

/** Whether a reindex to so many shards spreads a routing value as far as before, or else over all of them. */
export function reindexKeepsSpread(source: Sharded, shards: number): boolean {
  return spreadOf(reindexedPartitions(source, shards)) >= Math.min(spreadOf(source), shards);
}

/** Of several sources, the one whose partitions spread furthest. */
export function mostSpread<Source extends Sharded>(sources: Source[]): Source | undefined {
  return sources.toSorted((a, b) => spreadOf(a) - spreadOf(b)).at(-1);
}
