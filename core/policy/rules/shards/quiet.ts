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

/** Those reasons of `whyNotTouch` that waiting does not end. */
export function whyNeverTouch(index: IndexSnapshot, snapshot: Snapshot): string | undefined {
  const block = metadataBlockOf(index);
  if (!index.open) return "is closed";
  if (block) return `has ${block}`;
  return foreignData(index) ?? (isWriteIndex(index, snapshot) ? "is a write index" : undefined);
}

/** Why heavy or destructive work must leave this index alone for now, to follow "it". `undefined`: it may go ahead. */
export function whyNotTouch(
  index: IndexSnapshot,
  { snapshot, cluster, requested, taken }: DecisionInput,
  minAge: string | undefined,
): string | undefined {
  const lasting = whyNeverTouch(index, snapshot);
  if (lasting) return lasting;
  const minAgeMs = minAge === undefined ? undefined : millisecondsOf(minAge);
  const askedMs = Math.min(minAgeMs ?? Infinity, LONGEST_QUIET_MS);
  const quietMs = Math.max(askedMs, millisecondsOf(cluster.interval), SHORTEST_QUIET_MS);
  if (index.unwrittenSince === undefined) return "has a primary shard that is not started";
  if (requested.has(index.name) || taken.has(index.name)) return "has other work under way";
  if (snapshot.takenAt - bornAt(index) < (minAgeMs ?? 0)) return `is younger than ${minAge ?? ""}`;
  if (snapshot.takenAt - index.unwrittenSince < quietMs) return "may still be taking writes";
  return undefined;
}
