import { z } from "zod";
import { aliasName, indexName, indexRef, namePattern } from "./names.ts";
import { changes, reads } from "./operation.ts";

export const nothing = z.object({});

const settingValue = z.union([z.string(), z.array(z.string())]);

/** Flat index settings. `null` takes one back to its default. */
export const settingsPatch = z.record(z.string().regex(/^index\.[^*]+$/), settingValue.nullable());
export type SettingsPatch = z.infer<typeof settingsPatch>;

const shardCopy = z.object({
  shard: z.number(),
  primary: z.boolean(),
  state: z.enum(["STARTED", "RELOCATING", "INITIALIZING", "UNASSIGNED"]),
  node: z.string().optional(),
  movingTo: z.string().optional(),
  /** Why it became unassigned, in the engine's one word, such as `NODE_LEFT`. */
  unassignedReason: z.string().optional(),
  failedAttempts: z.number(),
  /** How much of the relocation or recovery under way is done. */
  recoveredBytes: z.number().optional(),
  /** Absent when the copy did not report. `documents` counts nested ones, and only those that were refreshed. */
  stats: z
    .object({ bytes: z.number(), documents: z.number(), maxSeqNo: z.number(), openSearches: z.number() })
    .optional(),
});
export type ShardCopy = z.infer<typeof shardCopy>;

const indexState = z.object({
  name: z.string(),
  uuid: z.string(),
  open: z.boolean(),
  shards: z.number(),
  replicas: z.number(),
  settings: z.record(z.string(), settingValue),
  aliases: z.array(z.string()),
  dataStream: z.object({ name: z.string(), isWriteIndex: z.boolean() }).optional(),
  mappingDigest: z.string(),
  /** Whether `_source` holds each document whole. */
  keepsSource: z.boolean(),
  copies: z.array(shardCopy),
});
export type IndexState = z.infer<typeof indexState>;

const resolvedName = z.object({
  kind: z.enum(["Missing", "Index", "Alias", "DataStream", "Pattern"]),
  indices: z.array(z.string()),
});
export type ResolvedName = z.infer<typeof resolvedName>;

export const INDEX_OPERATIONS = {
  /** What a name stands for. A pattern gives the visible indices whose own names match it. */
  resolveName: reads(z.object({ name: namePattern }), resolvedName),
  /** The indices of exactly these names. One that is missing, or is an alias, is left out. */
  inspectIndices: reads(z.object({ names: z.array(indexName).min(1) }), z.array(indexState)),
  /** A bounded long poll: returns once no shard of the index moves or recovers. */
  waitForShards: reads(z.object({ name: indexName }), nothing),
  /** The engine's own account of why a copy is not assigned, or not on `node`. */
  explainShard: reads(
    z.object({ name: indexName, shard: z.int().min(0), primary: z.boolean(), node: z.string().optional() }),
    z.object({ explanation: z.string() }),
  ),
  updateSettings: changes(z.object({ index: indexRef, settings: settingsPatch }), nothing),
  /** Blocks writes, and waits for those in flight. */
  blockWrites: changes(z.object({ index: indexRef }), nothing),
  /** Makes every write so far count in the index's statistics. */
  refreshIndex: reads(z.object({ index: indexRef }), nothing),
  addAlias: changes(z.object({ index: indexRef, alias: aliasName }), nothing),
  removeAlias: changes(z.object({ index: indexRef, alias: aliasName }), nothing),
  /** Starts a merge unless one runs, and waits a bounded time for it. Send it again until it is finished. */
  forceMerge: changes(z.object({ index: indexRef, segments: z.int().min(1) }), z.object({ finished: z.boolean() })),
};
