import type { IndexSnapshot, Snapshot } from "../cluster/snapshot/snapshot.ts";
import { dateIn } from "../policy/rules/shards/dated-names.ts";
import { canRollOver, isWriteIndex, SHORTEST_QUIET_MS, usersAliases } from "../policy/rules/shards/quiet.ts";

/** The writers' day may end this much later than UTC's. */
const LATEST_ZONE_MS = 12 * 3_600_000;

/**
 * - `Current`: it takes the writes of today, or until its rollover, and then has a successor. It is left to grow.
 * - `Finished`: it is closed or blocked, or it has a successor and nobody writes to it.
 * - `Live`: any other. It may take a write at any time.
 */
export type Activity = "Current" | "Finished" | "Live";

/** An empty translog. The engine empties it by itself about five minutes after the last write. */
const isAtRest = ({ unwrittenSince = Infinity }: IndexSnapshot, { takenAt }: Snapshot): boolean =>
  takenAt - unwrittenSince >= SHORTEST_QUIET_MS;

/** `products-2024.01.05` behind `products`: its date is a version. A dated alias is only the name of an index that it replaced. */
const standsBehindAlias = (index: IndexSnapshot, { aliasCounts }: Snapshot): boolean =>
  usersAliases(index).some((alias) => aliasCounts.get(alias) === 1 && !dateIn(alias));

export function activityOf(index: IndexSnapshot, snapshot: Snapshot): Activity {
  if (!index.open) return "Finished";
  const date = dateIn(index.name);
  const takesWrites = isWriteIndex(index, snapshot);
  const isRolledOver = !takesWrites && (index.rolledOverAt !== undefined || index.dataStream !== undefined);
  // Whatever its aliases and blocks.
  if (date && !isRolledOver && snapshot.takenAt < date.endsAt + LATEST_ZONE_MS) return "Current";
  if (takesWrites) return canRollOver(index) || !index.writeIndexOf?.length ? "Current" : "Live";
  if (index.settings["index.blocks.write"] === "true") return "Finished";
  const hasSuccessor = isRolledOver || (date !== undefined && !standsBehindAlias(index, snapshot));
  return hasSuccessor && isAtRest(index, snapshot) ? "Finished" : "Live";
}

/** The pattern that finds an index together with those before and after it. */
export function seriesOf({ name, dataStream }: IndexSnapshot): string {
  const prefix = dateIn(name)?.prefix ?? /^(.*-)\d{6,}$/.exec(name)?.[1];
  return dataStream ?? (prefix ? `${prefix}*` : name);
}
