import { join } from "node:path";
import { OperationError } from "../../contract/errors.ts";
import { SEGMENT_COUNTS, type NodeReading, type SegmentCounts, type ShardReading } from "../../contract/heap.ts";
import type { Handler } from "../../engine/handler.ts";
import type { Session } from "../../engine/session.ts";
import { listSegments, type SegmentReader, type SegmentOnDisk, type Unknown } from "../../lucene/segment-reader.ts";
import { findIndexFolders, type DataDirectory } from "./index-folders.ts";
import { readGetThreads, readLocalShards, readOpenSegments, type LocalShard } from "./local-shards.ts";

/** A merge can delete a file between the engine's answer and our read, so a shard gets this many tries. */
const TRIES = 3;
/** Several for each of the threads that Node has for files, so that none sleeps between two small reads. */
const READS_AT_ONCE = 24;

const keyOf = ({ index, shard }: LocalShard): string => `${index}/${shard}`;

/** A folder holds every open segment, so the engine is asked for names only where the counts differ. */
async function findOpenSegments(
  session: Session,
  directory: DataDirectory,
  nodeId: string,
  shards: LocalShard[],
): Promise<Map<LocalShard, SegmentOnDisk[] | Unknown>> {
  const indexFolders = await findIndexFolders(session, directory, [...new Set(shards.map((shard) => shard.index))]);
  const found = new Map<LocalShard, SegmentOnDisk[] | Unknown>();
  const unsure = new Map<LocalShard, SegmentOnDisk[]>();
  for (const shard of shards) {
    const folder = indexFolders.get(shard.index);
    if (shard.segments === 0) found.set(shard, []);
    else if (!folder) found.set(shard, { unknown: "the data directory shows no folder for the index" });
    else {
      const onDisk = await listSegments(join(folder, String(shard.shard), "index"));
      if ("unknown" in onDisk || onDisk.length === shard.segments) found.set(shard, onDisk);
      else unsure.set(shard, onDisk);
    }
  }
  const open = await readOpenSegments(session, nodeId, [...unsure.keys()]);
  for (const [shard, onDisk] of unsure) {
    const names = open.get(shard);
    // Without the engine's list all that is on disk counts, which errs on the high side.
    const segments = names ? onDisk.filter(({ name }) => names.includes(name)) : onDisk;
    const complete = segments.length > 0 && segments.length >= (names?.length ?? shard.segments);
    found.set(shard, complete ? segments : { unknown: "a file is missing" });
  }
  return found;
}

async function readShard(
  reader: SegmentReader,
  shard: LocalShard,
  segments: SegmentOnDisk[] | Unknown,
  signal: AbortSignal,
): Promise<ShardReading> {
  if ("unknown" in segments) return { ...shard, ...segments };
  const contents = Object.fromEntries(SEGMENT_COUNTS.map((key) => [key, 0])) as SegmentCounts;
  let shardFields = 0;
  for (let next = 0; next < segments.length; next += READS_AT_ONCE) {
    if (signal.aborted) throw new OperationError("Busy", "Not every segment was read in time; the next try goes on");
    const batch = segments.slice(next, next + READS_AT_ONCE);
    for (const one of await Promise.all(batch.map((segment) => reader.read(segment)))) {
      if ("unknown" in one) return { ...shard, ...one };
      for (const key of SEGMENT_COUNTS) contents[key] += one[key];
      // A shard numbers its fields as it meets them.
      shardFields = Math.max(shardFields, one.fieldNumbers);
    }
  }
  return { ...shard, segments: segments.length, contents, shardFields };
}

async function readNode(session: Session, directory: DataDirectory, earlier: ShardReading[]): Promise<NodeReading> {
  const { id, shards } = await readLocalShards(session);
  const readings = earlier.filter((reading) => reading.contents);
  const done = new Set(readings.map(keyOf));
  const pending = shards.filter((shard) => !done.has(keyOf(shard)));
  for (const [shard, segments] of await findOpenSegments(session, directory, id, pending))
    readings.push(await readShard(directory.reader, shard, segments, session.signal));
  return { id, shards: readings };
}

export const readSegments: Handler<"readSegments"> = async (session) => {
  const directory = session.host.data;
  if (!directory) return {};

  const started = performance.now();
  let node = await readNode(session, directory, []);
  for (let tries = 1; tries < TRIES && node.shards.some((shard) => !shard.contents); tries++)
    node = await readNode(session, directory, node.shards);
  directory.reader.forgetUnused(started);
  return { node: { ...node, getThreads: await readGetThreads(session) } };
};
