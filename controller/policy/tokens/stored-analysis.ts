import { OWN_PREFIX } from "../../../engine-sidecar/contract/analysis-rewrite.ts";
import { listOf, lookUp, typeOf, type Analysis, type Definition } from "./analysis.ts";
import type { Chain } from "./filter-effects.ts";
import type { Insertion } from "./limit-chain.ts";

const COPY_PREFIX = `${OWN_PREFIX}search_`;

/** A parameter that the engine ignores. `added`: the index had no such analyzer. `rebuilt`: its copy is the original. */
const MARK = "shardwright_v1";

/** The name of an analyzer's unlimited copy, which queries use. */
export function copyOf(analyzer: string): string {
  return `${COPY_PREFIX}${analyzer}`;
}

/** The analyzer that a name in a mapping stood for before we changed it. */
export function originalName(name: string): string {
  return name.startsWith(COPY_PREFIX) ? name.slice(COPY_PREFIX.length) : name;
}

const isOurs = (name: string): boolean => name.startsWith(OWN_PREFIX);

/** An analyzer's definition, whether the index has one or leaves it to the engine. */
export function definitionOf(analysis: Analysis, name: string): Definition {
  return name === "default" && !analysis.analyzer.has(name) ? { type: "standard" } : lookUp(analysis.analyzer, name);
}

function restoreAnalyzer(name: string, stored: Definition, analysis: Analysis): Definition | undefined {
  const { [MARK]: mark, ...definition } = stored;
  const filters = listOf(definition.filter);
  if (name === "default_search" && mark === "added") return undefined;
  // One that somebody has redefined since is theirs as it stands.
  if (!filters.some(isOurs)) return definition;
  if (mark === "added") return undefined;
  if (mark === "rebuilt") return analysis.analyzer.get(copyOf(name));
  const own = filters.filter((filter) => !isOurs(filter));
  return { ...definition, filter: own.length > 0 ? own : undefined };
}

/** The analysis as it was before any limit was compiled into it. */
export function restoreAnalysis(analysis: Analysis): Analysis {
  const theirs = (definitions: Map<string, Definition>): Map<string, Definition> =>
    new Map([...definitions].filter(([name]) => !isOurs(name)));
  const analyzers = [...theirs(analysis.analyzer)].flatMap(([name, stored]) => {
    const original = restoreAnalyzer(name, stored, analysis);
    return original ? [[name, original] as const] : [];
  });
  return {
    analyzer: new Map(analyzers),
    tokenizer: theirs(analysis.tokenizer),
    filter: theirs(analysis.filter),
    char_filter: theirs(analysis.char_filter),
    normalizer: analysis.normalizer,
  };
}

/** Redefines an analyzer under its own name, since a field's `analyzer` can never change, and keeps a copy as it was. */
export function storeLimited(analysis: Analysis, name: string, insertions: Insertion[], parts?: Chain): void {
  const define = (kind: keyof Analysis, suffix: string, definition: Definition): string => {
    analysis[kind].set(`${OWN_PREFIX}${suffix}`, definition);
    return `${OWN_PREFIX}${suffix}`;
  };
  const original = definitionOf(analysis, name);
  const filters = parts?.filters.map((part, at) => define("filter", `part_${name}_${at}`, part));
  const charFilters = parts?.charFilters.map((part, at) => define("char_filter", `part_${name}_${at}`, part)) ?? [];
  const filter = [...(filters ?? listOf(original.filter)), undefined].flatMap((own, position) => [
    ...insertions.filter(({ at }) => at === position).map((ours) => define("filter", ours.name, ours.definition)),
    ...(own === undefined ? [] : [own]),
  ]);
  // The original's parameters stay: a template can override a component's keys, but not remove them.
  const rebuilt = parts && {
    type: "custom",
    tokenizer: define("tokenizer", `part_${name}`, parts.tokenizer),
    char_filter: charFilters.length > 0 || original.char_filter ? charFilters : undefined,
    [MARK]: analysis.analyzer.has(name) ? "rebuilt" : "added",
  };
  analysis.analyzer.set(copyOf(name), original);
  analysis.analyzer.set(name, { ...original, ...rebuilt, filter });
}

/** Has queries on fields without an analyzer of their own use the default one as it was. */
export function storeDefaultSearch(analysis: Analysis): void {
  const original = lookUp(analysis.analyzer, copyOf("default"));
  analysis.analyzer.set("default_search", { ...original, type: typeOf(original), [MARK]: "added" });
}
