import { expect, it } from "vitest";
import { reindexedPartitions, reindexKeepsSpread, spreadOf } from "../../definition/partitions.ts";

const partitioned = (size, shards, routingShards) => ({
  settings: { "index.routing_partition_size": String(size) },
  shards,
  routingShards,
});

/** By the engine's formula, for every hash that a routing value can have. */
function fewestShardsOfATenant({ settings, shards, routingShards = shards * 128 }) {
  const offsets = Array.from({ length: Number(settings["index.routing_partition_size"]) }, (_, offset) => offset);
  const shardOf = (hash) => Math.floor((hash % routingShards) / (routingShards / shards));
  return Math.min(
    ...Array.from(
      { length: routingShards },
      (_, hash) => new Set(offsets.map((offset) => shardOf(hash + offset))).size,
    ),
  );
}

it("spreads a tenant of a reindexed index as far as before, with counts that the engine takes, or says that it can't", () => {
  for (const size of [2, 3, 4, 7])
    for (const run of [1, 2, 3, 128])
      for (const shards of [1, 2, 3, 4, 5, 8, 12]) {
        const source = partitioned(size, 8, 8 * run);
        const target = reindexedPartitions(source, shards);
        const what = JSON.stringify([source, target]);
        expect(spreadOf(source), what).toBe(fewestShardsOfATenant(source));
        expect(target.routingShards ?? Infinity, what).toBeGreaterThan(size);
        const isKept = fewestShardsOfATenant(target) >= Math.min(spreadOf(source), shards);
        expect(reindexKeepsSpread(source, shards), what).toBe(isKept);
        if (shards > size) expect(isKept, what).toBe(true);
      }
});

it("leaves the routing shards to the engine where the partitions never did spread", () => {
  expect(reindexedPartitions(partitioned(3, 8, 1024), 5).routingShards).toBeUndefined();
});
