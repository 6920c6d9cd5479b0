import { z } from "zod";
import { nothing, settingsPatch } from "./indices.ts";
import { aliasName, indexRef, wildcardAliasOf } from "./names.ts";
import { reached, switchReply, switchRequest } from "./online.ts";
import { changes } from "./operation.ts";
import { reshape } from "./reshape.ts";

// A write waits while its shard has fewer started copies than the index asks for. So a target that asks for all of its
// copies, and has one that is held back, is a closed gate. The time for which writers are led to that gate is the hold.

/** While a write alias is hidden on the target, this alias on the source matches the wildcards that it did. */
export const standInOf = (alias: string, tag: string): string => wildcardAliasOf(alias, `${tag}w`);

/** The alias that this one stands in for. It is `undefined` unless it is a stand-in of the request with this tag. */
export function aliasBehindStandIn(name: string, tag: string): string | undefined {
  const alias = name.slice(0, Math.max(0, name.indexOf(`-${tag}w-`)));
  return alias !== "" && standInOf(alias, tag) === name ? alias : undefined;
}

/** All that any sidecar needs to end a hold, as it stood just before the hold began. */
const hold = reached.extend({
  /** The target's settings, but for its analysis, its blocks and the engine's own. */
  targetSettings: settingsPatch,
  /** The updates that the target had answered with `noop`. */
  noopUpdates: z.number(),
  /** By shard, the node of the target's primary. */
  primaryNodes: z.array(z.string()),
});
export type Hold = z.infer<typeof hold>;

const indices = { source: indexRef, target: indexRef };

/** A count of documents, with the first few ids. */
const namedDocuments = z.object({ documents: z.number(), ids: z.array(z.string()) });
export type NamedDocuments = z.infer<typeof namedDocuments>;

/** What clients did in a hold that may not have had the effect that they meant. It names what was written on both sides. */
const clashes = namedDocuments.extend({
  /** The updates that the target answered with `noop` while it had older documents. */
  noopUpdates: z.number(),
  /** The documents that the last round could not give the version that they have in the source. */
  otherVersions: namedDocuments.optional(),
});
export type Clashes = z.infer<typeof clashes>;

/** Why the source may lack writes that the target has acknowledged. */
const stranded = z.string().optional();
/** Whether a failure is to be reported as `stranded`, in place of being tried again. */
const isOverdue = z.boolean().optional();

const movedBack = z.object({
  stranded,
  clashes: clashes.optional(),
});
export type MovedBack = z.infer<typeof movedBack>;

/** `refusedSeconds` is how long writes were refused, because a replica had failed and they would have waited for it. */
const opened = z.object({ refusedSeconds: z.number().optional() });

const holdRequest = switchRequest.extend({ hold, heldReplicas: z.int().min(1) });

export const WAITING_OPERATIONS = {
  /** Checks all that can be checked before a hold, and closes the gate. `waitAndSwitch` reports what it has found. */
  closeGate: changes(holdRequest, nothing),
  /**
   * The last pause, in the sidecar that has closed the gate: moves the write aliases, runs a round, switches and opens the
   * gate. If that fails or takes too long, it moves back. `seconds` is 0 if no writer has been kept waiting.
   */
  waitAndSwitch: changes(holdRequest, switchReply.extend({ ...movedBack.shape, ...opened.shape })),
  /** After the switch: gives the target these settings unless its gate is open, and lets the waiting writes through. */
  openGate: changes(z.object({ target: indexRef, settings: settingsPatch }), opened),
  /**
   * Before the switch: refuses the waiting writes, gives the source those that did not wait, and gives it its aliases back.
   * It leaves the target blocked.
   */
  moveBack: changes(
    z.object({
      ...indices,
      marker: aliasName,
      tombstone: aliasName,
      hold,
      reshape: reshape.optional(),
      /** The source's write block from before the hold. */
      sourceBlock: z.string().optional(),
      isOverdue,
    }),
    movedBack.extend({
      /** `Late` if the switch has happened, and `Idle` if no writer was being held. */
      result: z.enum(["MovedBack", "Idle", "Late"]),
    }),
  ),
  /** After `moveBack`: deletes from the source the older documents that were deleted on the target. Send it until it is finished. */
  returnDeletions: changes(z.object({ ...indices, hold, isOverdue }), z.object({ finished: z.boolean(), stranded })),
  /** Removes the stand-ins, which are hidden by now, once the searches whose wildcards found them have begun. */
  dropStandIns: changes(z.object({ index: indexRef }), nothing),
};
