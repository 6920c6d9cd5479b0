import { matchesPattern } from "../../engine-sidecar/contract/names.ts";
import type { IndexSnapshot } from "../cluster/snapshot/snapshot.ts";
import { IGNORE_SETTING } from "../policy/rules/fields/limits.ts";
import { seriesOf } from "./activity.ts";
import type { Rules } from "./candidates.ts";
import type { Inspection } from "./inspection.ts";
import { isCombinable } from "./month-groups.ts";
import type { Recommendation } from "./recommendations.ts";

/** The most patterns that an IndexPolicy takes, in `indices` as in `exclude`. */
const MOST_PATTERNS = 64;

/** Which indices a proposed policy is for. */
export interface Scope {
  indices: string[];
  exclude?: string[];
  /** Those that it would own now. */
  covered: IndexSnapshot[];
}

/** `affected` are the indices that called for the rules. */
type ScopeOf = (series: string, rules: Rules, affected: ReadonlySet<IndexSnapshot>) => Scope;

const matches = (pattern: string, { name, aliases, dataStream = "" }: IndexSnapshot): boolean =>
  [name, dataStream, ...aliases].some((one) => matchesPattern(pattern, one));

/** For an index, the first of its patterns that spares all of `covered`, or else its name. */
function exclusionsOf(
  outsiders: IndexSnapshot[],
  covered: IndexSnapshot[],
  patternsOf: (index: IndexSnapshot) => string[],
): string[] {
  const harmless = new Set(
    [...new Set(outsiders.flatMap(patternsOf))].filter((pattern) => !covered.some((index) => matches(pattern, index))),
  );
  return [...new Set(outsiders.map((index) => patternsOf(index).find((one) => harmless.has(one)) ?? index.name))];
}

/**
 * A policy is for one series, so that it reaches the indices to come. It leaves out whatever else its pattern finds:
 * other series, indices that were not audited, and, if it combines, those that have a request or must stay apart.
 */
export function scopesIn({ snapshot, indices }: Inspection, recommendations: Recommendation[]): ScopeOf {
  const audited = new Set(indices);
  // For each source of a request, that request's name or pattern.
  const requested = new Map<IndexSnapshot, string | undefined>();
  for (const { sources, request } of recommendations)
    if (request) for (const index of sources) requested.set(index, request.index);
  const patternsOf = (index: IndexSnapshot): string[] => [seriesOf(index), requested.get(index) ?? index.name];

  return (series, { fields, shards }, affected) => {
    const named = [...affected].slice(0, MOST_PATTERNS);
    const byName = { indices: named.map(({ name }) => name), covered: named };
    if ([...affected].some((index) => index.name === series)) return byName;

    const mayOwn = (index: IndexSnapshot): boolean => {
      if (!audited.has(index) || seriesOf(index) !== series) return false;
      // A field limit of ours would have it refuse the documents that it takes today.
      if (fields && index.settings[IGNORE_SETTING] === "true") return false;
      if (!shards?.combine || affected.has(index)) return true;
      return isCombinable(index, snapshot) && !requested.has(index);
    };
    const matched = snapshot.indices.filter((index) => !index.system && matches(series, index));
    const covered = matched.filter(mayOwn);
    const outsiders = matched.filter((index) => !mayOwn(index));
    const exclude = exclusionsOf(outsiders, covered, patternsOf);
    if (exclude.length > MOST_PATTERNS) return byName;
    return { indices: [series], exclude: exclude.length > 0 ? exclude : undefined, covered };
  };
}
