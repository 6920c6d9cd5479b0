import { OperationError } from "../../contract/errors.ts";
import type { IndexRef } from "../../contract/names.ts";
import type { Following } from "../../contract/online.ts";
import type { BackgroundSession } from "../../engine/background-session.ts";
import { DocumentWriter } from "../../engine/document-writer.ts";
import { scanShard } from "../../engine/documents.ts";
import { refresh } from "../../engine/index-calls.ts";
import { aFewAtOnce, shardsOf } from "../../engine/search.ts";
import { readShardStats, type CopyStats } from "../../engine/shard-stats.ts";
import type { View } from "../../engine/view.ts";
import type { CountedView } from "./shard-reader.ts";
import { readSourceAndTarget } from "./source-and-target.ts";

/** How far the target has come. A round starts from one position, and ends at the next. */
export interface Position {
  engine: View["engine"];
  /** By shard of the source: the documents that the target has. Empty while it has those of the seed. */
  views: CountedView[];
  /** How many writes the target has taken in all. With any other number, somebody else has written to it. */
  writes: number;
  /** By shard of the target. The next round's documents come after these. */
  targetSeqNos: number[];
  /** The fingerprints of the aliases that show the same documents on the target as in the views. */
  comparedAliases: ReadonlySet<string>;
}

/** The primaries of this index among `copies`, in shard order. It fails unless all have answered. */
export function primariesOf(copies: CopyStats[], { name, uuid }: IndexRef, shards: number): CopyStats[] {
  const own = new Map(copies.filter((copy) => copy.uuid === uuid && copy.primary).map((copy) => [copy.shard, copy]));
  if (own.size < shards) throw new OperationError("Busy", `Waiting for every primary of ${name} to answer`);
  return [...own.values()].sort((a, b) => a.shard - b.shard);
}

/** Each write uses up one sequence number, and they start at 0. */
export function countWrites(primaries: CopyStats[]): number {
  return primaries.reduce((sum, { stats }) => sum + stats.maxSeqNo + 1, 0);
}

/**
 * Takes out of the target whatever earlier rounds have written. What is left is all in the seed, so comparing the source
 * with the seed then finds every change that the target needs.
 */
export async function rewindToSeed(session: BackgroundSession, following: Following): Promise<Position> {
  const { seededSeqNos, marker } = following;
  const [{ target }, copies, { engine }] = await Promise.all([
    readSourceAndTarget(session, following),
    readShardStats(session, [following.target.name]),
    session.detect(),
  ]);
  const primaries = primariesOf(copies, target, seededSeqNos.length);
  const position = { engine, views: [], writes: countWrites(primaries), comparedAliases: new Set<string>() };
  // The old index of a revert is the only other copy of its documents, so its first round writes over them instead.
  if (following.revert) return { ...position, targetSeqNos: primaries.map(({ stats }) => stats.maxSeqNo) };
  const written = shardsOf(target).filter(({ shard }) => primaries[shard]?.stats.maxSeqNo !== seededSeqNos[shard]);
  const writer = new DocumentWriter(session, target.name, marker);
  if (written.length > 0) await refresh(session, target.name);
  await aFewAtOnce(written, async (address) => {
    const query = { range: { _seq_no: { gt: seededSeqNos[address.shard] } } };
    for await (const page of scanShard(session, address, { query, _source: false })) await writer.remove(page);
  });
  return { ...position, writes: position.writes + writer.writes, targetSeqNos: seededSeqNos };
}
