import type { Violation } from "../../../crds/index-policy.ts";
import type { ShardSizing } from "../../../crds/index-policy/shards.ts";
import type { ShrinkSpec } from "../../../crds/shrink-request.ts";
import { isFinal } from "../../../crds/shrink-status.ts";
import type { IndexSnapshot } from "../../cluster/snapshot/snapshot.ts";
import type { Load } from "../../shrink/plan/shard-count.ts";
import { listed } from "../../wording.ts";
import type { PolicyAction } from "../actions.ts";
import { inheritedAge } from "./age.ts";
import { combinedInto } from "./dated-names.ts";
import { usersAliases, whyNeverTouch, whyNotTouch } from "./quiet.ts";
import { describeRequest, requestDefaults, requestName } from "./requests.ts";
import { totalOf } from "./sizes.ts";
import type { SizingInput, SizingStep } from "./step.ts";

const rule = "shards.combine";
/** What a ShrinkRequest takes. */
const MOST_SOURCES = 400;

type Combine = NonNullable<ShardSizing["combine"]>;

interface Group {
  target: string;
  endsAt: number;
  members: IndexSnapshot[];
}

const primariesLoad = (indices: IndexSnapshot[]): Load =>
  totalOf(indices.flatMap(({ copies }) => copies.filter((copy) => copy.primary)));

/** An alias that only some sources have would, on their union, show documents that it did not show before. */
function alikeInAliases(members: IndexSnapshot[]): IndexSnapshot[] {
  const sets = new Map<string, IndexSnapshot[]>();
  for (const index of members) {
    const key = usersAliases(index).toSorted().join(",");
    const set = sets.get(key) ?? [];
    set.push(index);
    sets.set(key, set);
  }
  return [...sets.values()].reduce((largest, set) => (set.length > largest.length ? set : largest));
}

function groupsOf({ indices, bounds, snapshot }: SizingInput, { period }: Combine): Group[] {
  const groups = new Map<string, Group>();
  for (const index of indices) {
    const into = index.dataStream ? undefined : combinedInto(index.name, period);
    if (!into || primariesLoad([index]).bytes >= bounds.minBytes || whyNeverTouch(index, snapshot)) continue;
    const group = groups.get(into.target) ?? { target: into.target, endsAt: into.endsAt, members: [] };
    group.members.push(index);
    groups.set(into.target, group);
  }
  return [...groups.values()]
    .map((group) => ({ ...group, members: alikeInAliases(group.members).slice(0, MOST_SOURCES) }))
    .filter(({ members }) => members.length > 1);
}

function commonPrefix(names: string[]): string {
  return names.reduce((prefix, name) => {
    let length = 0;
    while (length < prefix.length && prefix[length] === name[length]) length++;
    return prefix.slice(0, length);
  });
}

function fileAction(name: string, { target, members }: Group, input: SizingInput, combine: Combine): PolicyAction {
  const sources = members.map((index) => index.name);
  const { bytes, documents } = primariesLoad(members);
  const shards = Math.ceil(Math.max(1, bytes / input.bounds.maxBytes, documents / input.bounds.maxDocs));
  const spec: ShrinkSpec = {
    ...requestDefaults(input.spec.cluster),
    method: "Reindex",
    index: `${commonPrefix(sources)}*`,
    sources,
    shards,
    target: { name: target, settings: inheritedAge(members) },
    cutover: combine.cutover,
    verify: combine.verify,
  };
  const says = `File a request to combine ${listed(sources)} into ${target}`;
  return { operation: "fileRequest", request: { name, spec }, rule, says };
}

/** A period is combined once, when it is over and all its small indices are old and quiet. */
export const combineSmall: SizingStep = (input) => {
  const { combine } = input.sizing;
  if (!combine) return {};
  const [violations, actions, reserves]: [Violation[], PolicyAction[], string[]] = [[], [], []];
  const existing = new Set([...input.indices, ...input.claimed].map((index) => index.name));
  for (const group of groupsOf(input, combine)) {
    const { target, members, endsAt } = group;
    const name = requestName(target, `${input.spec.cluster}/${target}`);
    const filed = input.requests.get(name);
    if (filed ? filed.status?.phase === "Succeeded" : existing.has(target)) continue;
    const names = members.map((index) => index.name);
    // A shrink would give each member an alias of its own, and so keep it out.
    if (!isFinal(filed?.status?.phase)) reserves.push(...names);
    const due =
      endsAt <= input.snapshot.takenAt && members.every((index) => !whyNotTouch(index, input, combine.minAge));
    if (!filed && !due) continue;
    const message = `${members.length} small indices should become ${target}`;
    violations.push({ index: names[0], rule, message: filed ? `${message}. ${describeRequest(filed)}` : message });
    if (!filed && actions.length < input.room) actions.push(fileAction(name, group, input, combine));
  }
  return { violations, actions, reserves };
};
