import { isSameJson } from "../../../definition/exact-json.ts";
import {
  addition,
  changeAliases,
  readAliases,
  type AliasAction,
  type AliasProperties,
  type FoundAlias,
} from "../../engine/aliases.ts";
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

/** What is owed after a call has added the aliases `sent`, where it should have added those that are `due`. */
export function correctionsBetween(sent: FoundAlias[], due: FoundAlias[]): Correction[] {
  return due.flatMap(({ index, alias, properties }) => {
    const added = sent.find((other) => other.index === index && other.alias === alias);
    const given = added && asStored(added.properties);
    const wanted = asStored(properties);
    return isSameJson(given, wanted) ? [] : [{ index, alias, given, wanted }];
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
  return wanted ? addition({ index, alias, properties: wanted }) : { remove: { index, alias } };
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
