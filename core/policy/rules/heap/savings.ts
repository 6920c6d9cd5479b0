import type { IndexHeap } from "../../../heap/estimate.ts";
import type { PricedCopy } from "../../../heap/footprint.ts";
import type { Counts, Prices } from "../../../heap/prices.ts";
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

/** A merged segment is new, and has had no update. */
const OF_HISTORY = ["updatedSegment", "updatedField", "reopenedSegment", "reopenedDescriptionByte"] as const;

function priceAmong(keys: readonly (keyof Prices)[], counts: Counts, prices: Prices): number {
  return keys.reduce((sum, key) => sum + (counts[key] ?? 0) * prices[key], 0);
}

/** Each merged segment has all the fields of the shard, at what one costs now on average. */
function savedByMerge({ counts, segments }: PricedCopy, left: number, prices: Prices): number {
  const { segmentField: fields = 0, updatedField = 0, shardField = 0, descriptionByte = 0 } = counts;
  const ofSegments = priceAmong(OF_SEGMENTS, counts, prices) * (1 - left / segments);
  if (fields === 0) return ofSegments;
  const fieldsLeft = Math.min(fields, left * shardField);
  return (
    ofSegments +
    priceAmong(OF_FIELDS, counts, prices) * (1 - fieldsLeft / fields) +
    priceAmong(OF_HISTORY, counts, prices) +
    // An updated field is described three times.
    descriptionByte * prices.descriptionByte * (1 - fieldsLeft / (fields + 2 * updatedField)) +
    (left === 1 ? shardField * prices.combinedField : 0)
  );
}

/** Over all nodes. */
export function mergeSaving({ footprints, prices }: IndexHeap, segments: number): number {
  let saving = 0;
  for (const { copies, counts } of footprints.values()) {
    for (const copy of copies) if (copy.segments > segments) saving += savedByMerge(copy, segments, prices);
    if (segments === 1) saving += (counts.indexField ?? 0) * prices.indexField;
  }
  return saving;
}

/** The target opens every segment anew. `share` is how much of a target's copy this one becomes. */
function savedByShrink(copy: PricedCopy, share: number, cursorsEach: number, prices: Prices): number {
  const { counts, segments, nameBytes } = copy;
  const { shardField = 0, descriptionByte = 0 } = counts;
  const fewer = (key: keyof Prices, after: number): number => ((counts[key] ?? 0) - after) * prices[key];
  const ofShard = (1 - share) * prices.shard + fewer("cursor", segments * cursorsEach);
  if (shardField === 0) return ofShard;
  return (
    ofShard +
    fewer("shardField", shardField * share) +
    fewer("combinedField", shardField * share) +
    fewer("reopenedNameByte", nameBytes * share) +
    fewer("reopenedSegment", segments) +
    fewer("reopenedDescriptionByte", descriptionByte)
  );
}

/**
 * Over all nodes: the copies that go, and the nodes that no longer hold the index. A shrink keeps every segment, and each
 * costs more in the target, so an index with many can save less than nothing. A verification by more than counts reads
 * the target's primaries by id, which leaves cursors on them.
 */
export function shrinkSaving(
  { footprints }: IndexHeap,
  index: IndexSnapshot,
  shards: number,
  prices: Prices,
  { readsById = true } = {},
): number {
  const copiesLeft = Math.ceil((index.copies.length * shards) / index.shards);
  const share = copiesLeft / index.copies.length;
  const primaries = Math.min(index.shards / index.copies.length, 1);
  let saving = 0;
  let fixedBytes = 0;
  for (const footprint of footprints.values()) {
    const cursorsEach = readsById ? footprint.getThreads * primaries : 0;
    for (const copy of footprint.copies) saving += savedByShrink(copy, share, cursorsEach, prices);
    const ofWrites = (footprint.counts.indexField ?? 0) * prices.indexField;
    saving += ofWrites;
    fixedBytes = Math.max(fixedBytes, footprint.fixedBytes - ofWrites);
  }
  return saving + Math.max(footprints.size - copiesLeft, 0) * fixedBytes;
}
