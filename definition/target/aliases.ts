import type { AliasMoves } from "../../engine-sidecar/contract/shrink.ts";
import { mergeAliases } from "../index-merging.ts";
import type { Json } from "../mapping-tree.ts";

export interface SourceAlias {
  index: string;
  alias: string;
  properties: Json;
}

/**
 * The aliases that the target has from the switch on, given those that were `found` on its sources. `clashes` names
 * those that can't move, because the sources don't all have them alike.
 */
export function targetAliases(
  found: SourceAlias[],
  sourceCount: number,
  { aliases: requested, bridges, filters = {} }: AliasMoves,
): { aliases: Map<string, Json>; clashes: string[] } {
  const { aliases, clashes } = mergeAliases(found, sourceCount);
  // What is asked for is laid over what moves, so that naming a filtered alias again can't drop its filter.
  for (const [alias, properties] of Object.entries(requested))
    aliases.set(alias, { ...aliases.get(alias), ...properties });
  // A bridge stands for one source, and must not show the documents of the others.
  for (const { index, alias, properties } of found) {
    const sourceFilter = filters[index];
    if (!bridges.includes(alias) || !sourceFilter) continue;
    const filter = properties.filter ? { bool: { filter: [properties.filter, sourceFilter] } } : sourceFilter;
    aliases.set(alias, { ...properties, filter });
  }
  return { aliases, clashes: clashes.filter((alias) => !bridges.includes(alias)) };
}
