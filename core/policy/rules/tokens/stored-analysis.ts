import { OWN_PREFIX } from "../../../../engine-sidecar/contract/analysis-rewrite.ts";
import { canonicalJson } from "../../../../definition/exact-json.ts";
import { listOf, lookUp, typeOf, type Analysis, type Definition } from "./analysis.ts";
import type { Chain } from "./filter-effects.ts";
import type { Insertion } from "./limit-chain.ts";

const COPY_PREFIX = `${OWN_PREFIX}search_`;
const PART_PREFIX = `${OWN_PREFIX}part_`;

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

const isSame = (a: Definition, b: Definition): boolean => canonicalJson(a) === canonicalJson(b);
const isOurs = (name: string): boolean => name.startsWith(OWN_PREFIX);

/** An analyzer's definition, whether the index has one or leaves it to the engine. */
export function definitionOf(analysis: Analysis, name: string): Definition {
  return name === "default" && !analysis.analyzer.has(name) ? { type: "standard" } : lookUp(analysis.analyzer, name);
}

const isLimit = (name: string): boolean => isOurs(name) && !name.startsWith(PART_PREFIX);
const isTheirs = (value: Definition[string]): boolean => listOf(value).some((name) => !isOurs(name));

function without(filter: Definition[string], isDropped: (name: string) => boolean): Definition[string] {
  const kept = listOf(filter).filter((name) => !isDropped(name));
  if (kept.length === listOf(filter).length) return filter;
  return kept.length > 0 ? kept : undefined;
}

/** The parameters of a rebuilt analyzer that we did not write: the engine lays a request's own over a template's. */
function overridesOf({ type, tokenizer, filter, char_filter, ...rest }: Definition): Definition {
  const overrides: Definition = { ...rest };
  for (const [key, value] of Object.entries({ tokenizer, filter, char_filter }))
    if (isTheirs(value)) overrides[key] = without(value, isOurs);
  if (type !== "custom" || isTheirs(tokenizer)) overrides.type = type;
  return overrides;
}

function restoreAnalyzer(name: string, stored: Definition, { analyzer }: Analysis): Definition | undefined {
  const { [MARK]: mark, ...definition } = stored;
  const copy = analyzer.get(copyOf(name));
  if (name === "default_search" && mark === "added") {
    const ours = analyzer.get(copyOf("default")) ?? definition;
    return isSame(definition, { ...ours, type: typeOf(ours) }) ? undefined : definition;
  }
  // Whoever has added to the chain that we rebuilt has made it their own, with its parts.
  const isExtended =
    definition.type === "custom" &&
    !isTheirs(definition.tokenizer) &&
    [definition.filter, definition.char_filter].some(isTheirs);
  if ((mark === "added" || mark === "rebuilt") && !isExtended) {
    const restored = { ...copy, ...overridesOf(definition) };
    return mark === "added" && isSame(restored, copy ?? {}) ? undefined : restored;
  }
  // An analyzer without our filters, which somebody may have redefined since, stays as it is.
  if (!listOf(definition.filter).some(isLimit)) return definition;
  const filter = without(definition.filter, isLimit);
  // The copy has the list as they spelt it, which may be as one string.
  return {
    ...definition,
    filter: copy && String(listOf(copy.filter)) === String(listOf(filter)) ? copy.filter : filter,
  };
}

/** Whether the analyzer's copy is what the analyzer would be without its limits. An override leaves the copy behind. */
export function hasTrueCopy(analysis: Analysis, original: Analysis, name: string): boolean {
  const copy = analysis.analyzer.get(copyOf(name));
  return copy !== undefined && isSame(copy, definitionOf(original, name));
}

/** The analysis as it was before any limit was compiled into it. */
export function restoreAnalysis(analysis: Analysis): Analysis {
  const analyzers = [...analysis.analyzer].flatMap(([name, stored]) => {
    const original = isOurs(name) ? undefined : restoreAnalyzer(name, stored, analysis);
    return original ? [[name, original] as const] : [];
  });
  const used = new Set(analyzers.flatMap(([, definition]) => Object.values(definition).flatMap(listOf)));
  const theirs = (definitions: Map<string, Definition>): Map<string, Definition> =>
    new Map([...definitions].filter(([name]) => !isOurs(name) || used.has(name)));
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
  const ownFilters = filters ?? listOf(original.filter);
  const filter: string[] = [];
  for (let position = 0; position <= ownFilters.length; position++) {
    for (const ours of insertions) if (ours.at === position) filter.push(define("filter", ours.name, ours.definition));
    const own = ownFilters[position];
    if (own !== undefined) filter.push(own);
  }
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

/** Whether the analysis has an analyzer that we added. */
export function hasOurs({ analyzer }: Analysis): boolean {
  return [...analyzer.keys()].some(isOurs);
}
