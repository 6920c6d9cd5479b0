import type { IndexRef } from "../../contract/names.ts";
import type { Clashes, Hold, NamedDocuments } from "../../contract/waiting.ts";
import type { CopyStats } from "../../engine/shard-stats.ts";

const IDS_NAMED = 5;

/** The updates that the target has answered with `noop` since the hold began. `copies` must count reads. */
export function noopUpdatesIn(copies: CopyStats[], target: IndexRef, hold: Hold): number {
  const own = copies.filter(({ uuid }) => uuid === target.uuid);
  return Math.max(0, own.reduce((sum, { stats }) => sum + (stats.noopUpdates ?? 0), 0) - hold.noopUpdates);
}

function named(ids: ReadonlySet<string>): NamedDocuments {
  return { documents: ids.size, ids: [...ids].slice(0, IDS_NAMED) };
}

/** It is `undefined` if there is nothing to report. */
export function clashesOf(
  ids: ReadonlySet<string>,
  noopUpdates: number,
  otherVersions: ReadonlySet<string> = new Set(),
): Clashes | undefined {
  if (ids.size === 0 && noopUpdates === 0 && otherVersions.size === 0) return undefined;
  return { ...named(ids), noopUpdates, otherVersions: otherVersions.size > 0 ? named(otherVersions) : undefined };
}
