import type { ShrinkSpec } from "../../../../crds/shrink-request.ts";
import type { IndexSnapshot, Snapshot } from "../../../cluster/snapshot/snapshot.ts";
import { aliasesKeyOf, obstacleToJoining } from "../../../index/combining.ts";
import type { Load } from "../../../index/shard-count.ts";
import type { RuleInput } from "../rule.ts";
import { inheritedAge } from "./age.ts";
import { combinedInto, originalName } from "./dated-names.ts";
import { whyNeverTouch } from "./quiet.ts";
import { boundsOf, totalOf, type Bounds } from "./sizes.ts";

/** The most sources that a ShrinkRequest takes. */
const MOST_SOURCES = 400;

/** The small indices of one period, which could become one. */
export interface Group {
  target: string;
  endsAt: number;
  members: IndexSnapshot[];
}

const primariesLoad = (indices: IndexSnapshot[]): Load =>
  totalOf(indices.flatMap(({ copies }) => copies.filter((copy) => copy.primary)));

/** The most indices whose aliases agree. */
function largestSetAlikeInAliases(members: IndexSnapshot[], snapshot: Snapshot): IndexSnapshot[] {
  const sets = new Map<string, IndexSnapshot[]>();
  for (const index of members) {
    const key = aliasesKeyOf(index, snapshot);
    const set = sets.get(key) ?? [];
    set.push(index);
    sets.set(key, set);
  }
  return [...sets.values()].reduce((largest, set) => (set.length > largest.length ? set : largest));
}

/** An index that only has to wait stays in its group, since a period is combined only once. */
function canNeverJoin(index: IndexSnapshot, snapshot: Snapshot): boolean {
  return whyNeverTouch(index, snapshot) !== undefined || obstacleToJoining(index, snapshot)?.isPermanent === true;
}

type Grouping = Pick<RuleInput, "indices" | "snapshot" | "isCertain"> & { spec: Pick<RuleInput["spec"], "shards"> };

export function groupsOf({ spec: { shards }, indices, snapshot, isCertain }: Grouping): Group[] {
  if (!shards?.combine) return [];
  const { minBytes } = boundsOf(shards);
  const groups = new Map<string, Group>();
  for (const index of indices) {
    if (index.dataStream) continue;
    const period = combinedInto(originalName(index), shards.combine.period, isCertain);
    if (!period || primariesLoad([index]).bytes >= minBytes || canNeverJoin(index, snapshot)) continue;
    const group = groups.get(period.target) ?? { ...period, members: [] };
    group.members.push(index);
    groups.set(period.target, group);
  }
  return [...groups.values()]
    .map((group) => ({ ...group, members: largestSetAlikeInAliases(group.members, snapshot).slice(0, MOST_SOURCES) }))
    .filter(({ members }) => members.length > 1);
}

function commonPrefix(names: string[]): string {
  return names.reduce((prefix, name) => {
    let length = 0;
    while (length < prefix.length && prefix[length] === name[length]) length++;
    return prefix.slice(0, length);
  });
}

export function shardsFor({ members }: Group, bounds: Bounds): number {
  const { bytes, documents } = primariesLoad(members);
  return Math.ceil(Math.max(1, bytes / bounds.maxBytes, documents / bounds.maxDocs));
}

/** The part of a request that makes the group one index, unless an old name would then show other documents. */
export function combineSpecOf(
  group: Group,
  bounds: Bounds,
): Pick<ShrinkSpec, "method" | "index" | "sources" | "shards" | "target" | "oldNames"> {
  const sources = group.members.map(({ name }) => name);
  return {
    method: "Reindex",
    index: `${commonPrefix(sources)}*`,
    sources,
    shards: shardsFor(group, bounds),
    target: { name: group.target, settings: inheritedAge(group.members) },
    oldNames: "Exact",
  };
}
