import type { Deletion } from "../../../../crds/index-policy/shards.ts";
import { refOf } from "../../../../engine-sidecar/contract/names.ts";
import type { IndexSnapshot } from "../../../cluster/snapshot/snapshot.ts";
import { usersAliases } from "../../../index/facts.ts";
import type { PolicyAction } from "../../actions.ts";
import type { RuleInput, Verdict } from "../rule.ts";
import { whyNotTouch } from "./quiet.ts";
import type { SizingInput, SizingStep } from "./step.ts";

const rule = "shards.deleteEmpty";
/** Each sweep begins so many deletions. Those that keep failing stay listed, up to the second bound. */
const MOST_NEW = 10;
const MOST_LISTED = 100;

const isBlocked = ({ settings }: IndexSnapshot): boolean => settings["index.blocks.write"] === "true";

/** The last index of an alias stays: without it, reads of the alias would fail, and a write would make a stray index. */
function emptyIndices(input: SizingInput): IndexSnapshot[] {
  const { deleteEmpty } = input.sizing;
  if (!deleteEmpty) return [];
  const counts = input.snapshot.aliasCounts;
  const going = new Map<string, number>();
  const leave = ({ aliases }: IndexSnapshot): void => {
    for (const alias of aliases) going.set(alias, (going.get(alias) ?? 0) + 1);
  };
  if (input.doomed.size > 0) input.snapshot.indices.filter(({ name }) => input.doomed.has(name)).forEach(leave);
  const empty: IndexSnapshot[] = [];
  // The sidecar takes an index that is blocked and empty for one that is about to go, so those do go first.
  for (const { index } of input.measured.toSorted((a, b) => Number(isBlocked(b.index)) - Number(isBlocked(a.index)))) {
    if (index.copies.some((copy) => copy.documents > 0) || whyNotTouch(index, input, deleteEmpty.minAge)) continue;
    if (usersAliases(index).some((alias) => (counts.get(alias) ?? 0) - (going.get(alias) ?? 0) <= 1)) continue;
    leave(index);
    empty.push(index);
  }
  return empty;
}

/** The deletions that were cut short after their write block, and are not tried again. The index may be another policy's by now. */
function leftBlocked(earlier: Deletion[], { snapshot }: RuleInput): Deletion[] {
  return earlier.filter(
    ({ uuid, wasBlocked }) => !wasBlocked && snapshot.indices.some((index) => index.uuid === uuid && isBlocked(index)),
  );
}

function deleteAction({ wasBlocked, ...index }: Deletion): PolicyAction {
  const says = `Delete the empty index ${index.name}`;
  return { operation: "deleteEmptyIndex", request: { index, wasBlocked }, rule, index: index.name, says };
}

function unblockAction(deletion: Deletion): PolicyAction {
  const request = { index: refOf(deletion), settings: { "index.blocks.write": null } };
  const says = `Lift the write block from ${deletion.name}, which is not deleted after all`;
  return { operation: "updateSettings", request, rule, index: deletion.name, says, cleanUp: true };
}

/** Deletes these, and cleans up after earlier ones. The status lists each before its index is blocked. */
export function planDeletions(empty: IndexSnapshot[], input: RuleInput): Verdict {
  const earlier = input.policy.status?.deleting ?? [];
  const wanted = new Set(empty.map(({ uuid }) => uuid));
  const again = earlier.filter(({ uuid }) => wanted.has(uuid));
  const fresh = empty
    .filter(({ uuid }) => !again.some((deletion) => deletion.uuid === uuid))
    .slice(0, Math.min(MOST_NEW, Math.max(MOST_LISTED - earlier.length, 0)))
    .map((index) => ({ ...refOf(index), wasBlocked: isBlocked(index) }));
  const abandoned = leftBlocked(
    earlier.filter(({ uuid }) => !wanted.has(uuid)),
    input,
  );
  const deleting = input.enforcing ? [...again, ...fresh, ...abandoned] : leftBlocked(earlier, input);
  return {
    actions: [
      ...(input.enforcing ? abandoned : deleting).map(unblockAction),
      ...[...again, ...fresh].map(deleteAction),
    ],
    status: deleting.length > 0 ? { deleting } : {},
    needsFinalizer: deleting.length > 0,
  };
}

export const deleteEmpty: SizingStep = (input) => {
  const empty = emptyIndices(input);
  return {
    ...planDeletions(empty, input),
    violations: empty.map(({ name }) => ({ index: name, rule, message: "It holds no document" })),
    reserves: empty.map(({ name }) => name),
  };
};
