import { z } from "zod";
import { aliasName, indexName, indexRef, namePattern } from "./names.ts";
import { changes, reads } from "./operation.ts";

export const nothing = z.object({});

export const settingValue = z.union([z.string(), z.array(z.string())]);
export type SettingValue = z.infer<typeof settingValue>;

/** Flat index settings. `null` takes one back to its default. */
export const settingsPatch = z.record(z.string().regex(/^index\.[^*]+$/), settingValue.nullable());
export type SettingsPatch = z.infer<typeof settingsPatch>;

/** What a copy has counted since it started on its node. An older sidecar reports neither. */
export const readCounts = z.object({
  /** Documents read by id, which an update does too. */
  gets: z.number().optional(),
  /** Updates that found nothing to change. */
  noopUpdates: z.number().optional(),
});
export type ReadCounts = z.infer<typeof readCounts>;

const shardCopy = z.object({
  shard: z.number(),
  primary: z.boolean(),
  state: z.enum(["STARTED", "RELOCATING", "INITIALIZING", "UNASSIGNED"]),
  node: z.string().optional(),
  movingTo: z.string().optional(),
  /** Another for each attempt at a move. */
  moveId: z.string().optional(),
  /** Why it became unassigned, in the engine's one word, such as `NODE_LEFT`. */
  unassignedReason: z.string().optional(),
  /** Whether the allocation rules have refused it on every node. */
  isRefused: z.boolean().optional(),
  /** At recovering or, where the engine counts them, at moving. */
  failedAttempts: z.number(),
  /** How much of the relocation or recovery under way is done. */
  recoveredBytes: z.number().optional(),
  /** Absent when the copy did not report. `documents` counts nested ones, and only those that were refreshed. */
  stats: z
    .object({
      bytes: z.number(),
      documents: z.number(),
      maxSeqNo: z.number(),
      /** Every write up to this sequence number has reached every copy. */
      checkpoint: z.number().optional(),
      openSearches: z.number(),
      /** It changes when the shard is restored, or is forced to start empty or stale. */
      history: z.string().optional(),
      /** Whether it has writes that a new copy would have to index again. */
      unflushed: z.boolean().optional(),
      ...readCounts.shape,
    })
    .optional(),
});
export type ShardCopy = z.infer<typeof shardCopy>;

/** Where ILM has got to with an index. It stays while the index has no policy. */
export const ilmPosition = z.object({
  phase: z.string(),
  action: z.string(),
  step: z.string(),
  /** From when its age counts, unless a setting says otherwise. */
  creation_date: z.coerce.number().optional(),
});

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
  /** It changes with the mappings and the settings. */
  revision: z.string().optional(),
  /** It rises with each change of the settings. */
  settingsVersion: z.number().optional(),
  /** A snapshot that is copying the index, which the engine won't delete meanwhile. */
  runningSnapshot: z.string().optional(),
  /** Whether `_source` holds each document whole. */
  keepsSource: z.boolean(),
  /** Whether no shard has ever started, so that the index can't have held a document. */
  neverStarted: z.boolean().optional(),
  /** A split can make any count that divides this. */
  routingShards: z.number().optional(),
  /** Per shard. It rises whenever the primary is lost. */
  primaryTerms: z.array(z.number()).optional(),
  rolledOverAt: z.number().optional(),
  ilm: ilmPosition.optional(),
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
  /** Makes every write so far count in the index's statistics. With `flush`, it also commits them. */
  refreshIndex: changes(z.object({ index: indexRef, flush: z.boolean().optional() }), nothing),
  /** Closes the index, unless it is closed, and opens it. That raises its primary terms, which are given as they are now. */
  reopenIndex: changes(
    z.object({ index: indexRef, primaryTerms: z.array(z.int()) }),
    z.object({
      /** Why this cluster, or this user, closes no index. */
      refusal: z.string().optional(),
    }),
  ),
  addAlias: changes(z.object({ index: indexRef, alias: aliasName, hidden: z.boolean().optional() }), nothing),
  /** With `fade`, the alias is first hidden for a moment, so that searches whose wildcards have just found it still run. */
  removeAlias: changes(z.object({ index: indexRef, alias: aliasName, fade: z.boolean().optional() }), nothing),
  /** Starts a merge unless one runs, and waits a bounded time for it. Send it again until it is finished. */
  forceMerge: changes(z.object({ index: indexRef, segments: z.int().min(1) }), z.object({ finished: z.boolean() })),
  /** Merges away the records of deletions that would make a split fail, if the engine has any. Send it until it is finished. */
  purgeTombstones: changes(
    z.object({
      index: indexRef,
      /** Whether to look for segments of no-ops too, on which the split of any index fails. */
      alsoNoOps: z.boolean().optional(),
    }),
    z.object({ finished: z.boolean() }),
  ),
};
