import type { IndexHeap } from "../../../heap/estimate.ts";
import type { Prices } from "../../../heap/prices.ts";
import type { IndexSnapshot } from "../../../cluster/snapshot/snapshot.ts";

/** Over all nodes. It takes a merged segment to cost what the copy's segments do on average. */
export function mergeSaving({ holdings }: IndexHeap, segments: number): number {
  return [...holdings.values()]
    .flatMap(({ copies }) => copies)
    .filter((copy) => copy.segments > segments)
    .reduce((sum, copy) => sum + copy.segmentBytes * (1 - segments / copy.segments), 0);
}

/** Over all nodes: the copies that go, and the nodes that no longer hold the index. A shrink keeps every segment. */
export function shrinkSaving({ holdings }: IndexHeap, index: IndexSnapshot, shards: number, prices: Prices): number {
  const copiesLeft = Math.ceil((index.copies.length * shards) / index.shards);
  const fixedBytes = Math.max(0, ...[...holdings.values()].map((holding) => holding.fixedBytes));
  return (index.copies.length - copiesLeft) * prices.shard + Math.max(holdings.size - copiesLeft, 0) * fixedBytes;
}
