import { dateIn } from "../policy/rules/shards/dated-names.ts";
import type { IndexFacts } from "./facts.ts";
import { awaitsRollover, isWriteBlocked, isWriteIndex, writeRouteOf } from "./writers.ts";

/** The writers' day may end this much later than UTC's. */
const LATEST_ZONE_MS = 12 * 3_600_000;

/**
 * - `Current`: it takes the writes of today, or until its rollover, and then has a successor. It is left to grow.
 * - `Finished`: it is closed or blocked, or it has a successor and nobody writes to it.
 * - `Live`: any other. It may take a write at any time.
 */
export type Activity = "Current" | "Finished" | "Live";

/**
 * The date of `products-2024.01.05` behind `products` is a version, and it has no successor by that date. An alias
 * that has a date itself is only the name of an index that this one replaced.
 */
export function isVersionBehindAlias(index: IndexFacts): boolean {
  const route = writeRouteOf(index);
  return route.by === "SoleAlias" && route.names.some((alias) => !dateIn(alias));
}

/** `isAtRest` says that its translog is empty, which the engine sees to about five minutes after the last write. */
export function activityOfIndex(index: IndexFacts, isAtRest: boolean, now: number): Activity {
  if (!index.open) return "Finished";
  const date = dateIn(index.name);
  const isRolledOver = !isWriteIndex(index) && (index.wasRolledOver || index.dataStream !== undefined);
  // Today's index is current whatever its aliases and blocks.
  if (date && !isRolledOver && now < date.endsAt + LATEST_ZONE_MS) return "Current";
  if (isWriteIndex(index)) return awaitsRollover(index) ? "Current" : "Live";
  if (isWriteBlocked(index)) return "Finished";
  const hasSuccessor = isRolledOver || (date !== undefined && !isVersionBehindAlias(index));
  return hasSuccessor && isAtRest ? "Finished" : "Live";
}
