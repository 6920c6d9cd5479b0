import { formatBytes } from "../../../crds/units.ts";
import { isWildcardAlias, matchesPattern } from "../../../engine-sidecar/contract/names.ts";
import type { IndexSnapshot, Snapshot } from "../../cluster/snapshot/snapshot.ts";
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

/** An old index is often blocked on purpose. One that writers are sent to, or that is pinned too, hardly is. */
function strayBlocks(index: IndexSnapshot, snapshot: Snapshot): string[] {
  const isInUse =
    isWriteIndex(factsOf(index, snapshot)) || activityOf({ ...index, settings: {} }, snapshot) === "Current";
  return isInUse || pinOf(index) ? BLOCKS.filter((key) => index.settings[key] === "true") : [];
}

/** The engine takes no other change while `read_only` is set, so each block goes in a call of its own. */
const lifting = (index: IndexSnapshot, keys: string[]): string[] =>
  keys.toReversed().map((key) => settingsCall(index.name, { [key]: null }));

export const pinsAndBlocks: ProblemFinder = ({ indices, snapshot }) =>
  indices.flatMap((index): Problem[] => {
    const pin = pinOf(index);
    const blocks = strayBlocks(index, snapshot);
    if (!pin && blocks.length === 0) return [];
    const isRefusing = blocks.length > 0 && activityOf({ ...index, settings: {} }, snapshot) !== "Finished";
    const keys = [...(pin ? [pin] : []), ...blocks];
    const effects = [
      blocks.length > 0 && "Every write to it is refused.",
      pin && "Its shards can't leave that node, and a replica that is lost is not rebuilt.",
    ];
    return [
      {
        urgency: isRefusing ? "Now" : "Wasteful",
        kind: "Leftover",
        title: `${index.name} is ${[pin && "pinned to one node", blocks[0] && "write-blocked"].filter(Boolean).join(" and ")}`,
        cause: `It has ${keys.join(" and ")} set, as a shrink that failed half way leaves an index.`,
        effect: effects.filter(Boolean).join(" "),
        remedy: `${UNLESS_RUNNING}, take that back with the ${keys.length > 1 ? "calls" : "call"} below.`,
        calls: lifting(index, keys),
        indices: [index.name],
      },
    ];
  });

const isWorkingAlias = (index: string, alias: string): boolean =>
  !isWildcardAlias(alias) &&
  /-[0-9a-f]{8}(-undo|-own)?$/.test(alias) &&
  (alias.startsWith(`${index}-`) || alias.endsWith("-own"));

/** The hidden indices of Shardwright's own requests: sources that were retained, and targets that never took over. */
export const leftIndices: ProblemFinder = ({ snapshot, patterns }) => {
  const replaced = new Set(
    [...snapshot.aliasCounts.keys()].filter(isWildcardAlias).map((alias) => alias.slice(0, (alias.length - 10) / 2)),
  );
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
      found: hidden.filter(({ name, aliases }) => aliases.some((alias) => isWorkingAlias(name, alias))),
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
