import type { ShrinkSpec } from "../../../../crds/shrink-request.ts";
import { isWildcardAlias } from "../../../../engine-sidecar/contract/names.ts";
import { foreignData } from "../../../cluster/foreign-data.ts";
import type { IndexSnapshot, Snapshot } from "../../../cluster/snapshot/snapshot.ts";
import type { DecisionInput } from "../rule.ts";
import { metadataBlockOf } from "../../metadata-block.ts";
import { bornAt } from "./age.ts";
import { millisecondsOf } from "./spec-values.ts";

/** An index is quiet after an hour without a write. Only a `minAge` shortens that, and never to under one interval. */
export const SHORTEST_QUIET_MS = 3000;
const LONGEST_QUIET_MS = 3_600_000;

/** Without those that an earlier shrink left for wildcards. */
export const usersAliases = ({ aliases }: IndexSnapshot): string[] =>
  aliases.filter((alias) => !isWildcardAlias(alias));

/** Also one whose aliases can't be read, and a numbered index behind an alias of its own, as rollover makes them. */
export function isWriteIndex(index: IndexSnapshot, snapshot: Snapshot): boolean {
  if (index.writeIndexOf?.length !== 0) return true;
  if (!/-\d{6,}$/.test(index.name) || index.rolledOverAt) return false;
  return usersAliases(index).some((alias) => snapshot.aliasCounts.get(alias) === 1);
}

export function whyUnfit(index: IndexSnapshot): string | undefined {
  const block = metadataBlockOf(index);
  if (!index.open) return "is closed";
  return block ? `has ${block}` : foreignData(index);
}

/** Those reasons of `whyNotTouch` that waiting does not end. */
export function whyNeverTouch(index: IndexSnapshot, snapshot: Snapshot): string | undefined {
  return whyUnfit(index) ?? (isWriteIndex(index, snapshot) ? "is a write index" : undefined);
}

function whyNotYet(
  index: IndexSnapshot,
  { snapshot, requested, taken }: DecisionInput,
  minAge: string | undefined,
): string | undefined {
  if (index.unwrittenSince === undefined) return "has a primary shard that is not started";
  if (requested.has(index.name) || taken.has(index.name)) return "has other work under way";
  return minAge !== undefined && snapshot.takenAt - bornAt(index) < millisecondsOf(minAge)
    ? `is younger than ${minAge}`
    : undefined;
}

/** Why heavy or destructive work must leave this index alone for now, to follow "it". `undefined`: it may go ahead. */
export function whyNotTouch(
  index: IndexSnapshot,
  input: DecisionInput,
  minAge: string | undefined,
): string | undefined {
  const { snapshot, cluster } = input;
  const askedMs = Math.min(minAge === undefined ? Infinity : millisecondsOf(minAge), LONGEST_QUIET_MS);
  const quietMs = Math.max(askedMs, millisecondsOf(cluster.interval), SHORTEST_QUIET_MS);
  const isQuiet = snapshot.takenAt - (index.unwrittenSince ?? Infinity) >= quietMs;
  return (
    whyNeverTouch(index, snapshot) ??
    whyNotYet(index, input, minAge) ??
    (isQuiet ? undefined : "may still be taking writes")
  );
}

/** Whether a rollover can give the index a successor, whoever asks for that. */
export function canRollOver({ name, dataStream, writeIndexOf = [] }: IndexSnapshot): boolean {
  return writeIndexOf.length === 1 && (dataStream !== undefined || /-\d+$/.test(name));
}

type Remedy = Pick<ShrinkSpec, "online" | "cutover"> & { minAge?: string };

/** The remedy's `online`, if a request for this index could have it. With Retain, its writers must come through an alias. */
export function onlineFor(index: IndexSnapshot, snapshot: Snapshot, { online, cutover }: Remedy): ShrinkSpec["online"] {
  const hasWriteAlias =
    Boolean(index.writeIndexOf?.length) || usersAliases(index).some((alias) => snapshot.aliasCounts.get(alias) === 1);
  return !index.dataStream && (cutover === "Replace" || hasWriteAlias) ? online : undefined;
}

/** As `whyNotTouch`, but an index that is resized online need not be quiet. */
export function whyNotResize(index: IndexSnapshot, input: DecisionInput, remedy: Remedy): string | undefined {
  if (onlineFor(index, input.snapshot, remedy)) return whyUnfit(index) ?? whyNotYet(index, input, remedy.minAge);
  const obstacle = whyNotTouch(index, input, remedy.minAge);
  return obstacle && remedy.online && !index.dataStream
    ? `${obstacle}, and online needs cutover Replace or an alias that takes writes`
    : obstacle;
}
