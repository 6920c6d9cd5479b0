// A deletion leaves nothing that a search can find. It shows only as a sequence number that the old view has and the new
// one lacks, so both are counted in buckets, and each bucket that differs is divided until it is one number.

/** Each division costs a search, for which writers may be waiting. So there are few, into many parts. */
const PARTS = 64;
export const MOST_BUCKETS = 8192;
/** The engine counts buckets of this width many times faster than narrower ones. */
const WIDE = PARTS ** 3;

/** Both ends are included. */
export interface SeqNoRange {
  first: number;
  last: number;
}

export interface Countable {
  /** The same as `countInBuckets` for all documents up to this sequence number, and perhaps later ones. It is the one costly count. */
  countUpTo(upTo: number, interval: number): Promise<Map<number, number>>;
  /** How many documents in these ranges fall into each bucket of `interval` sequence numbers, by the bucket's start. */
  countInBuckets(ranges: SeqNoRange[], interval: number): Promise<Map<number, number>>;
}

export interface Comparison {
  older: Countable;
  newer: Countable;
  /** Only documents up to this sequence number are compared. */
  upTo: number;
  /** Numbers that are known to be gone, because their documents were updated. Leaving some out only costs time. */
  explained: number[];
  /** How many documents the older view has, and how many of them were deleted. Wrong figures only cost time. */
  documents: number;
  lost: number;
}

/** The starts of the buckets that have lost more documents than are explained. */
async function bucketsWithLosses(
  { older, newer, upTo, explained }: Comparison,
  ranges: SeqNoRange[] | undefined,
  interval: number,
): Promise<number[]> {
  const count = (state: Countable): Promise<Map<number, number>> =>
    ranges ? state.countInBuckets(ranges, interval) : state.countUpTo(upTo, interval);
  const [before, after] = await Promise.all([count(older), count(newer)]);
  for (const seqNo of explained) {
    const start = seqNo - (seqNo % interval);
    const count = before.get(start);
    if (count !== undefined) before.set(start, count - 1);
  }
  return [...before].filter(([start, count]) => count > (after.get(start) ?? 0)).map(([start]) => start);
}

/** Without `ranges`, it looks at all documents. */
async function* narrow(comparison: Comparison, interval: number, ranges?: SeqNoRange[]): AsyncGenerator<number[]> {
  const { upTo } = comparison;
  let starts = (await bucketsWithLosses(comparison, ranges, interval)).filter((start) => start <= upTo);
  if (interval === 1) {
    yield starts;
    return;
  }
  // Later documents can hide a loss in the last bucket, so that is divided in any case.
  if (!ranges) starts = [...new Set(starts).add(upTo - (upTo % interval))];
  const buckets = starts.map((first) => ({ first, last: Math.min(first + interval - 1, upTo) }));
  const atOnce = MOST_BUCKETS / PARTS;
  for (let at = 0; at < buckets.length; at += atOnce)
    yield* narrow(comparison, interval / PARTS, buckets.slice(at, at + atOnce));
}

/** Each bucket with a loss, and the last one, is then gone through in both views. That must be less work than the whole shard once. */
function areWideBucketsQuicker({ documents, lost }: Comparison): boolean {
  return 2 * (lost + 1) * WIDE < documents;
}

/** The sequence numbers at which the older view has more documents than the newer one, a few at a time. */
export function vanished(comparison: Comparison): AsyncGenerator<number[]> {
  let interval = areWideBucketsQuicker(comparison) ? WIDE : 1;
  while (comparison.upTo / interval >= MOST_BUCKETS) interval *= PARTS;
  return narrow(comparison, interval);
}
