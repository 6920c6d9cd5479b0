import {
  disguised,
  sortOutHeld,
  takesWrites,
  type HeldAliases,
  type HoldNames,
} from "../../../definition/held-aliases.ts";
import { setTimeout as delay } from "node:timers/promises";
import { OperationError } from "../../contract/errors.ts";
import type { IndexRef } from "../../contract/names.ts";
import { isTicket } from "../../contract/online.ts";
import { aliasBehindStandIn } from "../../contract/waiting.ts";
import {
  addition,
  changeAliases,
  FADE_MS,
  readAliases,
  removal,
  type AliasAction,
  type FoundAlias,
} from "../../engine/aliases.ts";
import type { Handler } from "../../engine/handler.ts";
import { expectIndices } from "../../engine/index-metadata.ts";
import { holdersOf } from "../../engine/name-resolution.ts";
import type { Session } from "../../engine/session.ts";
import type { Correction } from "../shrink/alias-corrections.ts";
import { sendMove, type AliasMove } from "../shrink/alias-switch.ts";

// This file moves the aliases that take writes, into a hold and out of it. `definition/held-aliases.ts` says how they look.

export interface Sides {
  source: IndexRef;
  target: IndexRef;
  marker: string;
  tombstone: string;
}

function tagOf({ attempt }: Session): string {
  if (!attempt) throw new OperationError("Invalid", "attempt: writes can be held only within an attempt");
  return attempt.tag;
}

function namesOf(session: Session, { source, target }: Sides): HoldNames {
  return { source: source.name, target: target.name, tag: tagOf(session) };
}

/** The move that leads the writers of these aliases of the source to the target. It fails once the ticket is gone. */
export async function moveToGate(
  session: Session,
  sides: Sides & { ticket: string },
  aliases: FoundAlias[],
): Promise<AliasMove> {
  const { source, target, ticket } = sides;
  const candidates = aliases.filter((found) => takesWrites(found, 1)).map(({ alias }) => alias);
  const holders = await holdersOf(session, candidates);
  const countOf = ({ alias }: FoundAlias): number => holders.get(alias)?.length ?? 1;
  const onTarget = { index: target.name, alias: ticket, properties: { is_hidden: true } };
  const shared = new Set(candidates.filter((alias) => (holders.get(alias)?.length ?? 1) > 1));
  return {
    found: aliases.filter((found) => takesWrites(found, countOf(found))),
    first: [removal(onTarget), addition(onTarget)],
    replacements: (found) => found.flatMap((one) => disguised(one, countOf(one), namesOf(session, sides))),
    async read() {
      const present = await readAliases(session, [source.name, target.name]);
      // A shared alias stays on the source, so only the target shows that the move has happened.
      const hasMoved = present.some(({ index, alias }) => index === target.name && shared.has(alias));
      return hasMoved ? [] : present;
    },
  };
}

/** The aliases of those of the two indices that exist. */
export async function readHeldAliases(session: Session, sides: Sides, indices: string[]): Promise<HeldAliases> {
  const { target, marker, tombstone } = sides;
  const names = namesOf(session, sides);
  const isOwn = ({ alias }: FoundAlias): boolean => alias === marker || alias === tombstone || isTicket(alias, marker);
  const found = (await readAliases(session, indices)).filter((entry) => !isOwn(entry));
  const held = sortOutHeld(found, names);

  // Only a held alias that no longer leads writes to the target can have been rolled over.
  const writing = held.real.filter((entry) => entry.index === target.name && entry.properties.is_write_index !== false);
  const disguisedNames = [...held.standIns.map(({ behind }) => behind), ...held.doubles.map(({ alias }) => alias)];
  const moved = disguisedNames.filter((name) => !writing.some(({ alias }) => alias === name));
  const others = new Set([...(await holdersOf(session, moved)).values()].flat());
  for (const index of indices) others.delete(index);
  if (others.size === 0) return held;
  const elsewhere = (await readAliases(session, [...others])).filter(({ alias }) => moved.includes(alias));
  return sortOutHeld([...found, ...elsewhere], names);
}

/** Whether writers are being led to the target, or wildcards to a stand-in. */
export function isHolding({ real, standIns }: HeldAliases, { target }: Sides): boolean {
  return standIns.length > 0 || real.some(({ index }) => index === target.name);
}

/** The actions that take the disguises off, beside moving the real aliases. The stand-ins are left on `index`, hidden. */
export function withoutDisguises({ doubles, standIns, inherited }: HeldAliases, index: string): AliasAction[] {
  return [
    ...[...doubles, ...standIns].map(removal),
    ...standIns.map((standIn) =>
      addition({ ...standIn, index, properties: { ...standIn.properties, is_hidden: true } }),
    ),
    ...inherited.map(addition),
  ];
}

/** Gives the source every alias that the target has. It gives the corrections that are owed, as `sendMove` does. */
export async function moveToSource(session: Session, sides: Sides): Promise<Correction[]> {
  const { source, target } = sides;
  const read = (): Promise<HeldAliases> => readHeldAliases(session, sides, [source.name, target.name]);
  const held = await read();
  if (!isHolding(held, sides)) return [];
  return sendMove(session, {
    found: held.real.filter(({ index }) => index === target.name),
    first: withoutDisguises(held, source.name),
    replacements: (found) => found.map((entry) => ({ ...entry, index: source.name })),
    read: async () => (await read()).real,
  });
}

/** Somebody has deleted the target, and the held aliases with it. The stand-ins tell what those were. */
export async function restoreFromStandIns(session: Session, sides: Sides): Promise<void> {
  const held = await readHeldAliases(session, sides, [sides.source.name]);
  const holders = await holdersOf(
    session,
    held.standIns.map(({ behind }) => behind),
  );
  const lost = held.standIns.filter(({ behind }) => !holders.has(behind));
  const actions = [
    ...withoutDisguises(held, sides.source.name),
    ...lost.map((standIn) => addition({ ...standIn, alias: standIn.behind })),
  ];
  if (actions.length > 0) await changeAliases(session, actions);
}

/** Somebody has deleted the source, so the held aliases stay on the target, and must show its documents. */
export async function leaveOnTarget(session: Session, sides: Sides): Promise<void> {
  const { real } = await readHeldAliases(session, sides, [sides.target.name]);
  if (real.length > 0) await changeAliases(session, real.map(addition));
}

export const dropStandIns: Handler<"dropStandIns"> = async (session, { index }) => {
  const [{ aliases }] = await expectIndices(session, [index]);
  const standIns = aliases.filter((alias) => aliasBehindStandIn(alias, tagOf(session)) !== undefined);
  if (standIns.length === 0) return {};
  await delay(FADE_MS);
  await changeAliases(
    session,
    standIns.map((alias) => ({ remove: { index: index.name, alias } })),
  );
  return {};
};
