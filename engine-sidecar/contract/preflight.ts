import { z } from "zod";
import { settingsPatch } from "./indices.ts";
import { aliasName, indexName, indexRef } from "./names.ts";
import { changes, edition, reads } from "./operation.ts";
import { reshape } from "./reshape.ts";

const sources = z.array(indexRef).min(1);

/** As JSON text, which keeps the spelling of its numbers on the way. */
const definitionText = z.object({
  uuid: z.string(),
  mapping: z.string(),
  aliases: z.array(z.object({ alias: z.string(), properties: z.string() })),
});
export type DefinitionText = z.infer<typeof definitionText>;

/** In epoch milliseconds, rounded down. `lacking` documents have no value. */
const dateRange = z.object({ min: z.number().optional(), max: z.number().optional(), lacking: z.number() });
export type DateRange = z.infer<typeof dateRange>;

/** What a request asks so as to know beforehand how it would end. Only `tryMapping` changes the engine, and it undoes that. */
export const PREFLIGHT_OPERATIONS = {
  /** The mappings and aliases of these indices. One that is missing, or that a block keeps from being read, is left out. */
  readDefinitions: reads(z.object({ names: z.array(indexName).min(1), edition }), z.array(definitionText)),
  /** Asks the engine whether it would take such a target, with the sources' mappings. */
  rehearseTarget: reads(
    z.object({
      sources,
      target: indexName,
      /** Over those that the target inherits. */
      settings: settingsPatch,
      aliases: z.record(aliasName, z.record(z.string(), z.unknown())),
      reindexes: z.boolean(),
      /** Whether the sources give their aliases up. */
      movesAliases: z.boolean(),
      reshape: reshape.optional(),
      /** Whether the target is to follow a source that takes writes. */
      online: z.boolean().optional(),
    }),
    z.object({
      refusal: z.string().optional(),
      /** Inherited settings that the engine would not be given. */
      privateSettings: z.array(z.string()),
    }),
  ),
  /**
   * Starts looking for documents that can't share an index, unless it has, and waits a bounded time for the end. With
   * `runs`, the one source's shards are joined in so many families; without, all documents meet.
   */
  screenDocuments: reads(
    z.object({
      /** `since` has each shard's sequence number up to which an earlier call has looked. */
      sources: z.array(indexRef.extend({ since: z.array(z.int()).optional() })).min(1),
      runs: z.int().min(1).optional(),
    }),
    z.object({
      finished: z.boolean(),
      /** Of each source, for a later `since`. */
      seqNos: z.array(z.array(z.int())),
      /** An id that two documents have. */
      clash: z.object({ id: z.string(), indices: z.array(z.string()) }).optional(),
      /** A value that its index does not map, and the union would. */
      unmapped: z.object({ id: z.string(), index: z.string(), field: z.string() }).optional(),
    }),
  ),
  /** Indexes a sample of the documents under the new mapping, in a hidden index of its own that it then deletes. */
  tryMapping: changes(
    z.object({ sources, target: indexName, marker: aliasName, settings: settingsPatch, reshape }),
    z.object({
      fieldsBefore: z.number(),
      fieldsAfter: z.number(),
      /** Absent if the sidecar's user may not create the index. */
      tried: z.number().optional(),
      refusal: z.string().optional(),
    }),
  ),
  /** For each source, the range of each of these date fields. */
  readDateRanges: reads(z.object({ sources, fields: z.array(z.string()).min(1).max(20) }), z.array(z.array(dateRange))),
};
