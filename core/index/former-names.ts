import { nameInWildcardAlias } from "../../engine-sidecar/contract/names.ts";

interface Named {
  name: string;
  aliases: string[];
}

const DEFAULT_ENDING = /-(shrunk|split)$/;

/** The names of the indices that this one has replaced. One of them may be an alias now, or a retained index, or nothing. */
export function formerNamesOf({ name, aliases }: Named): string[] {
  const names = new Set(aliases.flatMap((alias) => nameInWildcardAlias(alias) ?? []));
  // The first release left no wildcard alias, so there the target's default name has to tell.
  for (let earlier = name; DEFAULT_ENDING.test(earlier);) {
    earlier = earlier.replace(DEFAULT_ENDING, "");
    if (aliases.includes(earlier)) names.add(earlier);
  }
  // A request gives its source a wildcard alias for the present name too.
  names.delete(name);
  return [...names];
}

/** The aliases that are a former name of one of these indices, and that none of the others has. */
export function formerNamesAmong(indices: Named[]): string[] {
  const holdersOf = (alias: string): Named[] => indices.filter(({ aliases }) => aliases.includes(alias));
  return indices.flatMap((index) =>
    formerNamesOf(index).filter((name) => index.aliases.includes(name) && holdersOf(name).length === 1),
  );
}
