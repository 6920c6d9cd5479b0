// A deletion leaves nothing that a search can find. It shows only as a sequence number that the old view has and the new
// one lacks, so both are counted in buckets, and each bucket that differs is divided until it is one number.

const PARTS = 16;
export const MOST_BUCKETS = 2048;

/** Both ends are included. */
export interface SeqNoRange {
  first: number;
  last: number;
}

export interface Countable {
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
}

/** The starts of the buckets that have lost more documents than are explained. */
async function bucketsWithLosses(
  { older, newer, explained }: Comparison,
  ranges: SeqNoRange[],
  interval: number,
): Promise<number[]> {
  const [before, after] = await Promise.all([
    older.countInBuckets(ranges, interval),
    newer.countInBuckets(ranges, interval),
  ]);
  for (const seqNo of explained) {
    const start = seqNo - (seqNo % interval);
    const count = before.get(start);
    if (count !== undefined) before.set(start, count - 1);
  }
  return [...before].filter(([start, count]) => count > (after.get(start) ?? 0)).map(([start]) => start);
}

async function* narrow(comparison: Comparison, ranges: SeqNoRange[], interval: number): AsyncGenerator<number[]> {
  const starts = await bucketsWithLosses(comparison, ranges, interval);
  if (interval === 1) {
    yield starts;
    return;
  }
  const buckets = starts.map((first) => ({ first, last: Math.min(first + interval - 1, comparison.upTo) }));
  const atOnce = MOST_BUCKETS / PARTS;
  for (let at = 0; at < buckets.length; at += atOnce)
    yield* narrow(comparison, buckets.slice(at, at + atOnce), interval / PARTS);
}

/** The sequence numbers of the older view's documents that the newer one lacks, a few at a time. */
export function vanished(comparison: Comparison): AsyncGenerator<number[]> {
  let interval = 1;
  while (comparison.upTo / interval >= MOST_BUCKETS) interval *= PARTS;
  return narrow(comparison, [{ first: 0, last: comparison.upTo }], interval);
}
