import { forceFlush } from "./index-calls.ts";
import type { Session } from "./session.ts";
import { readShardStats, type CopyStats } from "./shard-stats.ts";

// A shard that moves starts from a commit only once a global checkpoint that covers it is on disk. With an asynchronous
// translog, it takes one flush to put the writes on disk that raise the checkpoint, and another to put that there.

/** A replica tells of its writes only in its answer to the next one, so without a writer the checkpoint may stay behind. */
const MOST_FLUSHES = 5;

/** For an index that has just been flushed. Afterwards, a move repeats none of the writes from before that flush. */
export async function makeCommitSafe(session: Session, name: string): Promise<void> {
  const flushed = await readShardStats(session, [name]);
  const committed = new Map(
    flushed.filter(({ primary }) => primary).map(({ shard, stats }) => [shard, stats.maxSeqNo]),
  );
  const isCovered = ({ shard, stats }: CopyStats): boolean => stats.checkpoint >= (committed.get(shard) ?? -1);
  let copies = flushed;
  for (let flushes = 1; flushes < MOST_FLUSHES && !copies.every(isCovered); flushes++) {
    await forceFlush(session, name);
    copies = await readShardStats(session, [name]);
  }
  await forceFlush(session, name);
}
