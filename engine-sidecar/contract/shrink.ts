import { z } from "zod";
import { nothing, settingsPatch } from "./indices.ts";
import { aliasName, indexName, indexRef } from "./names.ts";
import { changes, edition, reads } from "./operation.ts";
import { reshape } from "./reshape.ts";
import { limited, paced, THROTTLE_OPERATIONS } from "./throttle.ts";

const sources = z.array(indexRef).min(1);
const newTarget = {
  target: indexName,
  marker: aliasName,
  settings: settingsPatch,
  /** The index whose age the target keeps, if it is made of a seed. */
  ageOf: indexRef.optional(),
  edition,
};

/** A source with each shard's highest sequence number: the operation refuses if it has taken a write since. */
const unwrittenSource = z.object({ ...indexRef.shape, maxSeqNos: z.array(z.int()) });
export type UnwrittenSource = z.infer<typeof unwrittenSource>;

/**
 * The index that is to keep the documents of one that is deleted, as it was when it held them all. It still does, unless a
 * shard has fallen behind this.
 */
export const survivingIndex = z.object({
  ...indexRef.shape,
  maxSeqNos: z.array(z.int()),
  histories: z.array(z.string()).optional(),
});
export type SurvivingIndex = z.infer<typeof survivingIndex>;

/** `kept` says why the index is not deleted, and never will be. */
const deletion = z.object({ kept: z.string().optional() });

/** By UUID, as the caller last saw them. The switch refuses if an index has another by now. */
const revisions = z.record(z.string(), z.string()).optional();

const filter = z.record(z.string(), z.unknown());

export const aliasMoves = z.object({
  /** The aliases that only one source has, by design. */
  bridges: z.array(aliasName),
  /** By source: the query that tells its documents from the others'. Its bridges get it as a filter. */
  filters: z.record(indexName, filter).optional(),
  aliases: z.record(aliasName, z.record(z.string(), z.unknown())),
});
export type AliasMoves = z.infer<typeof aliasMoves>;

/** Asks for proof that each alias of the sources shows the same documents on the target. */
export const keptAliases = z.object({
  /** What is laid over the aliases at the switch. */
  requested: aliasMoves.shape.aliases,
  /** Whether the target has the sources' own files, and reads a query as they do. */
  sameFiles: z.boolean(),
});
export type KeptAliases = z.infer<typeof keptAliases>;

/** `difference` names the aliases that would show other documents, with their counts. */
const aliasVerdict = z.object({ finished: z.boolean(), difference: z.string().optional() });
export type AliasVerdict = z.infer<typeof aliasVerdict>;

export const nameAlias = z.enum(["Visible", "Hidden", "None"]);

const comparison = z.object({
  finished: z.boolean(),
  compared: z.number(),
  /** How much has been read, from 0 to 1. */
  progress: z.number(),
  /** Absent while nothing differs. Names a document by its id at most. */
  difference: z.string().optional(),
});
export type Comparison = z.infer<typeof comparison>;

