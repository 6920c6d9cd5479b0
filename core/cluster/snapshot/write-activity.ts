import type { ActiveCopy, ListedIndex } from "../../../engine-sidecar/contract/policy.ts";

/** How many writes an index has ever taken, and since when that has not changed. */
export interface WriteMark {
  writes: number;
  since: number;
}

type PlacedIndex = Pick<ListedIndex, "uuid" | "open" | "shards"> & { copies: ActiveCopy[] };

/** One for each shard, in order, or `undefined` if the index is closed or a primary did not answer. */
export function primariesOf({ open, shards, copies }: PlacedIndex): ActiveCopy[] | undefined {
  // As a relocation ends, two copies of a shard can both report as its primary.
  const primaries: ActiveCopy[] = [];
  for (const copy of copies) if (copy.primary) primaries[copy.shard] = copy;
  const answered = primaries.filter(Boolean);
  return open && answered.length === shards ? answered : undefined;
}

/** The engine keeps no time of the last write. Sequence numbers that stand still, or an old empty translog, bound it. */
export function trackWrites(
  earlier: Map<string, WriteMark>,
  indices: PlacedIndex[],
  now: number,
): Map<string, WriteMark> {
  const marks = new Map<string, WriteMark>();
  for (const index of indices) {
    const primaries = primariesOf(index);
    if (!primaries) continue;
    const writes = primaries.reduce((sum, copy) => sum + copy.maxSeqNo + 1, 0);
    const mark = earlier.get(index.uuid);
    const since = now - Math.min(...primaries.map((copy) => copy.idleMs));
    marks.set(index.uuid, mark?.writes === writes ? mark : { writes, since });
  }
  return marks;
}
