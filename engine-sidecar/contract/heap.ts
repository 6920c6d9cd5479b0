import { z } from "zod";
import { indexName } from "./names.ts";
import { reads } from "./operation.ts";

const nodeFigures = z.object({
  id: z.string(),
  name: z.string(),
  roles: z.array(z.string()),
  heapBytes: z.number(),
  /** As the JVM measured it at that moment, garbage included. */
  heapUsedBytes: z.number().optional(),
  /** What the mapped fields of each index on it cost, by the engine's own account. Only Elasticsearch gives one. */
  mappedFields: z.array(z.object({ index: z.string(), bytes: z.number() })),
});
export type NodeFigures = z.infer<typeof nodeFigures>;

const nodeReport = z.object({
  nodes: z.array(nodeFigures),
  /** How many nodes gave no figures. */
  silentNodes: z.number(),
  maxShardsPerNode: z.number(),
  maxFrozenShardsPerNode: z.number(),
});
export type NodeReport = z.infer<typeof nodeReport>;

/** What every sidecar counts. */
const basicCounts = z.object({
  fields: z.number(),
  /** Those of them that have terms, and those that have doc values. */
  indexedFields: z.number(),
  docValueFields: z.number(),
  /** The fields of segments whose doc values were updated. The engine holds the old description and the new. */
  updatedFields: z.number(),
  /** The characters of the field names, as the JVM holds them. */
  nameBytes: z.number(),
  /** Each field's first and last term. */
  termBytes: z.number(),
});

/** What earlier sidecars leave out. */
const finerCounts = z.object({
  /** The fields that have norms, points, and doc values with a dictionary of terms. */
  normFields: z.number(),
  pointFields: z.number(),
  sortedFields: z.number(),
  /** The highest field number, and one. A segment keeps an array that long, however few fields it has. */
  fieldNumbers: z.number(),
  /** How many terms `termBytes` is of. */
  boundTerms: z.number(),
  /** The heap of the fields' names and attributes, where the engine does not share them. */
  descriptionBytes: z.number(),
  /** The heap of the tables that lead to doc values and terms. A field with several values in a document has more. */
  tableBytes: z.number(),
  /** The documents of segments with deletes, each of which takes a bit. */
  maskedDocuments: z.number(),
  /** Files that not every segment has, such as norms and positions. */
  optionalFiles: z.number(),
  /** Segments that are not one compound file, and those whose doc values were updated. */
  plainSegments: z.number(),
  updatedSegments: z.number(),
  /** Segments that the shard found when it opened: after a restart, a move or a shrink. */
  reopenedSegments: z.number(),
  reopenedDescriptionBytes: z.number(),
});

/** Of one segment, or the sum over several. Only counts and lengths: never a name or a term. */
const segmentContents = basicCounts.extend(finerCounts.partial().shape);
export type SegmentContents = z.infer<typeof segmentContents>;
export type SegmentCounts = z.infer<typeof basicCounts> & z.infer<typeof finerCounts>;
export const SEGMENT_COUNTS = segmentContents.keyof().options;

const shardReading = z.object({
  index: z.string(),
  shard: z.number(),
  segments: z.number(),
  /** Absent unless every segment was read. `unknown` then says why. */
  contents: segmentContents.optional(),
  unknown: z.string().optional(),
  /** With `contents`: how many different fields its segments have. */
  shardFields: z.number().optional(),
  /** By the engine's account: the bit sets that tell parents from nested documents, and the reads by id so far. */
  bitSetBytes: z.number().optional(),
  gets: z.number().optional(),
});
export type ShardReading = z.infer<typeof shardReading>;

const nodeReading = z.object({
  id: z.string(),
  shards: z.array(shardReading),
  /** How many threads serve reads by id. */
  getThreads: z.number().optional(),
});
export type NodeReading = z.infer<typeof nodeReading>;

const fieldUsage = z.object({
  index: z.string(),
  /** The full names of the mapping's leaves and multi-fields, with their types. */
  mapped: z.array(z.object({ name: z.string(), type: z.string() })),
  /** The Lucene fields that a search has touched on any copy. */
  touched: z.array(z.string()),
  /** When the youngest copy began to count, in epoch milliseconds. A copy starts anew when it moves or restarts. */
  since: z.number(),
});
export type FieldUsage = z.infer<typeof fieldUsage>;

export const MOST_USAGE_INDICES = 20;

export const HEAP_OPERATIONS = {
  /** Every node's heap, and the cluster's limits on shards. */
  inspectNodes: reads(z.object({}), nodeReport),
  /** The open segments of this sidecar's own node, from its data directory. A gateway answers with no node. */
  readSegments: reads(z.object({}), z.object({ node: nodeReading.optional() })),
  /** Leaves out an index that is missing or closed, or of which a copy does not answer. `Unsupported` on OpenSearch. */
  readFieldUsage: reads(z.object({ names: z.array(indexName).min(1).max(MOST_USAGE_INDICES) }), z.array(fieldUsage)),
};
