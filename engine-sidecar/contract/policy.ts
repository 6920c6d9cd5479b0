import { z } from "zod";
import { nothing, readCounts, settingsPatch } from "./indices.ts";
import { aliasName, indexRef } from "./names.ts";
import { changes, reads } from "./operation.ts";

/** The most indices that one `summarizeMappings` or `applySettings` takes. */
export const PAGE_SIZE = 200;

/**
 * Starts the key of each entry of the ledger. Engines refuse settings that they don't know, but take any node attribute
 * in an allocation filter. No node has these, so the filter excludes none.
 */
export const LEDGER_PREFIX = "index.routing.allocation.exclude.shardwright_v1_";

/** Objects with a `dynamic` of their own. The root's path is empty. */
export const dynamicChoiceList = z.array(z.object({ path: z.array(z.string()), dynamic: z.string() }));

/** `undefined` unless the text is such a list. */
export function dynamicChoicesIn(text: string | undefined): z.infer<typeof dynamicChoiceList> | undefined {
  try {
    return text === undefined ? undefined : dynamicChoiceList.parse(JSON.parse(text));
  } catch {
    return undefined;
  }
}

const listedIndex = z.object({
  name: z.string(),
  uuid: z.string(),
  open: z.boolean(),
  /** The engine's own, by its flag or its dotted name. */
  system: z.boolean(),
  shards: z.number(),
  replicas: z.number(),
  /** A split can make any count that divides this. */
  routingShards: z.number().optional(),
  /** Each rises with every change, so with `uuid` it makes a cache key. */
  mappingVersion: z.number(),
  settingsVersion: z.number(),
  /** Flat, without `index.analysis.*` and the few others that are lists. */
  settings: z.record(z.string(), z.string()),
  hasAnalysis: z.boolean().optional(),
  aliases: z.array(z.string()),
  dataStream: z.string().optional(),
  /** The data stream, and the aliases with `is_write_index`, whose writes go here. Absent when they can't be read. */
  writeIndexOf: z.array(z.string()).optional(),
  /** The aliases with `is_write_index: false`, which take no writes even if they have no other index. */
  notWriteIndexOf: z.array(z.string()).optional(),
  /** For each alias that has a filter, a routing or `is_hidden`, a digest that is the same where those are. */
  aliasDigests: z.record(z.string(), z.string()).optional(),
  /** When it was last rolled over, in epoch milliseconds. */
  rolledOverAt: z.number().optional(),
});
export type ListedIndex = z.infer<typeof listedIndex>;

const mappingSummary = z.object({
  /** The same for equal mappings. */
  digest: z.string(),
  /** Of its JSON, uncompressed. */
  bytes: z.number(),
  /** These six are what the engine compares with its limits. */
  fields: z.number(),
  depth: z.number(),
  nestedFields: z.number(),
  nestedParents: z.number(),
  nameLength: z.number(),
  dimensions: z.number(),
  /** The few objects that hold most of the fields, largest first. */
  largestObjects: z.array(
    z.object({
      path: z.string(),
      fields: z.number(),
      /** Its own members. */
      keys: z.number().optional(),
      hasNested: z.boolean().optional(),
    }),
  ),
  /** Whether `setDynamicMapping` has anything to turn off, and where. */
  grows: z.boolean(),
  growing: dynamicChoiceList.optional(),
  /** Whether it has. */
  paused: z.boolean(),
  /** Whether some object is strict, but lets dynamic templates add fields. A pause leaves it so. */
  growsByTemplates: z.boolean().optional(),
  /** The most characters that any keyword field indexes as one term. */
  longestKeyword: z.number().optional(),
  hasDate: z.boolean().optional(),
  /** Whether `_source` holds each document whole, as far as the mapping says. */
  keepsSource: z.boolean().optional(),
  /** A field that the engine fills by asking a model. */
  inferredField: z.string().optional(),
  /** Only of a union: the fields that its indices define differently. */
  clashes: z.array(z.string()).optional(),
});
export type MappingSummary = z.infer<typeof mappingSummary>;

const activeCopy = z.object({
  shard: z.number(),
  primary: z.boolean(),
  /** The node's id. */
  node: z.string(),
  bytes: z.number(),
  /** Nested ones included, unrefreshed ones not. */
  documents: z.number(),
  /** Documents that are deleted, and not yet merged away. */
  deleted: z.number().optional(),
  segments: z.number(),
  maxSeqNo: z.number(),
  /** It has taken no write for at least this long, as far as its translog shows. */
  idleMs: z.number(),
  ...readCounts.shape,
});
export type ActiveCopy = z.infer<typeof activeCopy>;

export const POLICY_OPERATIONS = {
  /** `state` changes whenever the cluster state does. */
  readStateVersion: reads(
    nothing,
    z.object({ engine: z.enum(["OpenSearch", "Elasticsearch"]), version: z.string(), state: z.string() }),
  ),
  /** Every index, closed, hidden and system ones too. Costly: the master walks through every mapping. */
  listIndices: reads(nothing, z.array(listedIndex)),
  /** Reduces each mapping to counts and a digest. An index that has gone is left out. */
  summarizeMappings: reads(
    z.object({ names: z.array(aliasName).min(1).max(PAGE_SIZE) }),
    z.array(z.object({ uuid: z.string(), mapping: mappingSummary })),
  ),
  /** The summary of the mapping that these indices would have together. */
  summarizeUnion: reads(z.object({ sources: z.array(indexRef).min(1) }), mappingSummary),
  /** The started shard copies of every index, from the nodes that answer. */
  listShardCopies: reads(nothing, z.array(z.object({ index: z.string(), copies: z.array(activeCopy) }))),
  /** The same settings for many indices, in few requests. One that refuses them does not stop the others. */
  applySettings: changes(
    z.object({ indices: z.array(indexRef).min(1).max(PAGE_SIZE), settings: settingsPatch }),
    z.object({ refused: z.array(z.object({ index: z.string(), message: z.string() })) }),
  ),
  /** Turns `dynamic` off wherever it is open, and notes that in `_meta`. Or puts back what is noted there, or else in `objects`. */
  setDynamicMapping: changes(
    z.object({ index: indexRef, paused: z.boolean(), objects: dynamicChoiceList.optional() }),
    nothing,
  ),
  /** Rolls the alias or data stream over, unless `index` has ceased to be its write index. */
  rollOver: changes(z.object({ index: indexRef, target: aliasName }), nothing),
  /** Counts, blocks writes, counts again and deletes, unless an alias would be left without an index. If the index stays, its block is lifted unless `wasBlocked`. */
  deleteEmptyIndex: changes(z.object({ index: indexRef, wasBlocked: z.boolean() }), nothing),
  /** `forceMerge`, and at its end the refresh that lets go of the old segments. */
  mergeIndex: changes(z.object({ index: indexRef, segments: z.int().min(1) }), z.object({ finished: z.boolean() })),
};
