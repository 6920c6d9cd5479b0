import { formatBytes } from "../../../crds/units.ts";
import { isWildcardAlias, matchesPattern } from "../../../engine-sidecar/contract/names.ts";
import type { IndexSnapshot, Snapshot } from "../../cluster/snapshot/snapshot.ts";
import type { Activity } from "../../index/activity.ts";
import { factsOf } from "../../index/facts.ts";
import { isWriteIndex } from "../../index/writers.ts";
import { sum } from "../../sum.ts";
import { counted, listed, subjectOf } from "../../wording.ts";
import { activityOf } from "../activity.ts";
import { pinOf } from "../pin.ts";
import { copiesOf } from "../recommendations.ts";
import { settingsCall, type ProblemFinder, type Problem } from "./problem.ts";

const BLOCKS = ["index.blocks.write", "index.blocks.read_only"];
const UNLESS_RUNNING = "If no shrink is at work on it, and it was not meant";

const activityIfUnblocked = (index: IndexSnapshot, snapshot: Snapshot): Activity =>
  activityOf({ ...index, settings: {} }, snapshot);

/** An old index is often blocked on purpose. One that writers are sent to, or that is pinned too, hardly is. */
function strayBlocks(index: IndexSnapshot, snapshot: Snapshot): string[] {
  const isInUse = isWriteIndex(factsOf(index, snapshot)) || activityIfUnblocked(index, snapshot) === "Current";
  return isInUse || pinOf(index) ? BLOCKS.filter((key) => index.settings[key] === "true") : [];
}

/** The engine takes no other change while `read_only` is set, so each setting goes in a call of its own, that one first. */
const callsToRemove = (index: IndexSnapshot, keys: string[]): string[] =>
  keys.toReversed().map((key) => settingsCall(index.name, { [key]: null }));

function leftoverOf(index: IndexSnapshot, snapshot: Snapshot): Problem | undefined {
  const pin = pinOf(index);
  const blocks = strayBlocks(index, snapshot);
  const keys = pin ? [pin, ...blocks] : blocks;
  if (keys.length === 0) return undefined;
  const states: string[] = [];
  const effects: string[] = [];
  if (pin) {
    states.push("pinned to one node");
    effects.push("Its shards can't leave that node, and a replica that is lost is not rebuilt.");
  }
  if (blocks.length > 0) {
    states.push("write-blocked");
    effects.unshift("Every write to it is refused.");
  }
  const refusesWrites = blocks.length > 0 && activityIfUnblocked(index, snapshot) !== "Finished";
  return {
    urgency: refusesWrites ? "Now" : "Wasteful",
    kind: "Leftover",
    title: `${index.name} is ${states.join(" and ")}`,
    cause: `It has ${keys.join(" and ")} set, as a shrink that failed half way leaves an index.`,
    effect: effects.join(" "),
    remedy: `${UNLESS_RUNNING}, take that back with the ${keys.length > 1 ? "calls" : "call"} below.`,
    calls: callsToRemove(index, keys),
    indices: [index.name],
  };
}

export const pinsAndBlocks: ProblemFinder = ({ indices, snapshot }) =>
  indices.flatMap((index) => leftoverOf(index, snapshot) ?? []);

/** A wildcard alias is the index's name twice, with a tag of eight digits and two dashes between. */
const indexOfWildcardAlias = (alias: string): string => alias.slice(0, (alias.length - 10) / 2);

const isTemporaryAlias = (index: string, alias: string): boolean =>
  !isWildcardAlias(alias) &&
  /-[0-9a-f]{8}(-undo|-own)?$/.test(alias) &&
  (alias.startsWith(`${index}-`) || alias.endsWith("-own"));

/** The hidden indices of Shardwright's own requests: sources that were retained, and targets that never took over. */
export const hiddenCopies: ProblemFinder = ({ snapshot, patterns }) => {
  const replaced = new Set([...snapshot.aliasCounts.keys()].filter(isWildcardAlias).map(indexOfWildcardAlias));
  const hidden = snapshot.indices.filter(
    ({ name, settings }) =>
      settings["index.hidden"] === "true" && patterns.some((pattern) => matchesPattern(pattern, name)),
  );
  const kinds = [
    {
      found: hidden.filter(({ name, aliases }) => aliases.length === 0 && replaced.has(name)),
      what: "kept after a shrink",
      remedy: "Once you trust the new index, set retainFor: 0s on the ShrinkRequest, which deletes the old one safely.",
    },
    {
      found: hidden.filter(({ name, aliases }) => aliases.some((alias) => isTemporaryAlias(name, alias))),
      what: "made by a request that has not finished",
      remedy:
        "If the request still exists, let it end or cancel it. If not, delete the index once you have seen that its source is whole.",
    },
  ];
  return kinds
    .filter(({ found }) => found.length > 0)
    .map(({ found, what, remedy }): Problem => {
      const names = found.map(({ name }) => name);
      const bytes = sum(found.flatMap(({ copies }) => copies).map((copy) => copy.bytes));
      return {
        urgency: "Wasteful",
        kind: "HiddenCopy",
        title: `Hidden and ${what}: ${subjectOf(names)}`,
        cause: `No alias or wildcard leads to ${listed(names)}.`,
        effect: "Such an index takes shards, heap and disk, and serves nobody.",
        remedy,
        gain: `${counted(copiesOf(found), "shard")} and ${formatBytes(bytes)} freed`,
        indices: names,
      };
    });
};
