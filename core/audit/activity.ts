import type { IndexSnapshot, Snapshot } from "../cluster/snapshot/snapshot.ts";
import { activityOfIndex, isVersionBehindAlias, type Activity } from "../index/activity.ts";
import { factsOf } from "../index/facts.ts";
import { isWriteBlocked, writeRouteOf } from "../index/writers.ts";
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

/** Whether writers reach the index through an alias that has no date, as they reach the version of an index that is in use. */
function isVersionInUse(index: IndexSnapshot, snapshot: Snapshot): boolean {
  const facts = factsOf(index, snapshot);
  return isVersionBehindAlias(facts) || writeRouteOf(facts).by === "WriteFlag";
}

const nextVersionsBySnapshot = new WeakMap<Snapshot, Set<string>>();

/** Of each stem: the last name, if that has no alias yet and an earlier one is in use. */
function nextVersions(snapshot: Snapshot): Set<string> {
  let names = nextVersionsBySnapshot.get(snapshot);
  if (names) return names;
  const collator = new Intl.Collator("en", { numeric: true });
  const lastOfStem = new Map<string, IndexSnapshot>();
  const stemsInUse = new Set<string>();
  for (const index of snapshot.indices.toSorted((a, b) => collator.compare(a.name, b.name))) {
    lastOfStem.set(stemOf(index.name), index);
    if (isVersionInUse(index, snapshot)) stemsInUse.add(stemOf(index.name));
  }
  const next = [...lastOfStem].filter(([stem, { aliases }]) => stemsInUse.has(stem) && aliases.length === 0);
  names = new Set(next.map(([, { name }]) => name));
  nextVersionsBySnapshot.set(snapshot, names);
  return names;
}

/** Whether somebody may be filling the index, to put it to use afterwards. A loader often turns refreshes off. */
export function mayBeBuilding(index: IndexSnapshot, snapshot: Snapshot): boolean {
  if (isWriteBlocked(index) || index.rolledOverAt !== undefined || index.dataStream !== undefined) return false;
  return index.settings["index.refresh_interval"] === "-1" || nextVersions(snapshot).has(index.name);
}
