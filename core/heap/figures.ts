import {
  INDEX_PARTS,
  MOST_COSTLIEST_INDICES,
  type HeapLimits,
  type IndexHeapStatus,
  type NodeHeapStatus,
} from "../../crds/search-cluster-heap.ts";
import { toBytes } from "../../crds/units.ts";
import { bytesOf, shownParts, sumCosts } from "./cost.ts";
import type { HeapEstimate, IndexHeap } from "./estimate.ts";
import type { Prices } from "./prices.ts";

export function budgetOf({ heapBytes }: { heapBytes: number }, { maxPercent }: HeapLimits): number {
  return Math.floor((heapBytes * maxPercent) / 100);
}

/** Each node with the baseline added, as status, metrics and `audit` show it. */
export function nodeFigures({ nodes }: HeapEstimate, limits: HeapLimits): NodeHeapStatus[] {
  const baseline = { known: { baseline: toBytes(limits.baseline) }, unknown: [] };
  return nodes.map(({ name, heapBytes, cost }) => {
    const whole = sumCosts([baseline, cost]);
    return { name, heapBytes, estimateBytes: bytesOf(whole), parts: shownParts(whole) };
  });
}

/** What one copy of every shard would cost on one node. It takes each shard's costliest copy, since any of them may be the one that moves. */
function gatheredBytes({ footprints }: IndexHeap, prices: Prices): number {
  const shards = new Map<number, number>();
  let fixed = 0;
  for (const { fixedBytes, copies } of footprints.values()) {
    fixed = Math.max(fixed, fixedBytes);
    for (const { shard, segmentBytes } of copies) shards.set(shard, Math.max(shards.get(shard) ?? 0, segmentBytes));
  }
  return [...shards.values()].reduce((sum, bytes) => sum + bytes + prices.shard, fixed);
}

/** The indices that would cost most on one node, highest first. */
export function indexFigures({ indices, prices }: HeapEstimate, most = MOST_COSTLIEST_INDICES): IndexHeapStatus[] {
  return [...indices.values()]
    .map((index) => ({ index, gathered: gatheredBytes(index, prices) }))
    .sort((a, b) => b.gathered - a.gathered)
    .slice(0, most)
    .map(({ index: { name, clusterState, footprints }, gathered }) => {
      const costs = [...footprints.values()].map(({ cost }) => cost).sort((a, b) => bytesOf(b) - bytesOf(a));
      const worst = sumCosts([clusterState, ...costs.slice(0, 1)]);
      return { name, estimateBytes: bytesOf(worst), parts: shownParts(worst, INDEX_PARTS), gatheredBytes: gathered };
    });
}
