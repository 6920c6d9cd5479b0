import { z } from "zod";
import { parseExact } from "../../definition/exact-json.ts";
import { inBatches, path } from "./paths.ts";
import type { Session } from "./session.ts";

/** With security on, Elasticsearch expands a wildcard first, and fails the search if a name has gone when it runs. */
export const FADE_MS = 500;

export type AliasProperties = Record<string, unknown>;

export type AliasAction =
  | { add: { index: string; alias: string } & AliasProperties }
  | { remove: { index: string; alias: string; must_exist?: boolean } }
  | { remove_index: { index: string } };

const reply = z.record(z.string(), z.object({ aliases: z.record(z.string(), z.record(z.string(), z.unknown())) }));

export interface FoundAlias {
  index: string;
  alias: string;
  properties: AliasProperties;
}

export function addition({ index, alias, properties }: FoundAlias): AliasAction {
  return { add: { ...properties, index, alias } };
}

/** It fails the whole request if the alias has gone. */
export function removal({ index, alias }: Pick<FoundAlias, "index" | "alias">): AliasAction {
  return { remove: { index, alias, must_exist: true } };
}

/** Every alias of these indices but the attempt's own, with every property as the engine wrote it. */
export async function readAliases(session: Session, names: string[]): Promise<FoundAlias[]> {
  const replies = await Promise.all(
    inBatches(names).map((batch) => session.send({ path: path`/${batch}/_alias`, reply, parse: parseExact })),
  );
  return replies
    .flatMap((indices) => Object.entries(indices))
    .flatMap(([index, { aliases }]) =>
      Object.entries(aliases).map(([alias, properties]) => ({ index, alias, properties })),
    )
    .filter(({ alias }) => !session.ownsAlias(alias));
}

/** The aliases with which an index is created: the hidden marker that proves it ours, and that of the attempt. */
export function aliasesAtCreation(session: Session, index: string, marker: string): Record<string, AliasProperties> {
  const names = [marker, session.aliasOf(index)].filter((name) => name !== undefined);
  return Object.fromEntries(names.map((name) => [name, { is_hidden: true }]));
}

/** Actions that change nothing, and fail unless one of these indices still has the alias of the attempt. */
function attemptCheck(session: Session, indices: string[]): AliasAction[] {
  for (const index of indices) {
    const alias = session.aliasOf(index);
    if (alias) return [removal({ index, alias }), { add: { index, alias, is_hidden: true } }];
  }
  return [];
}

/**
 * All of the actions happen, or none, and none once the attempt is over. The engine can't check an alias of an index that
 * the same request deletes, so a deletion names other indices in `fenceBy`.
 */
export function changeAliases(session: Session, actions: AliasAction[], fenceBy: string[] = []): Promise<void> {
  const touched = actions.flatMap((action) => {
    if ("add" in action) return [action.add.index];
    return "remove" in action ? [action.remove.index] : [];
  });
  const body = { actions: [...attemptCheck(session, [...touched, ...fenceBy]), ...actions] };
  return session.change({ method: "POST", path: "/_aliases", body });
}
