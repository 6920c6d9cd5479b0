import { z } from "zod";
import { ignoring } from "../../engine/failures.ts";
import { inBatches, path } from "../../engine/paths.ts";
import type { Session } from "../../engine/session.ts";

export interface LocalShard {
  index: string;
  shard: number;
  segments: number;
  bitSetBytes?: number;
  gets?: number;
}

const counted = z.record(
  z.string(),
  z.object({
    segments: z.object({ count: z.number(), fixed_bit_set_memory_in_bytes: z.number().optional() }),
    get: z.object({ total: z.number() }).optional(),
  }),
);
const node = z.object({
  indices: z.object({ shards: z.record(z.string(), z.array(counted)) }).default({ shards: {} }),
});
const localStats = z.object({
  nodes: z
    .record(z.string(), node)
    .transform(Object.entries)
    .pipe(z.tuple([z.tuple([z.string(), node])])),
});

const SHARD_FIGURES = ["segments.count", "segments.fixed_bit_set_memory_in_bytes", "get.total"].map(
  (figure) => `nodes.*.indices.shards.**.${figure}`,
);

/** The node that the sidecar speaks to, and how many segments each of its shards has open. */
export async function readLocalShards(session: Session): Promise<{ id: string; shards: LocalShard[] }> {
  const { nodes } = await session.send({
    path: "/_nodes/_local/stats/indices/segments,get",
    query: { level: "shards", filter_path: ["nodes.*.name", ...SHARD_FIGURES].join(",") },
    reply: localStats,
  });
  const [[id, { indices }]] = nodes;
  const shards = Object.entries(indices.shards).flatMap(([index, copies]) =>
    copies
      .flatMap((copy) => Object.entries(copy))
      .map(([shard, { segments, get }]) => ({
        index,
        shard: Number(shard),
        segments: segments.count,
        bitSetBytes: segments.fixed_bit_set_memory_in_bytes,
        gets: get?.total,
      })),
  );
  return { id, shards };
}

const pools = z.object({ thread_pool: z.object({ get: z.object({ size: z.number() }) }) });

/** How many threads of this node serve reads by id, if it says. */
export async function readGetThreads(session: Session): Promise<number | undefined> {
  const { nodes } = await session.send({
    path: "/_nodes/_local/thread_pool",
    query: { filter_path: "nodes.*.thread_pool.get.size" },
    reply: z.object({ nodes: z.record(z.string(), pools).default({}) }),
  });
  return Object.values(nodes)[0]?.thread_pool.get.size;
}

const segment = z.object({ generation: z.number(), search: z.boolean(), committed: z.boolean() });
const copy = z.object({
  routing: z.object({ node: z.string() }),
  segments: z.record(z.string(), segment).default({}),
});
const segmentLists = z.object({
  indices: z.record(z.string(), z.object({ shards: z.record(z.string(), z.array(copy)) })).default({}),
});

function openAmong(listed: Record<string, z.infer<typeof segment>>, count: number): string[] {
  const newestFirst = Object.entries(listed).toSorted(([, a], [, b]) => b.generation - a.generation);
  const surelyOpen = newestFirst.filter(([, { search, committed }]) => search || !committed);
  // One that is committed and not searched was either merged away, or flushed since the last refresh.
  const perhapsOpen = newestFirst.filter(([, { search, committed }]) => !search && committed);
  return [...surelyOpen, ...perhapsOpen].slice(0, Math.max(count, surelyOpen.length)).map(([name]) => name);
}

/** The names of each shard's open segments on this node. A shard that the engine won't list is left out. */
export async function readOpenSegments(
  session: Session,
  nodeId: string,
  shards: LocalShard[],
): Promise<Map<LocalShard, string[]>> {
  const open = new Map<LocalShard, string[]>();
  const wanted = ["routing.node", "segments.*.generation", "segments.*.search", "segments.*.committed"];
  const query = { ignore_unavailable: true, filter_path: wanted.map((key) => `**.${key}`).join(",") };
  for (const batch of inBatches([...new Set(shards.map((shard) => shard.index))])) {
    const reply = await session
      .send({ path: path`/${batch}/_segments`, query, reply: segmentLists })
      .catch(ignoring("Forbidden", "Busy", "Rejected", "Conflict"));
    const indices = new Map(Object.entries(reply?.indices ?? {}));
    for (const shard of shards) {
      const own = indices.get(shard.index)?.shards[shard.shard]?.find(({ routing }) => routing.node === nodeId);
      if (own) open.set(shard, openAmong(own.segments, shard.segments));
    }
  }
  return open;
}
