import { hash } from "node:crypto";
import { isObject, isSameJson, stringifyExact } from "./exact-json.ts";
import type { Json } from "./mapping-tree.ts";

/** What decides which documents an alias shows: its filter, and the routing that picks the shards to search. */
export interface Selection {
  filter?: Json;
  routing?: string;
}

/** An alias as its sources have it, and as the target will. */
export interface MovedAlias {
  name: string;
  before: Selection;
  after: Selection;
}

function selectionOf({ filter, routing, search_routing = routing }: Json): Selection {
  return {
    filter: isObject(filter) ? filter : undefined,
    routing: typeof search_routing === "string" && search_routing !== "" ? search_routing : undefined,
  };
}

const selects = ({ filter, routing }: Selection): boolean => filter !== undefined || routing !== undefined;

/**
 * The aliases that show only some of the documents, before the switch or after it. One that only some of the sources have
 * is left out, since it either stops the request or stands for an old name.
 */
export function selectiveAliases(
  found: { alias: string; properties: Json }[],
  sourceCount: number,
  requested: Record<string, Json> = {},
): MovedAlias[] {
  const byName = new Map<string, { properties: Json; holders: number }>();
  for (const { alias, properties } of found)
    byName.set(alias, { properties, holders: (byName.get(alias)?.holders ?? 0) + 1 });
  return [...byName]
    .filter(([, { holders }]) => holders === sourceCount)
    .map(([name, { properties }]) => ({
      name,
      before: selectionOf(properties),
      after: selectionOf({ ...properties, ...requested[name] }),
    }))
    .filter(({ before, after }) => selects(before) || selects(after))
    .sort((a, b) => (a.name < b.name ? -1 : 1));
}

/** Whether the request gives the alias another filter or routing. */
export const isRedefined = ({ before, after }: MovedAlias): boolean => !isSameJson(before, after);

/** Without a filter, an alias shows all that its shards hold, whoever wrote it. Fewer shards hold more. */
export const showsWholeShards = ({ before, after }: MovedAlias): boolean => !before.filter && !after.filter;

/** It changes whenever the alias has to be compared again. */
export const fingerprintOf = (alias: MovedAlias): string => hash("sha256", stringifyExact(alias), "base64");
