import { z } from "zod";
import { settingsPatch } from "./indices.ts";
import { aliasName, indexName, indexRef } from "./names.ts";
import { changes, edition, reads } from "./operation.ts";
import { reshape } from "./reshape.ts";
import { limited, paced } from "./throttle.ts";
import { keptAliases } from "./shrink.ts";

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

/**
 * The stretch of time that one source stands for. The first has no `from`, the last no `to`, and an `empty` one is none.
 * `includedIds` are the source's own documents outside it, and `excludedIds` those of other sources inside it.
 */
const period = z.object({
  from: z.string().optional(),
  to: z.string().optional(),
  empty: z.boolean().optional(),
  includedIds: z.array(z.string()).optional(),
  excludedIds: z.array(z.string()).optional(),
});
export type Period = z.infer<typeof period>;

const dateFields = z.array(z.string()).min(1).max(20);

/** An id that two documents have. */
const clash = z.object({ id: z.string(), indices: z.array(z.string()) });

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
      ...limited,
    }),
    paced.extend({
      finished: z.boolean(),
      /** Of each source, for a later `since`. */
      seqNos: z.array(z.array(z.int())),
      clash: clash.optional(),
      /** A value that its index does not map, and the union would. */
      unmapped: z.object({ id: z.string(), index: z.string(), field: z.string() }).optional(),
    }),
  ),
  /** Indexes a sample of the documents under the new mapping, in a hidden index of its own that it then deletes. */
  tryMapping: changes(
    z.object({
      sources,
      target: indexName,
      marker: aliasName,
      settings: settingsPatch,
      reshape,
      keptAliases: keptAliases.optional(),
    }),
    z.object({
      fieldsBefore: z.number(),
      fieldsAfter: z.number(),
      /** Absent if the sidecar's user may not create the index. */
      tried: z.number().optional(),
      refusal: z.string().optional(),
      /** The aliases that would show other documents of the sample, with their counts. */
      aliasDifference: z.string().optional(),
    }),
  ),
  /** For each source, the range of each of these date fields. It serves requests that an earlier release began. */
  readDateRanges: reads(z.object({ sources, fields: dateFields }), z.array(z.array(dateRange))),
  /** Starts looking for periods that tell the sources apart, unless it has, and waits a bounded time for the end. */
  findPeriods: reads(
    /** Without `fields`, it tries the date fields of the sources' mappings. */
    z.object({ sources, fields: dateFields.optional() }),
    z.object({
      finished: z.boolean(),
      /** Of all the sources, without nested ones. */
      documents: z.number(),
      /** With a period for each source. Absent if no field will do. */
      separation: z.object({ field: z.string(), periods: z.array(period) }).optional(),
      /** Only the ids in the periods are looked up, and a few more of each source. */
      clash: clash.optional(),
    }),
  ),
  /** Starts checking that each filter finds on the target the documents of its source and no other, and waits a bounded time. */
  compareFilters: reads(
    z.object({
      sources: z.array(indexRef.extend({ filter: z.record(z.string(), z.unknown()) })).min(1),
      target: indexRef,
      /** Whether every id is read. Otherwise the documents are counted. */
      everyId: z.boolean(),
    }),
    z.object({
      finished: z.boolean(),
      /** The name of a source whose filter does not. */
      differs: z.string().optional(),
    }),
  ),
};
