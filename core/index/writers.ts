import { isWildcardAlias, patternProblem } from "../../engine-sidecar/contract/names.ts";
import type { AliasFacts, IndexFacts } from "./facts.ts";

// Who writes to an index. `writeRouteOf` is the one definition, and the other functions here are questions about it.

/** How writes reach an index, beside its own name. `names` are the data stream or the aliases that writers use. */
export type WriteRoute =
  /** It is the newest index of a data stream. */
  | { by: "DataStream"; names: string[] }
  /** Aliases mark it with `is_write_index: true`. */
  | { by: "WriteFlag"; names: string[] }
  /** Aliases have no other index, and leave `is_write_index` unset. */
  | { by: "SoleAlias"; names: string[] }
  /** No alias leads writes to it. */
  | { by: "OwnName" }
  /** It is an earlier index of a data stream, which takes no new documents. */
  | { by: "Nothing" }
  /** Its aliases can't be read. */
  | { by: "Unknown" };

/** A rollover makes the next name out of this number. */
export const hasCounter = (name: string): boolean => /-\d+$/.test(name);

/** A rollover pads its counter to six digits. */
const ROLLOVER_COUNTER = /-\d{6,}$/;
const ENDS_IN_DATE = /(^|\D)(19|20)\d\d(-?\d\d){0,3}$/;

/** No application writes through a wildcard alias, which an earlier request left. */
const takesWritesIfSole = ({ name, isWriteIndex }: AliasFacts): boolean =>
  isWriteIndex === undefined && !isWildcardAlias(name);

/** The sidecar resolves no name that looks like a system index's. */
const canBeResolved = (alias: string): boolean => patternProblem(alias) === undefined;

export function writeRouteOf({ dataStream, aliases }: IndexFacts): WriteRoute {
  if (dataStream?.isWriteIndex) return { by: "DataStream", names: [dataStream.name] };
  if (!aliases) return { by: "Unknown" };
  const flagged = aliases.filter(({ isWriteIndex }) => isWriteIndex === true);
  if (flagged.length > 0) return { by: "WriteFlag", names: flagged.map(({ name }) => name) };
  if (dataStream) return { by: "Nothing" };
  const sole = aliases.filter((alias) => alias.isSole && takesWritesIfSole(alias));
  if (sole.length > 0) return { by: "SoleAlias", names: sole.map(({ name }) => name) };
  return { by: "OwnName" };
}

/** The aliases of which a request must ask whether they have another index. One that has none settles the matter. */
export function aliasesToResolve(index: IndexFacts): string[] {
  if (writeRouteOf(index).by !== "OwnName") return [];
  const names = (index.aliases ?? []).filter(takesWritesIfSole).map(({ name }) => name);
  return names.filter(canBeResolved);
}

/** The data stream or the aliases that name the index as their write index. */
export function writeTargetsOf(index: IndexFacts): string[] {
  const route = writeRouteOf(index);
  return route.by === "DataStream" || route.by === "WriteFlag" ? route.names : [];
}

/** Whether writers can reach the index through an alias, and so follow that alias to another index. */
export function hasWriteAlias(index: IndexFacts): boolean {
  const route = writeRouteOf(index);
  return route.by === "WriteFlag" || (route.by === "SoleAlias" && route.names.some(canBeResolved));
}

/** Whether new documents are sent here by design, however quiet it looks. In doubt, they are. */
export function isWriteIndex(index: IndexFacts): boolean {
  const { by } = writeRouteOf(index);
  if (by === "SoleAlias") return ROLLOVER_COUNTER.test(index.name) && !index.wasRolledOver;
  return by === "DataStream" || by === "WriteFlag" || by === "Unknown";
}

export function isWriteBlocked({ settings }: Pick<IndexFacts, "settings">): boolean {
  return settings["index.blocks.write"] === "true";
}

/** Whether the engine would index a new document here. */
export function acceptsWrites(index: IndexFacts): boolean {
  return index.open && !isWriteBlocked(index) && writeRouteOf(index).by !== "Nothing";
}

/** Whether a rollover can give the index a successor and leave it readable under the same alias or data stream. */
export function canRollOver(index: IndexFacts): boolean {
  const route = writeRouteOf(index);
  if (route.by === "WriteFlag") return route.names.length === 1 && hasCounter(index.name);
  return route.by === "DataStream";
}

/** Whether it is a write index that is to have a successor, so that its size is not final. In doubt, it is. */
export function awaitsRollover(index: IndexFacts): boolean {
  return isWriteIndex(index) && (canRollOver(index) || writeRouteOf(index).by !== "WriteFlag");
}

/**
 * Whether somebody may roll an alias over from this index, so that a copy needs a name that ends in the same number.
 * Without the write flag, a number that is a date hardly counts rollovers, and neither does that of one among several sources.
 */
export function needsCounterKept(index: IndexFacts, { isOnlySource } = { isOnlySource: true }): boolean {
  if (!hasCounter(index.name)) return false;
  if (writeRouteOf(index).by === "WriteFlag") return true;
  return isOnlySource && !ENDS_IN_DATE.test(index.name) && hasWriteAlias(index);
}
