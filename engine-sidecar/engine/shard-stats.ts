import { z } from "zod";
import { OperationError } from "../contract/errors.ts";
import type { ShardCopy } from "../contract/indices.ts";
import type { IndexRef } from "../contract/names.ts";
import type { UnwrittenSource } from "../contract/shrink.ts";
import type { IndexMetadata } from "./index-metadata.ts";
import { inBatches, path } from "./paths.ts";
import type { Session } from "./session.ts";

const copyStats = z.object({
  routing: z.object({ node: z.string(), primary: z.boolean(), state: z.string() }),
  docs: z.object({ count: z.number(), deleted: z.number() }).optional(),
  store: z.object({ size_in_bytes: z.number() }).optional(),
  search: z
    .object({
      open_contexts: z.number(),
      query_current: z.number(),
      fetch_current: z.number(),
      scroll_current: z.number(),
      point_in_time_current: z.number().optional(),
    })
    .optional(),
  get: z.object({ total: z.number() }).optional(),
  indexing: z.object({ noop_update_total: z.number() }).optional(),
  seq_no: z.object({ max_seq_no: z.number(), global_checkpoint: z.number() }).optional(),
  commit: z.object({ user_data: z.record(z.string(), z.string()) }).optional(),
});

const indexStats = z.object({ uuid: z.string(), shards: z.record(z.string(), z.array(copyStats)).default({}) });
const reply = z.object({ indices: z.record(z.string(), indexStats).default({}) });

export interface CopyStats {
  uuid: string;
  shard: number;
  node: string;
  primary: boolean;
  /** Documents that are deleted, and not yet merged away. */
  deleted: number;
  /** Scrolls and points in time. */
  openCursors: number;
  /** Every write up to this sequence number would outlast a crash. */
  onDisk: number;
  stats: NonNullable<ShardCopy["stats"]> & { checkpoint: number };
}

/** Elasticsearch has no count of points in time. There they are the contexts in which no search is at work. */
function cursorsOf(search: NonNullable<z.infer<typeof copyStats>["search"]>): number {
  if (search.point_in_time_current !== undefined) return search.scroll_current + search.point_in_time_current;
  return Math.max(search.scroll_current, search.open_contexts - search.query_current - search.fetch_current);
}

/** The figures of each started copy that answers. The counts of reads lengthen the reply, so they must be asked for. */
export async function readShardStats(
  session: Session,
  names: string[],
  { countsReads } = { countsReads: false },
): Promise<CopyStats[]> {
  const metrics = ["docs", "store", "search", ...(countsReads ? ["get", "indexing"] : [])];
  const query = { level: "shards", ignore_unavailable: true, filter_path: "indices.*.uuid,indices.*.shards" };
  const replies = await Promise.all(
    inBatches(names).map((batch) => session.send({ path: path`/${batch}/_stats/${metrics}`, query, reply })),
  );
  return replies
    .flatMap(({ indices }) => Object.values(indices))
    .flatMap(({ uuid, shards }) =>
      Object.entries(shards).flatMap(([shard, copies]) => copies.map((copy) => ({ uuid, shard, ...copy }))),
    )
    .flatMap(({ uuid, shard, routing, docs, store, search, get, indexing, seq_no, commit }) => {
      if (!docs || !store || !search || !seq_no || routing.state === "INITIALIZING") return [];
      const openSearches = Math.max(search.open_contexts, search.query_current);
      const stats = {
        bytes: store.size_in_bytes,
        documents: docs.count,
        maxSeqNo: seq_no.max_seq_no,
        checkpoint: seq_no.global_checkpoint,
        openSearches,
        history: commit?.user_data.history_uuid,
        unflushed: Number(commit?.user_data.local_checkpoint) < seq_no.max_seq_no,
        gets: get?.total,
        noopUpdates: indexing?.noop_update_total,
      };
      const { node, primary } = routing;
      return [
        {
          uuid,
          shard: Number(shard),
          node,
          primary,
          deleted: docs.deleted,
          openCursors: cursorsOf(search),
          // The global checkpoint passes only writes that every copy has synced, whatever the translog's durability.
          onDisk: Math.max(seq_no.global_checkpoint, Number(commit?.user_data.local_checkpoint ?? -1)),
          stats,
        },
      ];
    });
}

/** By shard number. `undefined` for a primary that does not answer. */
export type PrimaryStats = ((CopyStats["stats"] & Pick<CopyStats, "onDisk">) | undefined)[];

async function readPrimaries(
  session: Session,
  indices: IndexRef[],
): Promise<(index: IndexRef, shard: number) => PrimaryStats[number]> {
  const copies = await readShardStats(
    session,
    indices.map(({ name }) => name),
  );
  const primaries = new Map(
    copies
      .filter((copy) => copy.primary)
      .map(({ uuid, shard, stats, onDisk }) => [`${uuid} ${shard}`, { ...stats, onDisk }]),
  );
  return ({ uuid }, shard) => primaries.get(`${uuid} ${shard}`);
}

export async function readPrimaryStats(session: Session, indices: IndexMetadata[]): Promise<PrimaryStats[]> {
  const statsOf = await readPrimaries(session, indices);
  return indices.map((index) =>
    Array.from({ length: Number(index.settings["index.number_of_shards"]) }, (_, shard) => statsOf(index, shard)),
  );
}

/** The last look before a step that can't be undone. A shard that does not answer counts as written. */
export async function expectUnwritten(session: Session, sources: UnwrittenSource[]): Promise<void> {
  const statsOf = await readPrimaries(session, sources);
  for (const source of sources) {
    const shard = source.maxSeqNos.findIndex((expected, number) => statsOf(source, number)?.maxSeqNo !== expected);
    if (shard >= 0)
      throw new OperationError(
        "Conflict",
        `Shard ${shard} of ${source.name} took a write, or can't show that it took none`,
      );
  }
}
