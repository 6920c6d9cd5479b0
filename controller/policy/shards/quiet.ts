import { toMilliseconds } from "../../../crds/units.ts";
import type { IndexSnapshot, Snapshot } from "../../cluster/snapshot/snapshot.ts";
import type { DecisionInput } from "../rule.ts";
import { metadataBlockOf } from "../settings-drift.ts";

/** An index is quiet once it has taken no write for its `minAge`, kept within these bounds and at least one interval. */
export const SHORTEST_QUIET_MS = 3000;
const LONGEST_QUIET_MS = 3_600_000;

/** From the rollover, else from the creation. A shrunk index keeps the age of its source. */
export function bornAt({ settings, rolledOverAt }: IndexSnapshot): number {
  const origination = Number(settings["index.lifecycle.origination_date"] ?? -1);
  return origination >= 0 ? origination : (rolledOverAt ?? Number(settings["index.creation_date"]));
}

const aliasCounts = new WeakMap<Snapshot, Map<string, number>>();

/** The aliases that point to this index alone, and so take writes without `is_write_index`. */
export function soleAliases({ aliases }: IndexSnapshot, snapshot: Snapshot): string[] {
  const counts = aliasCounts.get(snapshot) ?? new Map<string, number>();
  if (!aliasCounts.has(snapshot)) {
    for (const index of snapshot.indices)
      for (const alias of index.aliases) counts.set(alias, (counts.get(alias) ?? 0) + 1);
    aliasCounts.set(snapshot, counts);
  }
  return aliases.filter((alias) => counts.get(alias) === 1);
}

/** Also one whose aliases can't be read, and a numbered index behind an alias of its own, as rollover makes them. */
export function isWriteIndex(index: IndexSnapshot, snapshot: Snapshot): boolean {
  if (index.writeIndexOf?.length !== 0) return true;
  return /-\d{6}$/.test(index.name) && !index.rolledOverAt && soleAliases(index, snapshot).length > 0;
}

/** Why heavy or destructive work must leave this index alone for now, to follow "it". `undefined`: it may go ahead. */
export function whyNotTouch(
  index: IndexSnapshot,
  { snapshot, cluster, requested, taken }: DecisionInput,
  minAge = "0s",
): string | undefined {
  const minAgeMs = toMilliseconds(minAge);
  const quietMs = Math.max(Math.min(minAgeMs, LONGEST_QUIET_MS), toMilliseconds(cluster.interval), SHORTEST_QUIET_MS);
  const block = metadataBlockOf(index);
  if (!index.open) return "is closed";
  if (block) return `has ${block}`;
  if (index.unwrittenSince === undefined) return "has a primary shard that is not started";
  if (isWriteIndex(index, snapshot)) return "is a write index";
  if (requested.has(index.name) || taken.has(index.name)) return "has other work under way";
  if (snapshot.takenAt - bornAt(index) < minAgeMs) return `is younger than ${minAge}`;
  if (snapshot.takenAt - index.unwrittenSince < quietMs) return "may still be taking writes";
  return undefined;
}
