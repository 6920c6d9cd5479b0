import type { AnalyzerGrade } from "../../../../crds/index-policy/tokens.ts";
import type {
  AnalysisOutline,
  AnalysisSettings,
  MappingEdit,
  Usage,
} from "../../../../engine-sidecar/contract/analysis-rewrite.ts";
import type { EngineInfo } from "../../../../engine-sidecar/contract/cluster.ts";
import type { SettingsPatch } from "../../../../engine-sidecar/contract/indices.ts";
import { listOf, lookUp, parseAnalysis, toSettings, typeOf, type Analysis, type Definition } from "./analysis.ts";
import { partsOf } from "./built-in-analyzers.ts";
import type { Chain } from "./filter-effects.ts";
import { hasLimits, limitChain, unsupported, type ChainPlan, type TokenLimits } from "./limit-chain.ts";
import { indexAnalyzerOf, keepQueries } from "./search-analyzers.ts";
import { copyOf, definitionOf, restoreAnalysis, storeDefaultSearch, storeLimited } from "./stored-analysis.ts";

/** What must change for the limits to apply. Both `settings` and `mapping` are empty once they do. */
export interface Compiled {
  settings: SettingsPatch;
  mapping: MappingEdit;
  grades: AnalyzerGrade[];
  /** The analyzers that `mayLimit` kept out. */
  passedOver: string[];
}

export interface CompileOptions {
  /** For a template: whether this analyzer may be changed. */
  mayLimit?: (analyzer: string) => boolean;
  /** Adds no dynamic template, since a mapping that has had one shows an empty list ever after. */
  leavesNoTrace?: boolean;
}

function chainOf(analyzer: Definition, analysis: Analysis): Chain {
  return {
    charFilters: listOf(analyzer.char_filter).map((name) => lookUp(analysis.char_filter, name)),
    tokenizer: lookUp(analysis.tokenizer, String(analyzer.tokenizer)),
    filters: listOf(analyzer.filter).map((name) => lookUp(analysis.filter, name)),
  };
}

function planAnalyzer(
  name: string,
  usages: Usage[],
  original: Analysis,
  limits: TokenLimits,
  engine: EngineInfo,
): ChainPlan & { parts?: Chain } {
  if (usages.some(({ type }) => type === "token_count"))
    return unsupported("A token_count field uses it, whose values a limit would cap");
  if (name.startsWith("default_search")) return unsupported("The engine uses it for queries too");
  const definition = definitionOf(original, name);
  const parts = partsOf(definition, engine);
  if (!parts && typeOf(definition) !== "custom")
    return unsupported(`An analyzer of type ${typeOf(definition)} takes no filters. Define it as a custom one`);

  const chain = parts ?? chainOf(definition, original);
  const plan = { ...limitChain(chain, original, limits), parts };
  if (plan.grade === "Unsupported" || !usages.some(({ shingles }) => shingles)) return plan;
  const reason = "A field also indexes groups of words, and loses those that reach past the limit";
  return { ...plan, grade: "Approximate", reason };
}

function changesBetween(before: AnalysisSettings, after: AnalysisSettings): SettingsPatch {
  const keys = new Set([...Object.keys(before), ...Object.keys(after)]);
  return Object.fromEntries(
    [...keys]
      .filter((key) => JSON.stringify(before[key]) !== JSON.stringify(after[key]))
      .map((key) => [key, after[key] ?? null]),
  );
}

/**
 * Compiles token limits into index-time analysis, and leaves search-time analysis as it was. It always starts from the
 * original, so its own output changes nothing, and no limits at all give the original back.
 */
export function compileLimits(
  { settings, mapping }: AnalysisOutline,
  limits: TokenLimits,
  engine: EngineInfo,
  { mayLimit, leavesNoTrace }: CompileOptions = {},
): Compiled {
  const stored = parseAnalysis(settings);
  const original = restoreAnalysis(stored);
  const compiled = restoreAnalysis(stored);
  // A completion field bounds its own input. The default analyzer serves every field that is yet to come.
  const indexing = mapping.usages.filter(({ type }) => type !== "completion" && type !== "token_count");
  const names = hasLimits(limits) ? [...new Set(["default", ...indexing.map(indexAnalyzerOf)])].sort() : [];

  const passedOver = names.filter((name) => mayLimit && !mayLimit(name));
  const grades: AnalyzerGrade[] = [];
  for (const name of names) {
    if (passedOver.includes(name)) continue;
    const usages = mapping.usages.filter((usage) => indexAnalyzerOf(usage) === name);
    const { grade, reason, insertions, parts } = planAnalyzer(name, usages, original, limits, engine);
    if (grade !== "Unsupported") storeLimited(compiled, name, insertions, parts);
    grades.push({ name, grade, reason });
  }
  // On OpenSearch a `default_search` would also take over fields that have an analyzer of their own.
  const needsDefaultSearch = compiled.analyzer.has(copyOf("default")) && !original.analyzer.has("default_search");
  const changes = (): SettingsPatch => changesBetween(toSettings(stored), toSettings(compiled));
  // A `default_search` only saves later edits of the mapping, so it is not worth an outage of its own.
  const comesFree = stored.analyzer.has("default_search") || Object.keys(changes()).length > 0;
  if (engine.engine === "Elasticsearch" && needsDefaultSearch && comesFree && !mayLimit) storeDefaultSearch(compiled);

  return {
    settings: changes(),
    mapping: keepQueries(mapping, original, compiled, engine.engine, leavesNoTrace),
    grades,
    passedOver,
  };
}

/** The edits that keep queries as they were under the limits that an index has now, whatever it should have. */
export function repairQueries(
  { settings, mapping }: AnalysisOutline,
  { engine }: EngineInfo,
  { leavesNoTrace }: CompileOptions,
): MappingEdit {
  const stored = parseAnalysis(settings);
  return keepQueries(mapping, restoreAnalysis(stored), stored, engine, leavesNoTrace);
}
