import { z } from "zod";
import { count } from "./resource.ts";
import { size } from "./units.ts";

export const heapLimits = z.object({
  baseline: size.default("512Mi").describe("What the engine itself and its workload use, on each node."),
  maxPercent: z.int().min(1).max(100).default(85).describe("A node's estimate may take this much of its heap."),
  indicesPerMasterGB: z
    .int()
    .min(1)
    .default(3000)
    .describe("How many indices the cluster may have for each GB of a master-eligible node's heap."),
});
export type HeapLimits = z.infer<typeof heapLimits>;

export const DEFAULT_HEAP_LIMITS = heapLimits.parse({});

const indexParts = z.object({
  clusterState: count.optional().describe("Mappings and other metadata, which every node holds of every index."),
  mappedFields: count.optional().describe("The mapped fields of indices that have a shard on the node."),
  shards: count.optional().describe("Shard copies, and the indices that they belong to."),
  segments: count.optional().describe("Open segments."),
  segmentFields: count.optional().describe("Each field of each segment, with its name."),
  terms: count.optional().describe("The first and last term of each field of each segment."),
});
const nodeParts = z.object({ baseline: count.optional().describe("`spec.heap.baseline`."), ...indexParts.shape });

export type HeapParts = z.infer<typeof nodeParts>;
export type HeapPart = keyof HeapParts;
export const INDEX_PARTS = indexParts.keyof().options;
export const HEAP_PARTS = nodeParts.keyof().options;

const nodeHeap = z.object({
  name: z.string().describe("The node's name."),
  heapBytes: count.describe("Its JVM's maximum heap."),
  estimateBytes: count.describe("The sum of `parts`, plus whatever is known of a part that is left out."),
  parts: nodeParts.describe("In bytes. A part that is unknown is left out."),
});
export type NodeHeapStatus = z.infer<typeof nodeHeap>;

const indexHeap = z.object({
  name: z.string().describe("The index's name."),
  estimateBytes: count.describe("What it costs on the node where it costs most."),
  parts: indexParts.describe("On that node, in bytes. A part that is unknown is left out."),
  gatheredBytes: count.describe("What one copy of every shard would cost on one node, as in a shrink."),
});
export type IndexHeapStatus = z.infer<typeof indexHeap>;

export const MOST_COSTLIEST_INDICES = 20;

export const clusterHeapStatus = {
  nodes: z.array(nodeHeap).optional().describe("Each node's estimated heap. Absent while it can't be observed."),
  costliestIndices: z
    .array(indexHeap)
    .optional()
    .describe(`The ${MOST_COSTLIEST_INDICES} indices with the highest \`gatheredBytes\`, highest first.`),
};
