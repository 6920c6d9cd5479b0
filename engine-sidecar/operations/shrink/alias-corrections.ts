import { isSameJson } from "../../../definition/exact-json.ts";
import { changeAliases, readAliases, type AliasAction, type AliasProperties } from "../../engine/aliases.ts";
import { lastSeenDuring, passOnChange } from "../../engine/last-seen.ts";
import type { Session } from "../../engine/session.ts";

// A call that adds an alias writes over whatever somebody has made of it since it was read. A correction puts that back.

/** An alias that our call has left as `given`, and that should be as `wanted`. Either is `undefined` for no alias at all. */
export interface Correction {
  index: string;
  alias: string;
  given: AliasProperties | undefined;
  wanted: AliasProperties | undefined;
}

/** The engine stores `routing` as its two parts. */
function asStored({ routing, ...others }: AliasProperties): AliasProperties {
  return routing === undefined ? others : { index_routing: routing, search_routing: routing, ...others };
}

function additionsIn(actions: AliasAction[]): { index: string; alias: string; properties: AliasProperties }[] {
  return actions.flatMap((action) => {
    if (!("add" in action)) return [];
    const { index, alias, ...properties } = action.add;
    return [{ index, alias, properties: asStored(properties) }];
  });
}

/** What is owed after a call has performed the actions `sent`, where it should have performed those `wanted`. */
export function correctionsBetween(sent: AliasAction[], wanted: AliasAction[]): Correction[] {
  const added = additionsIn(sent);
  return additionsIn(wanted).flatMap(({ index, alias, properties }) => {
    const given = added.find((other) => other.index === index && other.alias === alias)?.properties;
    return isSameJson(given, properties) ? [] : [{ index, alias, given, wanted: properties }];
  });
}

/** Gives each correction with its alias as that is now. */
async function readPresent(session: Session, owed: Correction[]): Promise<[Correction, AliasProperties | undefined][]> {
  const found = await readAliases(session, [...new Set(owed.map(({ index }) => index))]);
  return owed.map((correction) => [
    correction,
    found.find(({ index, alias }) => index === correction.index && alias === correction.alias)?.properties,
  ]);
}

function actionOf({ index, alias, wanted }: Correction): AliasAction {
  return wanted ? { add: { ...wanted, index, alias } } : { remove: { index, alias } };
}

/** Makes the corrections, even if the caller has gone. Each request begins with `first`. */
export async function correctAliases(session: Session, owed: Correction[], first: AliasAction[] = []): Promise<void> {
  if (owed.length === 0) return;
  const stillOwed = new Map<Correction, Correction>();
  async function noteChanges(inTime: Session, due: Correction[]): Promise<undefined> {
    for (const [correction, present] of await readPresent(inTime, due)) {
      const { given, wanted } = correction;
      if (isSameJson(present, given) || isSameJson(present, wanted)) continue;
      stillOwed.set(correction, { ...correction, given: wanted, wanted: present });
    }
  }
  await passOnChange(session.detached(), async (inTime) => {
    // An alias that is no longer as we left it has been changed again, and that change is the newer one.
    const untouched = (await readPresent(inTime, owed)).filter(([{ given }, present]) => isSameJson(present, given));
    const due = untouched.map(([correction]) => correction);
    if (due.length === 0) return;
    await lastSeenDuring(changeAliases(inTime, [...first, ...due.map(actionOf)]), () => noteChanges(inTime, due));
  });
  // A correction is itself such a call, and may have written over a change that came while it was on its way.
  await correctAliases(session, [...stillOwed.values()], first);
}
