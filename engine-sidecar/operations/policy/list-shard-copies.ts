import { z } from "zod";
import type { ActiveCopy } from "../../contract/policy.ts";
import type { Handler } from "../../engine/handler.ts";

const copy = z.object({
  routing: z.object({ state: z.string(), primary: z.boolean() }),
  docs: z.object({ count: z.number(), deleted: z.number() }).optional(),
  store: z.object({ size_in_bytes: z.number() }).optional(),
  segments: z.object({ count: z.number() }).optional(),
  seq_no: z.object({ max_seq_no: z.number() }).optional(),
  translog: z.object({ operations: z.number(), earliest_last_modified_age: z.number() }).optional(),
  get: z.object({ total: z.number() }).optional(),
  indexing: z.object({ noop_update_total: z.number() }).optional(),
});
const node = z.object({ indices: z.object({ shards: z.record(z.string(), z.array(z.record(z.string(), copy))) }) });
const reply = z.object({ nodes: z.record(z.string(), node).default({}) });

// `**`, because the engine reads the dots in an index's name as steps of the path.
const WANTED = [
  "routing.state",
  "routing.primary",
  "docs.count",
  "docs.deleted",
  "store.size_in_bytes",
  "segments.count",
  "seq_no.max_seq_no",
  "translog.operations",
  "translog.earliest_last_modified_age",
  "get.total",
  "indexing.noop_update_total",
]
  .map((key) => `nodes.*.indices.shards.**.${key}`)
  .join(",");

function activeCopy(node: string, shard: string, found: z.infer<typeof copy>): ActiveCopy[] {
  const { routing, docs, store, segments, seq_no, translog, get, indexing } = found;
  if (routing.state === "INITIALIZING" || !store || !seq_no) return [];
  return [
    {
      shard: Number(shard),
      primary: routing.primary,
      node,
      bytes: store.size_in_bytes,
      documents: docs?.count ?? 0,
      deleted: docs?.deleted,
      segments: segments?.count ?? 0,
      maxSeqNo: seq_no.max_seq_no,
      // An empty translog has been empty since its oldest file was last written.
      idleMs: translog?.operations === 0 ? translog.earliest_last_modified_age : 0,
      gets: get?.total,
      noopUpdates: indexing?.noop_update_total,
    },
  ];
}

/** From the node statistics: those of the indices fail as a whole when one index is closed or blocked. */
export const listShardCopies: Handler<"listShardCopies"> = async (session) => {
  const { nodes } = await session.send({
    path: "/_nodes/stats/indices/docs,store,segments,translog,get,indexing",
    query: { level: "shards", filter_path: WANTED },
    reply,
  });
  const byIndex = new Map<string, ActiveCopy[]>();
  for (const [id, { indices }] of Object.entries(nodes)) {
    for (const [index, shards] of Object.entries(indices.shards)) {
      const copies = shards.flatMap((one) => Object.entries(one)).flatMap((entry) => activeCopy(id, ...entry));
      byIndex.set(index, [...(byIndex.get(index) ?? []), ...copies]);
    }
  }
  return [...byIndex].map(([index, copies]) => ({ index, copies }));
};
