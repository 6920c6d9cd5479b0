import type { Deletion } from "../../../../crds/index-policy/shards.ts";
import { refOf } from "../../../../engine-sidecar/contract/names.ts";
import { countAliases, type IndexSnapshot } from "../../../cluster/snapshot/snapshot.ts";
import { usersAliases } from "../../../index/facts.ts";
import { isWriteBlocked } from "../../../index/writers.ts";
import type { PolicyAction } from "../../actions.ts";
import type { RuleInput, Verdict } from "../rule.ts";
import { whyNotTouch } from "./quiet.ts";
import type { SizingInput, SizingStep } from "./step.ts";

const rule = "shards.deleteEmpty";
/** Each sweep begins so many deletions. Those that keep failing stay listed, up to the second bound. */
const MOST_NEW = 10;
const MOST_LISTED = 100;

/** The last index of an alias stays: without it, reads of the alias would fail, and a write would make a stray index. */
function emptyIndices(input: SizingInput): IndexSnapshot[] {
  const { sizing, snapshot, measured, doomed } = input;
  if (!sizing.deleteEmpty) return [];
  // By alias, how many of its indices are deleted in this sweep.
  const deleted = countAliases(snapshot.indices.filter(({ name }) => doomed.has(name)));
  const isLastOf = (alias: string): boolean => (snapshot.aliasCounts.get(alias) ?? 0) - (deleted.get(alias) ?? 0) <= 1;
  // The sidecar takes an index that is blocked and empty for one that is about to go, so those do go first.
  const blockedFirst = measured
    .map(({ index }) => index)
    .sort((a, b) => Number(isWriteBlocked(b)) - Number(isWriteBlocked(a)));
  const empty: IndexSnapshot[] = [];
  for (const index of blockedFirst) {
    if (index.copies.some((copy) => copy.documents > 0)) continue;
    if (whyNotTouch(index, input, sizing.deleteEmpty.minAge) || usersAliases(index).some(isLastOf)) continue;
    for (const alias of index.aliases) deleted.set(alias, (deleted.get(alias) ?? 0) + 1);
    empty.push(index);
  }
  return empty;
}

/** The deletions that were cut short after their write block. The index may be another policy's by now. */
function leftBlocked(deletions: Deletion[], { snapshot }: RuleInput): Deletion[] {
  return deletions.filter(
    ({ uuid, wasBlocked }) =>
      !wasBlocked && snapshot.indices.some((index) => index.uuid === uuid && isWriteBlocked(index)),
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
  const repeated = earlier.filter(({ uuid }) => wanted.has(uuid));
  const fresh = empty
    .filter(({ uuid }) => !repeated.some((deletion) => deletion.uuid === uuid))
    .slice(0, Math.min(MOST_NEW, Math.max(MOST_LISTED - earlier.length, 0)))
    .map((index) => ({ ...refOf(index), wasBlocked: isWriteBlocked(index) }));
  const toDelete = [...repeated, ...fresh];
  // A policy that only reports deletes nothing, so it gives up all its earlier deletions.
  const givenUp = input.enforcing ? earlier.filter(({ uuid }) => !wanted.has(uuid)) : earlier;
  const toUnblock = leftBlocked(givenUp, input);
  const deleting = input.enforcing ? [...toDelete, ...toUnblock] : toUnblock;
  return {
    actions: [...toUnblock.map(unblockAction), ...toDelete.map(deleteAction)],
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
