import type { IndexSnapshot, Snapshot } from "../../../cluster/snapshot/snapshot.ts";
import { factsOf } from "../../../index/facts.ts";
import { checkLocalData, checkOpen } from "../../../index/obstacles.ts";
import { isWriteIndex } from "../../../index/writers.ts";
import { metadataBlockOf } from "../../metadata-block.ts";
import type { DecisionInput } from "../rule.ts";
import { bornAt } from "./age.ts";
import { millisecondsOf } from "./spec-values.ts";

// When a policy may do heavy or destructive work on an index. Each reason is a clause to follow "it".

/** An index is quiet after an hour without a write. Only a `minAge` shortens that, and never to under one interval. */
export const SHORTEST_QUIET_MS = 3000;
const LONGEST_QUIET_MS = 3_600_000;

/** Why no work at all can be done on the index. */
export function whyUnfit(index: IndexSnapshot): string | undefined {
  const closed = checkOpen(index);
  if (closed) return closed.clause;
  const block = metadataBlockOf(index);
  return block ? `has ${block}` : checkLocalData(index)?.clause;
}

/** Those reasons of `whyNotTouch` that waiting does not end. */
export function whyNeverTouch(index: IndexSnapshot, snapshot: Snapshot): string | undefined {
  const unfit = whyUnfit(index);
  if (unfit) return unfit;
  return isWriteIndex(factsOf(index, snapshot)) ? "is a write index" : undefined;
}

function whyNotYet(index: IndexSnapshot, input: DecisionInput, minAge: string | undefined): string | undefined {
  const { snapshot, requested, taken } = input;
  if (index.unwrittenSince === undefined) return "has a primary shard that is not started";
  if (requested.has(index.name) || taken.has(index.name)) return "has other work under way";
  if (minAge !== undefined && snapshot.takenAt - bornAt(index) < millisecondsOf(minAge))
    return `is younger than ${minAge}`;
  return undefined;
}

function isQuiet({ unwrittenSince }: IndexSnapshot, input: DecisionInput, minAge: string | undefined): boolean {
  const askedMs = minAge === undefined ? LONGEST_QUIET_MS : Math.min(millisecondsOf(minAge), LONGEST_QUIET_MS);
  const quietMs = Math.max(askedMs, millisecondsOf(input.cluster.interval), SHORTEST_QUIET_MS);
  return unwrittenSince !== undefined && input.snapshot.takenAt - unwrittenSince >= quietMs;
}

/** Why work that needs a quiet index must leave this one alone for now. `undefined` if it may go ahead. */
export function whyNotTouch(
  index: IndexSnapshot,
  input: DecisionInput,
  minAge: string | undefined,
): string | undefined {
  const reason = whyNeverTouch(index, input.snapshot) ?? whyNotYet(index, input, minAge);
  if (reason) return reason;
  return isQuiet(index, input, minAge) ? undefined : "may still be taking writes";
}

/** The same for an online request, whose index may take writes. */
export function whyNotTouchOnline(
  index: IndexSnapshot,
  input: DecisionInput,
  minAge: string | undefined,
): string | undefined {
  return whyUnfit(index) ?? whyNotYet(index, input, minAge);
}
