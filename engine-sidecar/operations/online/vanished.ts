import { z } from "zod";
import type { Session } from "../../engine/session.ts";
import { searchView, type View } from "../../engine/view.ts";

// A deletion leaves nothing that a search can find. It shows only as a sequence number that the old view has and the new
// one lacks, so both are counted in buckets, and each bucket that differs is divided until it is one number.

const PARTS = 16;
const MOST_BUCKETS = 2048;

const histogram = z.object({
  aggregations: z
    .object({ counts: z.object({ buckets: z.array(z.object({ key: z.number(), doc_count: z.number() })) }) })
    .optional(),
});

export interface Comparison {
  session: Session;
  older: View;
  newer: View;
  /** Only documents up to this sequence number are compared. */
  upTo: number;
  /** Numbers that are known to be gone, because their documents were updated. Leaving some out only costs time. */
  explained: number[];
}

async function countsOf(
  { session, upTo }: Comparison,
  view: View,
  starts: number[],
  width: number,
  interval: number,
): Promise<Map<number, number>> {
  const should = starts.map((gte) => ({ range: { _seq_no: { gte, lte: Math.min(gte + width - 1, upTo) } } }));
  const aggs = { counts: { histogram: { field: "_seq_no", interval, min_doc_count: 1 } } };
  const { aggregations } = await searchView(
    session,
    view,
    { size: 0, query: { bool: { filter: { bool: { should } } } }, aggs },
    histogram,
  );
  return new Map(aggregations?.counts.buckets.map(({ key, doc_count }) => [key, doc_count]));
}

async function* narrow(
  comparison: Comparison,
  starts: number[],
  width: number,
  interval: number,
): AsyncGenerator<number[]> {
  const [before, after] = await Promise.all([
    countsOf(comparison, comparison.older, starts, width, interval),
    countsOf(comparison, comparison.newer, starts, width, interval),
  ]);
  for (const seqNo of comparison.explained) {
    const start = seqNo - (seqNo % interval);
    const count = before.get(start);
    if (count !== undefined) before.set(start, count - 1);
  }
  const differing = [...before].flatMap(([start, count]) => (count > (after.get(start) ?? 0) ? [start] : []));
  if (interval === 1) yield differing;
  else
    for (let first = 0; first < differing.length; first += MOST_BUCKETS / PARTS)
      yield* narrow(comparison, differing.slice(first, first + MOST_BUCKETS / PARTS), interval, interval / PARTS);
}

/** The sequence numbers of the older view's documents that the newer one lacks, a few at a time. */
export function vanished(comparison: Comparison): AsyncGenerator<number[]> {
  let interval = 1;
  while (comparison.upTo / interval >= MOST_BUCKETS) interval *= PARTS;
  return narrow(comparison, [0], comparison.upTo + 1, interval);
}
