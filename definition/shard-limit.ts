import type { Allocation } from "../engine-sidecar/contract/cluster.ts";

/** How many shards may be open, and the setting that says so. */
export function shardLimitOf({ nodes, rules, maxShardsPerNode }: Allocation): { limit: number; setting: string } {
  const holders = nodes.filter(({ roles }) => roles.some((role) => role.startsWith("data") && role !== "data_frozen"));
  const byNodes = maxShardsPerNode * holders.length;
  const total = Number(rules.total_shards_limit ?? -1);
  return total > 0
    ? { limit: Math.min(total, byNodes), setting: "cluster.routing.allocation.total_shards_limit" }
    : { limit: byNodes, setting: "cluster.max_shards_per_node" };
}

/** Says how little room there is, unless so many more shards fit. */
export function describeLackOfShards(allocation: Allocation, needed: number): string | undefined {
  const { limit, setting } = shardLimitOf(allocation);
  if (allocation.openShards + needed <= limit) return undefined;
  return `${setting} allows ${limit}, of which ${allocation.openShards} are in use`;
}
