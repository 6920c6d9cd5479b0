import type { MappingEdit, MappingOutline, Usage } from "../../../../engine-sidecar/contract/analysis-rewrite.ts";
import type { EngineInfo } from "../../../../engine-sidecar/contract/cluster.ts";
import type { Analysis } from "./analysis.ts";
import { copyOf, hasTrueCopy, originalName } from "./stored-analysis.ts";

type Flavor = EngineInfo["engine"];

export function indexAnalyzerOf({ type, analyzer }: Usage): string {
  return analyzer ?? (type === "completion" ? "simple" : "default");
}

/** The analyzer that the engine gives a field's queries. On OpenSearch, `default_search` even beats the field's own. */
function searchAnalyzerOf(usage: Usage, analysis: Analysis, flavor: Flavor): string {
  const own = indexAnalyzerOf(usage);
  const defaultApplies = usage.type !== "completion" && (flavor === "OpenSearch" || own === "default");
  return usage.search ?? (defaultApplies && analysis.analyzer.has("default_search") ? "default_search" : own);
}

/** Edits that keep each field's queries analysed as under `original`, although `compiled` has limits in it. */
export function keepQueries(
  outline: MappingOutline,
  original: Analysis,
  compiled: Analysis,
  flavor: Flavor,
  leavesNoTrace = false,
): MappingEdit {
  const unlimited = (name: string): string => {
    const own = originalName(name);
    return hasTrueCopy(compiled, original, own) ? copyOf(own) : own;
  };
  const addedDefault = compiled.analyzer.has("default_search") && !original.analyzer.has("default_search");

  const pins = outline.usages.flatMap((usage) => {
    if (usage.type === "token_count") return [];
    const wanted = unlimited(searchAnalyzerOf(usage, original, flavor));
    const actual = searchAnalyzerOf(usage, compiled, flavor);
    // The `default_search` that we add is the same as the copy of the default analyzer.
    const effective = addedDefault && actual === "default_search" ? copyOf("default") : actual;
    const search = wanted === effective ? undefined : wanted;
    const wantedQuote = usage.quote === undefined ? undefined : unlimited(usage.quote);
    const quote = wantedQuote === usage.quote ? undefined : wantedQuote;
    return search === undefined && quote === undefined ? [] : [{ usage, search, quote }];
  });

  const isUsable = (outline.strings !== undefined || !leavesNoTrace) && !outline.refusesStrings;
  const forStrings = isUsable && searchAnalyzerOf({ type: "text" }, compiled, flavor) === "default";
  const strings = forStrings && unlimited("default") !== "default" ? unlimited("default") : null;
  const inPlace = strings === null ? !outline.strings : outline.strings?.search === strings && outline.strings.last;
  return inPlace ? { pins } : { pins, strings };
}
