import { editsNothing } from "../../../../definition/mapping-outline.ts";
import type { IndexSnapshot } from "../../../cluster/snapshot/snapshot.ts";
import type { PolicyAction } from "../../actions.ts";
import { ownerOf } from "../../ledger/entries.ts";
import { entryAction } from "../../ledger/ledger.ts";
import { isStillAsked } from "../../ledger/undo.ts";
import type { RuleInput } from "../rule.ts";
import { needsRewrite, type Group } from "./groups.ts";

/** The indices that have the policy's token limits, which nothing asks for any more. */
export function releasedIndices(input: RuleInput): IndexSnapshot[] {
  return input.ledger
    .changesBy(input.policy)
    .filter(
      (change) => change.subject === "analysis" && !isStillAsked(change, input, ({ tokens }) => tokens !== undefined),
    )
    .map(({ index }) => index);
}

/** The indices that may have token limits from the first release, which recorded none in the ledger. */
export function unrecordedIndices({ spec, indices, ledger }: RuleInput): IndexSnapshot[] {
  return spec.cleanup === "Restore" && !spec.tokens
    ? indices.filter((index) => !ledger.entryOf(index, "analysis"))
    : [];
}

/** Why the limits will never come out of this index, as things are. */
export function whyLimitsStay({ open, dataStream }: IndexSnapshot): string | undefined {
  if (dataStream) return "A data stream is never closed, so its limits stay until this backing index is deleted";
  return open ? undefined : "It is closed, and whoever opens it finds the limits still there";
}

export function isAsItWas(group: Group): boolean {
  return !needsRewrite(group) && editsNothing(group.compiled.mapping);
}

/** The action that records in the ledger that this policy limits the index's tokens, unless it says so already. */
export function recordInLedger(index: IndexSnapshot, { ledger, policy }: RuleInput): PolicyAction[] {
  const entry = { policy: ownerOf(policy) };
  const isRecorded = ledger.entryOf(index, "analysis")?.policy === entry.policy;
  return isRecorded ? [] : [entryAction(index, "analysis", entry, "tokens")];
}
