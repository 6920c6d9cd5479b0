import { matchesPattern } from "../../../../engine-sidecar/contract/names.ts";
import { intersect, overlapsAny, subtract, type Names } from "./patterns.ts";

export interface Selection {
  indices: string[];
  exclude: string[];
}

/** A policy's patterns, and those of the policies that come before it or tie with it. */
export interface PolicyScope extends Selection {
  rivals: Selection[];
}

const SYSTEM_NAMES = ".*";

/** Patterns for the indices that a template gives an alias which one of `patterns` matches. */
export type ByAlias = (patterns: string[]) => string[];

export function byAliasesOf(templates: { patterns: string[]; aliases: string[] }[]): ByAlias {
  return (patterns) =>
    templates
      .filter(({ aliases }) => aliases.some((alias) => patterns.some((pattern) => matchesPattern(pattern, alias))))
      .flatMap((template) => template.patterns);
}

/** The names, among those that `within` matches, of the future indices that the policy will own. */
export function ownedNames(scope: PolicyScope, within: string[], byAlias: ByAlias): Names {
  const widened = (patterns: string[]): string[] => [...patterns, ...byAlias(patterns)];
  const matched = { patterns: intersect(within, widened(scope.indices)), whole: true };
  let names = subtract(matched, [SYSTEM_NAMES, ...widened(scope.exclude)]);
  for (const rival of scope.rivals) {
    const taken = widened(rival.indices);
    if (!overlapsAny(names.patterns, taken)) continue;
    const rest = subtract(names, taken);
    const spared = intersect(names.patterns, widened(rival.exclude));
    names = { ...rest, patterns: [...new Set([...rest.patterns, ...spared])] };
  }
  return names;
}
