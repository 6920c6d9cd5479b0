import { expect, it } from "vitest";
import { refusedByHeap } from "../../../../core/resize/checks/heap-rule.ts";
import { partsOf } from "../../../../core/resize/parts.ts";
import { heapLimits } from "../../../../crds/search-cluster-heap.ts";
import { MB } from "../../heap/plain-cluster.ts";

/** Two shards, of which node `a` holds one. */
function refusal({ heap, heapBytes = 1000 * MB, listed = [], estimated = true, cutover = "Retain" }) {
  const copies = ["a", "b"].map((node, shard) => ({ shard, node, primary: true, state: "STARTED" }));
  const nodes = [{ name: "a", heapBytes, estimateBytes: 512 * MB, parts: { baseline: 512 * MB } }];
  return refusedByHeap(
    { id: "a", name: "a" },
    {
      source: { name: "x", shards: 2, copies },
      shards: 1,
      spec: { cutover },
      cutover: partsOf({ method: "Shrink", cutover }).cutover,
      allocation: { engine: "OpenSearch", version: "3.9.0" },
      cluster: {
        spec: { heap: heap && heapLimits.parse(heap) },
        status: estimated ? { nodes, costliestIndices: listed } : undefined,
      },
    },
  );
}

it("charges the shards that move and the whole target", () => {
  expect(refusal({ listed: [{ name: "x", gatheredBytes: 220 * MB }] })).toBeUndefined();
  expect(refusal({ listed: [{ name: "x", gatheredBytes: 230 * MB }] })).toMatch(/^it would need 857MB of heap/);
});

it("takes an index that a full list leaves out to cost as much as the last on it", () => {
  const others = (count) => Array.from({ length: count }, (_, at) => ({ name: `i${at}`, gatheredBytes: 300 * MB }));
  expect(refusal({ listed: others(19) })).toBeUndefined();
  expect(refusal({ listed: others(20) })).toBeDefined();
});

it("holds a shrink back on a small or unestimated node only if a budget was set", () => {
  for (const node of [{ heapBytes: 512 * MB }, { estimated: false }]) {
    expect(refusal(node)).toBeUndefined();
    expect(refusal({ ...node, heap: {} })).toBeDefined();
  }
});

it("judges a node by where it ends once the source is deleted, also one that is over its budget", () => {
  const listing = (bytes) => [{ name: "x", gatheredBytes: bytes }];
  const over = { heap: { maxPercent: 10 }, listed: listing(MB) };
  expect(refusal({ ...over, cutover: "Replace" })).toBeUndefined();
  expect(refusal(over)).toContain("Only with cutover Replace");
  expect(refusal({ ...over, cutover: "Replace", listed: listing(100 * MB) })).toMatch(/^it would need 56\d/);
  expect(refusal({ cutover: "Replace", listed: listing(300 * MB) })).toBeUndefined();
  // On the way there it would run out of heap.
  expect(refusal({ cutover: "Replace", listed: listing(400 * MB) })).toBeDefined();
});
