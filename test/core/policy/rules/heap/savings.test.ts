import { expect, it } from "vitest";
import { bytesOf } from "../../../../../core/heap/cost.ts";
import { mergeSaving, shrinkSaving } from "../../../../../core/policy/rules/heap/savings.ts";
import { plainCluster, plainIndex, plainReading } from "../../../heap/plain-cluster.ts";

function estimated(shards: number, reading, engine = "OpenSearch") {
  const index = plainIndex("x", { on: Array(shards).fill("a") });
  const readings = Array.from({ length: shards }, (_, shard) => plainReading("x", { shard, ...reading }));
  const { estimate } = plainCluster([index], { engine, readings: [{ id: "a", shards: readings, getThreads: 4 }] });
  return { index, heap: estimate.indices.get("x"), prices: estimate.prices, bytes: bytesOf(estimate.nodes[0].cost) };
}

it("predicts that a merged segment has every field of its shard, and no update", () => {
  const contents = { fieldNumbers: 8 * 400, updatedSegments: 8, updatedFields: 800, descriptionBytes: 3 * 56 * 800 };
  const before = estimated(1, { segments: 8, fields: 100, shardFields: 400, contents });
  const after = estimated(1, { segments: 1, fields: 400 });
  expect(mergeSaving(before.heap, 1)).toBeCloseTo(before.bytes - after.bytes, -1);
  expect(mergeSaving(after.heap, 1)).toBe(0);
});

it.each(["OpenSearch", "Elasticsearch"])("predicts a target that is reopened and read by id, on %s", (engine) => {
  const { heap, index, prices, bytes } = estimated(6, { fields: 200 }, engine);
  const contents = { reopenedSegments: 6, reopenedDescriptionBytes: 56 * 1200 };
  const target = (gets) => estimated(1, { segments: 6, fields: 200, gets, contents }, engine).bytes;
  expect(shrinkSaving(heap, index, 1, prices)).toBeCloseTo(bytes - target(1000), -2);
  expect(shrinkSaving(heap, index, 1, prices, { readsById: false })).toBeCloseTo(bytes - target(0), -2);
});

it("predicts a loss where a shrink keeps many segments", () => {
  const { heap, index, prices } = estimated(2, { segments: 20 });
  expect(shrinkSaving(heap, index, 1, prices)).toBeLessThan(0);
});
