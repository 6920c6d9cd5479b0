import type { IndexSnapshot, Snapshot } from "../cluster/snapshot/snapshot.ts";
import { factsOf } from "../index/facts.ts";
import { awaitsRollover, isWriteBlocked, isWriteIndex, writeRouteOf, type WriteRoute } from "../index/writers.ts";
import { dateIn } from "../policy/rules/shards/dated-names.ts";
import { SHORTEST_QUIET_MS } from "../policy/rules/shards/quiet.ts";

/** The writers' day may end this much later than UTC's. */
const LATEST_ZONE_MS = 12 * 3_600_000;

/**
 * - `Current`: it takes the writes of today, or until its rollover, and then has a successor. It is left to grow.
 * - `Finished`: it is closed or blocked, or it has a successor and nobody writes to it.
 * - `Live`: any other. It may take a write at any time.
 */
export type Activity = "Current" | "Finished" | "Live";

/** Whether its translog is empty. The engine empties it by itself about five minutes after the last write. */
function isAtRest({ unwrittenSince }: IndexSnapshot, { takenAt }: Snapshot): boolean {
  return unwrittenSince !== undefined && takenAt - unwrittenSince >= SHORTEST_QUIET_MS;
}

/**
 * The date of `products-2024.01.05` behind `products` is a version, and it has no successor by that date. An alias
 * that has a date itself is only the name of an index that this one replaced.
 */
function isVersionBehindAlias(route: WriteRoute): boolean {
  return route.by === "SoleAlias" && route.names.some((alias) => !dateIn(alias));
}

export function activityOf(index: IndexSnapshot, snapshot: Snapshot): Activity {
  if (!index.open) return "Finished";
  const facts = factsOf(index, snapshot);
  const date = dateIn(index.name);
  const isRolledOver = !isWriteIndex(facts) && (facts.wasRolledOver || facts.dataStream !== undefined);
  // Today's index is current whatever its aliases and blocks.
  if (date && !isRolledOver && snapshot.takenAt < date.endsAt + LATEST_ZONE_MS) return "Current";
  if (isWriteIndex(facts)) return awaitsRollover(facts) ? "Current" : "Live";
  if (isWriteBlocked(facts)) return "Finished";
  const hasSuccessor = isRolledOver || (date !== undefined && !isVersionBehindAlias(writeRouteOf(facts)));
  return hasSuccessor && isAtRest(index, snapshot) ? "Finished" : "Live";
}

/** The pattern that finds an index together with those before and after it. */
export function seriesOf({ name, dataStream }: IndexSnapshot): string {
  if (dataStream !== undefined) return dataStream;
  const prefix = dateIn(name)?.prefix ?? /^(.*-)\d{6,}$/.exec(name)?.[1];
  return prefix ? `${prefix}*` : name;
}
