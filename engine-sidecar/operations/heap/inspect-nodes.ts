import { z } from "zod";
import { readClusterSettings } from "../../engine/cluster-settings.ts";
import type { Handler } from "../../engine/handler.ts";

const indexFigures = z.object({
  segments: z.object({ count: z.number() }).optional(),
  mappings: z.object({ total_estimated_overhead_in_bytes: z.number() }).optional(),
});
const node = z.object({
  name: z.string(),
  roles: z.array(z.string()).default([]),
  jvm: z.object({ mem: z.object({ heap_max_in_bytes: z.number() }) }),
  indices: z.object({ indices: z.record(z.string(), indexFigures) }).default({ indices: {} }),
});
const reply = z.object({ _nodes: z.object({ failed: z.number() }), nodes: z.record(z.string(), node).default({}) });

const WANTED = [
  "name",
  "roles",
  "jvm.mem.heap_max_in_bytes",
  "indices.indices.**.segments.count",
  "indices.indices.**.mappings.total_estimated_overhead_in_bytes",
];

export const inspectNodes: Handler<"inspectNodes"> = async (session) => {
  const { engine, version } = await session.detect();
  // An engine refuses a metric that it does not know.
  const reportsMappings = engine === "Elasticsearch" && !/^([0-7]\.|8\.[0-4]\.)/.test(version);
  const [settings, stats] = await Promise.all([
    readClusterSettings(session),
    session.send({
      path: `/_nodes/stats/jvm,indices/segments${reportsMappings ? ",mappings" : ""}`,
      query: {
        level: "indices",
        timeout: "20s",
        filter_path: ["_nodes.failed", ...WANTED.map((key) => `nodes.*.${key}`)].join(","),
      },
      reply,
    }),
  ]);
  return {
    nodes: Object.entries(stats.nodes).map(([id, { name, roles, jvm, indices }]) => ({
      id,
      name,
      roles,
      heapBytes: jvm.mem.heap_max_in_bytes,
      indices: Object.entries(indices.indices).map(([index, { segments, mappings }]) => ({
        name: index,
        segments: segments?.count,
        mappedFieldBytes: mappings?.total_estimated_overhead_in_bytes,
      })),
    })),
    silentNodes: stats._nodes.failed,
    maxShardsPerNode: Number(settings["cluster.max_shards_per_node"] ?? 1000),
    maxFrozenShardsPerNode: Number(settings["cluster.max_shards_per_node.frozen"] ?? 3000),
  };
};
