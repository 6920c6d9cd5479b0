import type { IndexHeap } from "../../../heap/estimate.ts";
import type { HeldCopy } from "../../../heap/holding.ts";
import { priceOf, type Counts, type Prices } from "../../../heap/prices.ts";
import type { IndexSnapshot } from "../../../cluster/snapshot/snapshot.ts";

const OF_SEGMENTS = ["segment", "nestedSegment", "cursor", "plainSegment", "optionalFile", "fieldNumber"] as const;
const OF_FIELDS = [
  "segmentField",
  "indexedField",
  "docValueField",
  "normField",
  "pointField",
  "sortedField",
  "tableByte",
  "boundTerm",
  "termByte",
] as const;

const scaled = (counts: Counts, keys: readonly (keyof Prices)[], factor: number): Counts =>
  Object.fromEntries(keys.map((key) => [key, (counts[key] ?? 0) * factor]));

/** Each merged segment has all the fields of the shard, at what one costs now on average. It is new and has no update. */
function merged({ counts, segments }: HeldCopy, left: number): Counts {
  const { segmentField: fields = 0, updatedField = 0, shardField = 0, descriptionByte = 0 } = counts;
  const fieldsLeft = Math.min(fields, left * shardField);
  return {
    ...counts,
    ...scaled(counts, OF_SEGMENTS, left / segments),
    ...scaled(counts, OF_FIELDS, fieldsLeft / Math.max(fields, 1)),
    ...scaled(counts, ["updatedSegment", "updatedField", "reopenedSegment", "reopenedDescriptionByte"], 0),
    // An updated field is described three times.
    descriptionByte: (descriptionByte * fieldsLeft) / Math.max(fields + 2 * updatedField, 1),
    combinedField: left > 1 ? shardField : 0,
  };
}

/** Over all nodes. */
export function mergeSaving({ holdings, prices }: IndexHeap, segments: number): number {
  let saving = 0;
  for (const { copies, counts } of holdings.values()) {
    for (const copy of copies)
      if (copy.segments > segments) saving += copy.segmentBytes - priceOf(merged(copy, segments), prices);
    if (segments === 1) saving += priceOf({ indexField: counts.indexField }, prices);
  }
  return saving;
}

/** The target opens every segment anew. `share` is how much of a target's copy this one becomes. */
function shrunk({ counts, segments, nameBytes }: HeldCopy, share: number, cursorsEach: number): Counts {
  const { segmentField: fields = 0, shardField = 0 } = counts;
  return {
    ...counts,
    shard: share,
    shardField: shardField * share,
    combinedField: shardField * share,
    reopenedNameByte: nameBytes * share,
    reopenedSegment: fields > 0 ? segments : 0,
    reopenedDescriptionByte: counts.descriptionByte,
    cursor: segments * cursorsEach,
  };
}

/**
 * Over all nodes: the copies that go, and the nodes that no longer hold the index. A shrink keeps every segment, and each
 * costs more in the target, so an index with many can save less than nothing. A verification by more than counts reads
 * the target's primaries by id, which leaves cursors on them.
 */
export function shrinkSaving(
  { holdings }: IndexHeap,
  index: IndexSnapshot,
  shards: number,
  prices: Prices,
  { readsById = true } = {},
): number {
  const copiesLeft = Math.ceil((index.copies.length * shards) / index.shards);
  const [share, primaries] = [copiesLeft / index.copies.length, Math.min(index.shards / index.copies.length, 1)];
  let [saving, fixedBytes] = [0, 0];
  for (const holding of holdings.values()) {
    const cursorsEach = readsById ? holding.getThreads * primaries : 0;
    for (const copy of holding.copies)
      saving += prices.shard + copy.segmentBytes - priceOf(shrunk(copy, share, cursorsEach), prices);
    const ofWrites = priceOf({ indexField: holding.counts.indexField }, prices);
    saving += ofWrites;
    fixedBytes = Math.max(fixedBytes, holding.fixedBytes - ofWrites);
  }
  return saving + Math.max(holdings.size - copiesLeft, 0) * fixedBytes;
}
