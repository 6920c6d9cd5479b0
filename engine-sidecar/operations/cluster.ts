import { z } from "zod";
import type { DataNode } from "../contract/cluster.ts";
import { readClusterSettings } from "../engine/cluster-settings.ts";
import { ignoring } from "../engine/failures.ts";
import type { Handler } from "../engine/handler.ts";
import type { Session } from "../engine/session.ts";
import { floodBytes, parseBytes, reservedBytes } from "../engine/watermarks.ts";

const ALLOCATION = "cluster.routing.allocation.";

const health = z.object({
  status: z.enum(["green", "yellow", "red"]),
  active_shards: z.number(),
  initializing_shards: z.number(),
  unassigned_shards: z.number(),
});
const allShards = (counts: z.infer<typeof health>): number =>
  counts.active_shards + counts.initializing_shards + counts.unassigned_shards;

const disk = z.object({ total_in_bytes: z.number(), available_in_bytes: z.number() });
const nodeStats = z.object({
  name: z.string(),
  // Amazon OpenSearch Service leaves both out.
  host: z.string().default(""),
  ip: z.string().default(""),
  roles: z.array(z.string()),
  attributes: z.record(z.string(), z.string()).default({}),
  fs: z.object({ data: z.array(disk).default([]) }).optional(),
});

const INDEX_CLOSED = "4";
const indexBlocks = z.record(z.string(), z.record(z.string(), z.unknown())).default({});
const shardCounts = z.record(z.string(), z.object({ number_of_shards: z.number(), number_of_replicas: z.number() }));

/** The cluster's health counts the shards of closed indices, and the shard limit does not. */
async function countClosedShards(session: Session): Promise<number> {
  const { blocks } = await session.send({
    path: "/_cluster/state/blocks",
    query: { filter_path: `blocks.indices.*.${INDEX_CLOSED}.retryable` },
    reply: z.object({ blocks: z.object({ indices: indexBlocks }).prefault({}) }),
  });
  if (Object.keys(blocks.indices).length === 0) return 0;
  const { indices } = await session.send({
    path: "/_cluster/health",
    query: { level: "indices", filter_path: "indices.*.number_of_*" },
    reply: z.object({ indices: shardCounts.default({}) }),
  });
  return Object.entries(indices)
    .filter(([name]) => name in blocks.indices)
    .reduce((sum, [, index]) => sum + index.number_of_shards * (1 + index.number_of_replicas), 0);
}

async function hasTaskIndex(session: Session): Promise<boolean> {
  const reply = await session
    .send({
      path: "/_cluster/state/routing_table/.tasks",
      query: { ignore_unavailable: true, filter_path: "routing_table.indices.*.shards.*.state" },
      reply: z.object({ routing_table: z.unknown().optional() }),
    })
    .catch(ignoring("Forbidden", "Rejected"));
  return reply?.routing_table !== undefined;
}

/** By node id. Only Elasticsearch has this API, and not every user may ask it. */
async function readShutdowns(session: Session): Promise<Map<string, string>> {
  if (await session.isOpenSearch()) return new Map();
  const reply = z.object({ nodes: z.array(z.object({ node_id: z.string(), type: z.string() })).catch([]) });
  const found = await session
    .send({ path: "/_nodes/shutdown", reply })
    .catch(ignoring("Unsupported", "Forbidden", "Rejected"));
  return new Map(found?.nodes.map(({ node_id, type }) => [node_id, type.toLowerCase()]));
}

export const describeCluster: Handler<"describeCluster"> = async (session) => {
  const [info, counts] = await Promise.all([
    session.detect(),
    session.send({
      path: "/_cluster/health",
      query: { level: "indices", filter_path: "status,*_shards,indices.*.status" },
      reply: health.extend({ indices: z.record(z.string(), z.unknown()).default({}) }),
    }),
  ]);
  return { ...info, health: counts.status, indices: Object.keys(counts.indices).length, shards: allShards(counts) };
};

/** An IPv6 address also loses its brackets. */
function withoutPort(address: string): string {
  return address.replace(/^\[(.*)\](:\d+)?$|^([\d.]+):\d+$/, "$1$3");
}

/** A shard lives on one of a node's data paths, and the engine takes the one with the most room. */
function describeDisk(paths: z.infer<typeof disk>[], rules: Record<string, string>): DataNode["disk"] {
  const [roomiest] = paths.toSorted((a, b) => b.available_in_bytes - a.available_in_bytes);
  if (!roomiest) return undefined;
  return {
    totalBytes: roomiest.total_in_bytes,
    floodBytes: floodBytes(rules, roomiest.total_in_bytes),
    freeBytes: roomiest.available_in_bytes,
    reservedBytes: reservedBytes(rules, roomiest.total_in_bytes),
  };
}

export const inspectAllocation: Handler<"inspectAllocation"> = async (session) => {
  const [info, settings, counts, disks, perNode, closedShards, hasTasks, shutdowns] = await Promise.all([
    session.detect(),
    readClusterSettings(session),
    session.send({ path: "/_cluster/health", reply: health }),
    session.send({ path: "/_nodes/stats/fs", reply: z.object({ nodes: z.record(z.string(), nodeStats) }) }),
    session.send({
      path: "/_cat/allocation",
      query: { format: "json", h: "node,shards" },
      reply: z.array(z.object({ node: z.string(), shards: z.coerce.number() })),
    }),
    countClosedShards(session),
    hasTaskIndex(session),
    readShutdowns(session),
  ]);
  const rules = Object.fromEntries(
    Object.entries(settings).flatMap(([key, value]) =>
      key.startsWith(ALLOCATION) ? [[key.slice(ALLOCATION.length), value] as const] : [],
    ),
  );
  const nodes = Object.entries(disks.nodes)
    .filter(([, node]) => node.roles.some((role) => role.startsWith("data")))
    .map(([id, { fs, ip, ...node }]) => ({
      ...node,
      id,
      ip: withoutPort(ip),
      shards: perNode.find((row) => row.node === node.name)?.shards ?? 0,
      shutdown: shutdowns.get(id),
      disk: describeDisk(fs?.data ?? [], rules),
    }));
  return {
    ...info,
    nodes,
    rules,
    openShards: allShards(counts) - closedShards,
    hasTaskIndex: hasTasks,
    recoveryBytesPerSecond: Math.max(0, parseBytes(settings["indices.recovery.max_bytes_per_sec"] ?? "40mb")),
    maxShardsPerNode: Number(settings["cluster.max_shards_per_node"] ?? 1000),
  };
};
