import type { ShardSizing } from "../../crds/index-policy/shards.ts";
import type { IndexSnapshot, Snapshot } from "../cluster/snapshot/snapshot.ts";
import { obstacleToJoining } from "../index/combining.ts";
import { checkTargetName } from "../index/proposals.ts";
import { certainParts } from "../policy/rules/shards/dated-names.ts";
import { groupsOf, type Group } from "../policy/rules/shards/periods.ts";
import { pinOf } from "./pin.ts";

/** How the audit combines indices, by a request of its own or by a policy. */
export const COMBINE = { period: "Month", minAge: "1d", cutover: "Replace", verify: "Full" } as const;

/** Whether every primary runs, and no shrink seems to be at work on the index. */
export function isSettled(index: IndexSnapshot): boolean {
  return index.unwrittenSince !== undefined && !pinOf(index);
}

/** Without a date field, each old name would show the documents of all. */
export function isCombinable(index: IndexSnapshot, snapshot: Snapshot): boolean {
  return isSettled(index) && index.mapping?.hasDate !== false && !obstacleToJoining(index, snapshot);
}

/** The small indices of each past month that has not been combined yet. */
export function pastMonthsOf(indices: IndexSnapshot[], snapshot: Snapshot, sizing: ShardSizing): Group[] {
  const groups = groupsOf({
    spec: { shards: { ...sizing, combine: COMBINE } },
    indices: indices.filter((index) => isCombinable(index, snapshot)),
    snapshot,
    isCertain: certainParts(snapshot.indices),
  });
  return groups.filter(({ endsAt, target }) => endsAt <= snapshot.takenAt && !checkTargetName(target, snapshot));
}