export const SHRINK_OPERATIONS = {
  ...THROTTLE_OPERATIONS,
  /** Makes the target of a shrink, a split or a clone, with the hidden marker as its one alias. */
  resizeIndex: changes(
    z.object({ kind: z.enum(["shrink", "split", "clone"]), source: indexRef, ...newTarget }),
    nothing,
  ),
  /** What keeps these indices from becoming one: clashing mappings, analysis or aliases. */
  findClashes: reads(
    z.object({ names: z.array(indexName).min(1) }),
    z.object({ mappings: z.array(z.string()), aliases: z.array(z.string()) }),
  ),
  /** Makes the empty target of a reindex, with the sources' merged mappings and the last one's settings. No template applies. */
  createCombinedIndex: changes(
    z.object({ sources, ...newTarget, dynamicOff: z.boolean().optional(), reshape: reshape.optional() }),
    nothing,
  ),
  /** Undoes `dynamicOff`, under which the copy maps no field that its source did not. */
  restoreDynamic: changes(z.object({ sources, target: indexRef, reshape: reshape.optional() }), nothing),
  /** Starts the copy unless it runs, and waits a bounded time for it. It writes through the marker, and stops without it. */
  copyDocuments: changes(
    z.object({
      sources,
      marker: aliasName,
      task: z
        .string()
        .regex(/^[\w-]+:\d+$/)
        .optional(),
      /** The most documents in one batch, if an earlier reply has lowered that. */
      batchSize: z.int().min(1).optional(),
      ...limited,
    }),
    paced.extend({
      task: z.string().optional(),
      /** Set when the engine had no room for a batch. The copy is then to be started again with this many. */
      batchSize: z.int().optional(),
      finished: z.boolean(),
      progress: z.number(),
      failure: z.string().optional(),
    }),
  ),
  /** Stops the copy, and removes what `createCombinedIndex` may have left if it was cut short. */
  cancelCopy: changes(z.object({ marker: aliasName }), z.object({ stopped: z.boolean() })),
  /** Starts the comparison unless it runs, and waits a bounded time for it. */
  compareDocuments: reads(
    z.object({
      sources,
      target: indexRef,
      level: z.enum(["Count", "Sample", "Full"]),
      /** Whether the target has the source's own segments. Then `_version` and `_seq_no` are compared too. */
      versions: z.boolean(),
      /** Whether to compare what searches find, and not only what is stored. */
      indexed: z.boolean().optional(),
      /** Fields that are meant to be indexed otherwise. Given these, documents are counted without their nested ones. */
      except: z.array(z.string()).optional(),
      edition,
      ...limited,
    }),
    comparison.extend(paced.shape),
  ),
  /** What the sources alone can tell of aliases that would show other documents on the target. */
  rehearseAliases: reads(
    z.object({
      sources,
      keptAliases,
      /** Whether the target parts documents that share a shard now. */
      scatters: z.boolean(),
    }),
    z.object({
      /** How a requested filter finds other documents than the alias's own. */
      difference: z.string().optional(),
      /** A routed alias that shows documents which were written without its routing. */
      strays: z.string().optional(),
    }),
  ),
  /** Starts comparing what the aliases of blocked sources would show on the target, unless it has, and waits a bounded time. */
  compareAliases: reads(z.object({ sources, target: indexRef, keptAliases }), aliasVerdict),
  /** The switch: in one request, moves every alias of the sources, adds `aliases`, and removes the marker, which must exist. */
  switchAliases: changes(
    z.object({
      /** Empty when the sources keep their aliases. */
      sources: z.array(unwrittenSource),
      target: indexRef,
      revisions,
      edition,
      marker: aliasName,
      ...aliasMoves.shape,
      keptAliases: keptAliases.optional(),
    }),
    z.object({
      /** Set if there was no switch, because an alias had yet to be compared. */
      compared: aliasVerdict.optional(),
    }),
  ),
  /** The switch for a backing index: the target takes its place in the data stream. */
  swapBackingIndex: changes(z.object({ source: unwrittenSource, target: indexRef, revisions }), nothing),
  /** For a request that the first release began: starts the target on the source's ISM policy, where there is one. */
  copyStatePolicy: changes(z.object({ source: indexName, target: indexRef }), nothing),
  /** Trades the marker for `tombstone` in one request. This and the switch exclude each other, however late either arrives. */
  withdrawMarker: changes(z.object({ target: indexRef, marker: aliasName, tombstone: aliasName }), nothing),
  /** Deletes a target that has no alias but the tombstone and backs no data stream, if its documents are safe. */
  discardTarget: changes(
    z.object({
      target: indexRef,
      tombstone: aliasName,
      /** What it was copied from. A caller that leaves this out answers for the documents itself. */
      sources: z.array(survivingIndex).optional(),
      /** Per shard of the target. A document with a higher sequence number is somebody else's. */
      copiedSeqNos: z.array(z.int()).optional(),
      /** For a target that took writes while it was filled: how many documents the sources had. */
      mostDocuments: z.int().optional(),
      edition,
    }),
    deletion,
  ),
  /** Deletes a source that nothing points to, and in the same request may make its name an alias of the target. */
  deleteSource: changes(
    z.object({
      source: unwrittenSource,
      /** As it was verified. */
      target: survivingIndex.extend({ maxSeqNos: survivingIndex.shape.maxSeqNos.default([]) }),
      nameAlias,
      filter: filter.optional(),
      /**
       * For a source that refuses reads. The operation waits `drainMs` for the searches that still run on it, cancels them,
       * and waits `cancelMs` more. It refuses if the source no longer has this revision.
       * What others change while the deletion is on its way is given to the target.
       */
      handOver: z
        .object({
          revision: z.string(),
          drainMs: z.number().min(0),
          cancelMs: z.number().min(0).optional(),
          reshape: reshape.optional(),
        })
        .optional(),
      edition,
    }),
    deletion.extend({
      /** Why the target did not take such a change. */
      notCarried: z.string().optional(),
    }),
  ),
  /** After the switch: gives the target these settings and, with `mapping`, the source's mapping, and moves these aliases to it. */
  carryOver: changes(
    z.object({
      source: indexRef,
      target: indexRef,
      mapping: z.object({ digest: z.string(), reshape: reshape.optional() }).optional(),
      settings: settingsPatch,
      aliases: z.array(aliasName),
    }),
    z.object({ refusal: z.string().optional() }),
  ),
};
