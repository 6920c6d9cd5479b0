import { OperationError } from "../../contract/errors.ts";
import { mergeAliases } from "../../contract/index-merging.ts";
import type { IndexRef } from "../../contract/names.ts";
import type { RequestOf } from "../../contract/operations.ts";
import { readAliases, type AliasAction } from "../../engine/aliases.ts";
import type { Session } from "../../engine/session.ts";

type Switch = Pick<RequestOf<"switchAliases">, "target" | "marker" | "aliases" | "bridges" | "filters"> & {
  sources: IndexRef[];
};

/** What moves every alias of the sources to the target, and uses its marker up. */
export async function switchingActions(
  session: Session,
  { sources, target, marker, aliases, bridges, filters = {} }: Switch,
): Promise<AliasAction[]> {
  const found = await readAliases(
    session,
    sources.map((source) => source.name),
  );
  const merged = mergeAliases(found, sources.length);
  const clashes = merged.clashes.filter((alias) => !bridges.includes(alias));
  if (clashes.length > 0)
    throw new OperationError("Rejected", `The sources don't all have these aliases alike: ${clashes.join(", ")}`);
  // What is asked for is laid over what moves, so that naming a filtered alias again can't drop its filter.
  for (const [alias, properties] of Object.entries(aliases))
    merged.aliases.set(alias, { ...merged.aliases.get(alias), ...properties });
  // A bridge stands for one source, and must not show the documents of the others.
  for (const { index, alias, properties } of found.filter((entry) => bridges.includes(entry.alias))) {
    const [own, filter] = [properties.filter, filters[index]];
    if (filter)
      merged.aliases.set(alias, { ...properties, filter: own ? { bool: { filter: [own, filter] } } : filter });
  }
  return [
    { remove: { index: target.name, alias: marker, must_exist: true } },
    ...found.map(({ index, alias }): AliasAction => ({ remove: { index, alias, must_exist: true } })),
    ...[...merged.aliases].map(([alias, properties]) => ({ add: { ...properties, index: target.name, alias } })),
  ];
}
