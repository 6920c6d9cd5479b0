import { z } from "zod";
import { nothing, settingsPatch } from "./indices.ts";
import { aliasName, indexName, indexRef } from "./names.ts";
import { changes, reads } from "./operation.ts";

const sources = z.array(indexRef).min(1);
const newTarget = { target: indexName, marker: aliasName, settings: settingsPatch };

/** A source with each shard's highest sequence number: the operation refuses if it has taken a write since. */
const unwrittenSource = z.object({ ...indexRef.shape, maxSeqNos: z.array(z.int()) });
export type UnwrittenSource = z.infer<typeof unwrittenSource>;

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
  /** Makes the target of a shrink or a clone, with the hidden marker as its one alias. */
  resizeIndex: changes(z.object({ kind: z.enum(["shrink", "clone"]), source: indexRef, ...newTarget }), nothing),
  /** What keeps these indices from becoming one: clashing mappings, analysis or aliases. */
  findClashes: reads(
    z.object({ names: z.array(indexName).min(1) }),
    z.object({ mappings: z.array(z.string()), aliases: z.array(z.string()) }),
  ),
  /** Makes the empty target of a reindex, with the sources' merged mappings and the last one's settings. */
  createCombinedIndex: changes(z.object({ sources, ...newTarget }), nothing),
  /** Starts the copy unless it runs, and waits a bounded time for it. It writes through the marker, and stops without it. */
  copyDocuments: changes(
    z.object({
      sources,
      marker: aliasName,
      task: z
        .string()
        .regex(/^[\w-]+:\d+$/)
        .optional(),
    }),
    z.object({
      task: z.string().optional(),
      finished: z.boolean(),
      progress: z.number(),
      failure: z.string().optional(),
    }),
  ),
  cancelCopy: changes(z.object({ marker: aliasName }), z.object({ stopped: z.boolean() })),
  /** Starts the comparison unless it runs, and waits a bounded time for it. `versions` also compares `_version` and `_seq_no`. */
  compareDocuments: reads(
    z.object({ sources, target: indexRef, level: z.enum(["Sample", "Full"]), versions: z.boolean() }),
    comparison,
  ),
  /** The switch: in one request, moves every alias of the sources, adds `aliases`, and removes the marker, which must exist. */
  switchAliases: changes(
    z.object({
      /** Empty when the sources keep their aliases. */
      sources: z.array(unwrittenSource),
      target: indexRef,
      marker: aliasName,
      /** The aliases that only one source has, by design. */
      bridges: z.array(aliasName),
      aliases: z.record(aliasName, z.record(z.string(), z.unknown())),
    }),
    nothing,
  ),
  /** The switch for a backing index: the target takes its place in the data stream. */
  swapBackingIndex: changes(z.object({ source: unwrittenSource, target: indexRef }), nothing),
  /** Puts the target under the source's ISM policy, where there is one. An ILM policy is a setting instead. */
  copyStatePolicy: changes(z.object({ source: indexName, target: indexRef }), nothing),
  /** Trades the marker for `tombstone` in one request. This and the switch exclude each other, however late either arrives. */
  withdrawMarker: changes(z.object({ target: indexRef, marker: aliasName, tombstone: aliasName }), nothing),
  /** Deletes a target that has no alias but the tombstone and backs no data stream. */
  discardTarget: changes(z.object({ target: indexRef, tombstone: aliasName }), nothing),
  /** Deletes a source that nothing points to, and in the same request may make its name an alias of the target. */
  deleteSource: changes(
    z.object({ source: unwrittenSource, target: indexRef, nameAlias: z.enum(["Visible", "Hidden", "None"]) }),
    nothing,
  ),
};
