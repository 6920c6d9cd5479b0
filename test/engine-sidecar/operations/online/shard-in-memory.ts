import { expect } from "vitest";

/** What a histogram of these sequence numbers gives. It fails for more buckets than `mostBuckets`, as an engine would. */
export function countable(seqNos: number[], mostBuckets = Infinity) {
  return {
    countUpTo(last, interval) {
      return this.countInBuckets([{ first: 0, last: Math.min(last + 3, interval * mostBuckets - 1) }], interval);
    },
    async countInBuckets(ranges, interval) {
      const counts = new Map();
      for (const seqNo of seqNos) {
        if (!ranges.some(({ first, last }) => first <= seqNo && seqNo <= last)) continue;
        const start = Math.floor(seqNo / interval) * interval;
        counts.set(start, (counts.get(start) ?? 0) + 1);
      }
      expect(counts.size).toBeLessThanOrEqual(mostBuckets);
      return counts;
    },
  };
}

/** A shard with these documents. Like a search, it cuts each list off at `pageSize`, and keeps no order of sequence numbers. */
export function shardInMemory(documents, checkpoint: number, { pageSize, mostPerReply }) {
  const byId = documents.toSorted((a, b) => a._id.localeCompare(b._id));
  const between = (after, upTo) => byId.filter(({ _seq_no }) => after < _seq_no && _seq_no <= upTo);
  const entries = (found) => found.slice(0, pageSize).map(({ _id, _routing, _seq_no }) => ({ _id, _routing, _seq_no }));
  return {
    checkpoint,
    documents: documents.length,
    ...countable(documents.map(({ _seq_no }) => _seq_no)),
    async tailAfter(after) {
      const later = between(after, Infinity).map(({ _seq_no }) => _seq_no);
      return { count: later.length, last: Math.max(after, ...later) };
    },
    entriesBetween: async (after, upTo = Infinity) => entries(between(after, upTo)),
    async *entriesWithSeqNos(seqNos) {
      const found = byId.filter(({ _seq_no }) => seqNos.includes(_seq_no));
      while (found.length > 0) yield entries(found.splice(0, pageSize));
    },
    entriesWithIds: async (ids) => entries(byId.filter(({ _id }) => ids.includes(_id))),
    async documentsBetween(after, upTo) {
      const found = between(after, upTo);
      return found.length > mostPerReply ? undefined : found.slice(0, pageSize);
    },
  };
}
