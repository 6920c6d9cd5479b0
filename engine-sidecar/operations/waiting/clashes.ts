import type { IndexRef } from "../../contract/names.ts";
import type { Clashes, Hold } from "../../contract/waiting.ts";
import type { CopyStats } from "../../engine/shard-stats.ts";

const IDS_NAMED = 5;

/** The updates that the target has answered with `noop` since the hold began. `copies` must count reads. */
export function noopUpdatesIn(copies: CopyStats[], target: IndexRef, hold: Hold): number {
  const own = copies.filter(({ uuid }) => uuid === target.uuid);
  return Math.max(0, own.reduce((sum, { stats }) => sum + (stats.noopUpdates ?? 0), 0) - hold.noopUpdates);
}

/** It is `undefined` if there is nothing to report. */
export function clashesOf(ids: ReadonlySet<string>, noopUpdates: number): Clashes | undefined {
  if (ids.size === 0 && noopUpdates === 0) return undefined;
  return { documents: ids.size, ids: [...ids].slice(0, IDS_NAMED), noopUpdates };
}
