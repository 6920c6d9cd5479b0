import { sum } from "../../../sum.ts";

// A round finds deleted documents by one pass over each shard that has lost any. The last round does that too, so this
// is the part of a pause that grows with the index.

/** A round figure from docs/performance.md, for one shard. */
const DOCUMENTS_PER_SECOND = 20_000_000;
const SHARDS_AT_ONCE = 8;

/** A rough guess, if every shard has had a deletion. */
export function deletionSearchSeconds(shards: { documents: number }[]): number {
  const counts = shards.map(({ documents }) => documents);
  return Math.max(0, ...counts, sum(counts) / SHARDS_AT_ONCE) / DOCUMENTS_PER_SECOND;
}
