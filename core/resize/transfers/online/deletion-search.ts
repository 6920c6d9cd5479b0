import { sum } from "../../../sum.ts";
import { inSeconds } from "../../../wording.ts";

// A round finds deleted documents by going through each shard that has lost any. The last round does that too, so this
// is the part of a pause that grows with the index.

/** These are round figures from docs/performance.md, for one shard. */
const DOCUMENTS_PER_SECOND = { read: 20_000_000, counted: 150_000_000 };
/** For ten deletions, a large shard is only counted, and about so many of its documents are read. */
const READ_FOR_A_FEW = 6_000_000;
const SHARDS_AT_ONCE = 8;

/** The seconds that the search takes if every shard has had a few deletions since the round before, or many. */
export interface DeletionSearch {
  few: number;
  many: number;
}

function secondsForShard(documents: number): DeletionSearch {
  const { read, counted } = DOCUMENTS_PER_SECOND;
  const many = documents / read;
  return { few: Math.min(many, documents / counted + READ_FOR_A_FEW / read), many };
}

const sideBySide = (seconds: number[]): number => Math.max(0, ...seconds, sum(seconds) / SHARDS_AT_ONCE);

/** A rough guess. */
export function deletionSearchOf(shards: { documents: number }[]): DeletionSearch {
  const each = shards.map(({ documents }) => secondsForShard(documents));
  return { few: sideBySide(each.map(({ few }) => few)), many: sideBySide(each.map(({ many }) => many)) };
}

const rounded = (seconds: number): string => inSeconds(Math.max(0.1, Number(seconds.toFixed(1))));

export function describeDeletionSearch(search: DeletionSearch): string {
  const few = rounded(search.few);
  const many = rounded(search.many);
  return few === many ? `about ${few}` : `about ${few}, or ${many} if there are hundreds`;
}
