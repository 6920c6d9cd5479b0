import { isSameJson } from "../../../definition/exact-json.ts";
import { targetAliases } from "../../../definition/target/aliases.ts";
import { OperationError, returningFailure } from "../../contract/errors.ts";
import type { IndexRef } from "../../contract/names.ts";
import type { RequestOf } from "../../contract/operations.ts";
import {
  addition,
  changeAliases,
  readAliases,
  removal,
  type AliasAction,
  type FoundAlias,
} from "../../engine/aliases.ts";
import { lastSeenDuring } from "../../engine/last-seen.ts";
import type { Session } from "../../engine/session.ts";
import { correctionsBetween, type Correction } from "./alias-corrections.ts";

export type Switch = Pick<RequestOf<"switchAliases">, "target" | "marker" | "aliases" | "bridges" | "filters"> & {
  sources: IndexRef[];
};

export function readMovingAliases(session: Session, { sources }: Switch): Promise<FoundAlias[]> {
  return readAliases(
    session,
    sources.map((source) => source.name),
  );
}

/** What the target has in the place of the aliases that were found on the sources. */
function aliasesOnTarget(moves: Switch, found: FoundAlias[]): FoundAlias[] {
  const { aliases, clashes } = targetAliases(found, moves.sources.length, moves);
  if (clashes.length > 0)
    throw new OperationError("Rejected", `The sources don't all have these aliases alike: ${clashes.join(", ")}`);
  return [...aliases].map(([alias, properties]) => ({ index: moves.target.name, alias, properties }));
}

/** One request that takes aliases from where they were found, and adds others in their place. */
export interface AliasMove {
  found: FoundAlias[];
  /** The actions with which the request begins. */
  first: AliasAction[];
  replacements: (found: FoundAlias[]) => FoundAlias[];
  /** Reads the aliases as `found` was read. */
  read: () => Promise<FoundAlias[]>;
}

/** The same aliases as they are now, or `undefined` if one of them is gone. */
async function readAgain({ found, read }: AliasMove): Promise<FoundAlias[] | undefined> {
  const present = await read();
  const same = found.flatMap((old) => present.filter(({ index, alias }) => index === old.index && alias === old.alias));
  return same.length === found.length ? same : undefined;
}

/** Gives the corrections that are owed, because somebody redefined an alias while the request was on its way. */
export async function sendMove(session: Session, move: AliasMove): Promise<Correction[]> {
  const { found, first, replacements } = move;
  const added = replacements(found);
  const sent = changeAliases(session, [...first, ...found.map(removal), ...added.map(addition)]).catch(
    returningFailure,
  );
  const { result: failure, seen = found } = await lastSeenDuring(sent, () => readAgain(move));
  if (!failure) return correctionsBetween(added, replacements(seen));
  // After a rollover, for example, the engine refuses a second write index. It would take a new request.
  if (failure.code === "Rejected" && !isSameJson(await readAgain(move), found))
    throw new OperationError("Conflict", "the aliases had just changed");
  throw failure;
}

/** Moves the aliases that were `found` to the target, and uses its marker up, in one request that begins with `first`. */
export function moveAliases(
  session: Session,
  moves: Switch,
  found: FoundAlias[],
  first: AliasAction[] = [],
  read = (): Promise<FoundAlias[]> => readMovingAliases(session, moves),
): Promise<Correction[]> {
  return sendMove(session, {
    found,
    first: [...first, removal({ index: moves.target.name, alias: moves.marker })],
    replacements: (aliases) => aliasesOnTarget(moves, aliases),
    read,
  });
}
