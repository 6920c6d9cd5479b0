import { z } from "zod";
import { isAtLeast } from "../../../definition/engine-version.ts";
import { readClusterSettings } from "../../engine/cluster-settings.ts";
import type { Handler } from "../../engine/handler.ts";

const index = z.object({ mappings: z.object({ total_estimated_overhead_in_bytes: z.number() }) });
const node = z.object({
  name: z.string(),
  roles: z.array(z.string()).default([]),
  jvm: z.object({ mem: z.object({ heap_max_in_bytes: z.number(), heap_used_in_bytes: z.number() }) }),
  indices: z.object({ indices: z.record(z.string(), index) }).default({ indices: {} }),
});
const reply = z.object({ _nodes: z.object({ failed: z.number() }), nodes: z.record(z.string(), node).default({}) });

const WANTED = [
  "_nodes.failed",
  "nodes.*.name",
  "nodes.*.roles",
  "nodes.*.jvm.mem.heap_max_in_bytes",
  "nodes.*.jvm.mem.heap_used_in_bytes",
  "nodes.*.indices.indices.**.mappings.total_estimated_overhead_in_bytes",
].join(",");

export const inspectNodes: Handler<"inspectNodes"> = async (session) => {
  const { engine, version } = await session.detect();
  // It came with 8.5, and an engine refuses a metric that it does not know.
  const reportsMappings = engine === "Elasticsearch" && isAtLeast(version, "8.5");
  const [settings, stats] = await Promise.all([
    readClusterSettings(session),
    session.send({
      path: reportsMappings ? "/_nodes/stats/jvm,indices/mappings" : "/_nodes/stats/jvm",
      query: { level: "indices", timeout: "20s", filter_path: WANTED },
      reply,
    }),
  ]);
  return {
    nodes: Object.entries(stats.nodes).map(([id, { name, roles, jvm, indices }]) => ({
      id,
      name,
      roles,
      heapBytes: jvm.mem.heap_max_in_bytes,
      heapUsedBytes: jvm.mem.heap_used_in_bytes,
      mappedFields: Object.entries(indices.indices).map(([index, { mappings }]) => ({
        index,
        bytes: mappings.total_estimated_overhead_in_bytes,
      })),
    })),
    silentNodes: stats._nodes.failed,
    maxShardsPerNode: Number(settings["cluster.max_shards_per_node"] ?? 1000),
    maxFrozenShardsPerNode: Number(settings["cluster.max_shards_per_node.frozen"] ?? 3000),
  };
};
