import { z } from "zod";
import { OperationError } from "../contract/errors.ts";
import type { ShardCopy } from "../contract/indices.ts";
import type { UnwrittenSource } from "../contract/shrink.ts";
import { inBatches, path } from "./paths.ts";
import type { Session } from "./session.ts";

const copyStats = z.object({
  routing: z.object({ node: z.string(), primary: z.boolean(), state: z.string() }),
  docs: z.object({ count: z.number() }).optional(),
  store: z.object({ size_in_bytes: z.number() }).optional(),
  search: z.object({ open_contexts: z.number(), query_current: z.number() }).optional(),
  seq_no: z.object({ max_seq_no: z.number() }).optional(),
});

const indexStats = z.object({ uuid: z.string(), shards: z.record(z.string(), z.array(copyStats)).default({}) });
const reply = z.object({ indices: z.record(z.string(), indexStats).default({}) });

export interface CopyStats {
  uuid: string;
  shard: number;
  node: string;
  primary: boolean;
  stats: NonNullable<ShardCopy["stats"]>;
}

/** The figures of each started copy that answers. */
export async function readShardStats(session: Session, names: string[]): Promise<CopyStats[]> {
  const query = { level: "shards", ignore_unavailable: true, filter_path: "indices.*.uuid,indices.*.shards" };
  const replies = await Promise.all(
    inBatches(names).map((batch) => session.send({ path: path`/${batch}/_stats/docs,store,search`, query, reply })),
  );
  return replies
    .flatMap(({ indices }) => Object.values(indices))
    .flatMap(({ uuid, shards }) =>
      Object.entries(shards).flatMap(([shard, copies]) => copies.map((copy) => ({ uuid, shard, ...copy }))),
    )
    .flatMap(({ uuid, shard, routing, docs, store, search, seq_no }) => {
      if (!docs || !store || !search || !seq_no || routing.state === "INITIALIZING") return [];
      const openSearches = Math.max(search.open_contexts, search.query_current);
      const stats = { bytes: store.size_in_bytes, documents: docs.count, maxSeqNo: seq_no.max_seq_no, openSearches };
      return [{ uuid, shard: Number(shard), node: routing.node, primary: routing.primary, stats }];
    });
}

/** The last look before a step that can't be undone. A shard that does not answer counts as written. */
export async function expectUnwritten(session: Session, sources: UnwrittenSource[]): Promise<void> {
  const primaries = (
    await readShardStats(
      session,
      sources.map((source) => source.name),
    )
  ).filter((copy) => copy.primary);
  for (const { name, uuid, maxSeqNos } of sources) {
    const present = new Map(
      primaries.filter((copy) => copy.uuid === uuid).map((copy) => [copy.shard, copy.stats.maxSeqNo]),
    );
    const shard = maxSeqNos.findIndex((expected, number) => present.get(number) !== expected);
    if (shard >= 0)
      throw new OperationError("Conflict", `Shard ${shard} of ${name} took a write, or can't show that it took none`);
  }
}
