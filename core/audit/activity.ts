import type { IndexSnapshot, Snapshot } from "../cluster/snapshot/snapshot.ts";
import { activityOfIndex, isVersionBehindAlias, type Activity } from "../index/activity.ts";
import { factsOf } from "../index/facts.ts";
import { isWriteBlocked } from "../index/writers.ts";
import { dateIn } from "../policy/rules/shards/dated-names.ts";
import { SHORTEST_QUIET_MS } from "../policy/rules/shards/quiet.ts";

export function activityOf(index: IndexSnapshot, snapshot: Snapshot): Activity {
  const { unwrittenSince = Infinity } = index;
  const { takenAt } = snapshot;
  return activityOfIndex(factsOf(index, snapshot), takenAt - unwrittenSince >= SHORTEST_QUIET_MS, takenAt);
}

/** The pattern that finds an index together with those before and after it. */
export function seriesOf({ name, dataStream }: IndexSnapshot): string {
  if (dataStream !== undefined) return dataStream;
  const prefix = dateIn(name)?.prefix ?? /^(.*-)\d{6,}$/.exec(name)?.[1];
  return prefix ? `${prefix}*` : name;
}

/** What is left of a name without its numbers: the same for `products-v7` and `products-v8`. */
const stemOf = (name: string): string => name.replace(/\d+/g, "0");

const versionsBySnapshot = new WeakMap<Snapshot, Map<string, string>>();

/** By stem: the last name that is alone behind an alias, as the version of an index that is in use is. */
function versionsInUse(snapshot: Snapshot): Map<string, string> {
  let versions = versionsBySnapshot.get(snapshot);
  if (!versions) {
    const inUse = snapshot.indices.filter((index) => isVersionBehindAlias(factsOf(index, snapshot)));
    versions = new Map(inUse.map(({ name }) => [stemOf(name), name]));
    versionsBySnapshot.set(snapshot, versions);
  }
  return versions;
}

/**
 * Whether somebody may be filling the index, to put it to use afterwards. A loader turns refreshes off, and an index
 * without an alias that is named after the one in use is its next version.
 */
export function mayBeBuilding(index: IndexSnapshot, snapshot: Snapshot): boolean {
  if (isWriteBlocked(index) || index.rolledOverAt !== undefined || index.dataStream !== undefined) return false;
  if (index.settings["index.refresh_interval"] === "-1") return true;
  const inUse = versionsInUse(snapshot).get(stemOf(index.name));
  return (
    inUse !== undefined && index.aliases.length === 0 && index.name.localeCompare(inUse, "en", { numeric: true }) > 0
  );
}
