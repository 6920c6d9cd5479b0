import { z } from "zod";
import { reads } from "./operation.ts";

const engineInfo = z.object({ engine: z.enum(["OpenSearch", "Elasticsearch"]), version: z.string() });
export type EngineInfo = z.infer<typeof engineInfo>;

const dataNode = z.object({
  id: z.string(),
  name: z.string(),
  host: z.string(),
  ip: z.string(),
  roles: z.array(z.string()),
  attributes: z.record(z.string(), z.string()),
  shards: z.number(),
  /** Absent when the node does not report its disk. `reservedBytes` must stay free to be under both watermarks. */
  disk: z
    .object({
      freeBytes: z.number(),
      reservedBytes: z.number(),
      totalBytes: z.number().optional(),
      /** With less free than this, the engine blocks writes. */
      floodBytes: z.number().optional(),
    })
    .optional(),
  /** Why the node is marked for shutdown, in the engine's word, such as `remove` or `restart`. */
  shutdown: z.string().optional(),
});
export type DataNode = z.infer<typeof dataNode>;

const allocation = z.object({
  ...engineInfo.shape,
  nodes: z.array(dataNode),
  /** The cluster's `cluster.routing.allocation.*` settings, without that prefix. */
  rules: z.record(z.string(), z.string()),
  /** As the shard limit counts them: without those of closed indices. */
  openShards: z.number(),
  /** Whether `.tasks` exists. The first reindex makes the engine create it. */
  hasTaskIndex: z.boolean().optional(),
  maxShardsPerNode: z.number(),
  /** How fast a node may receive shards. 0: without a limit. */
  recoveryBytesPerSecond: z.number().optional(),
});
export type Allocation = z.infer<typeof allocation>;

export const CLUSTER_OPERATIONS = {
  describeCluster: reads(
    z.object({}),
    z.object({
      ...engineInfo.shape,
      health: z.enum(["green", "yellow", "red"]),
      indices: z.number(),
      shards: z.number(),
    }),
  ),
  inspectAllocation: reads(z.object({}), allocation),
};
