import type { AnalyzerGrade } from "../../../../crds/index-policy/tokens.ts";
import type { EngineInfo } from "../../../../engine-sidecar/contract/cluster.ts";
import type { RequestOf } from "../../../../engine-sidecar/contract/operations.ts";
import type { Template } from "../../../../engine-sidecar/contract/templates.ts";
import { formatEntry, keyOfEntry } from "../../ledger/entries.ts";
import { MANAGED_SETTINGS } from "../../managed-settings.ts";
import { parseAnalysis, typeOf } from "../tokens/analysis.ts";
import { compileLimits } from "../tokens/compile.ts";
import { hasLimits, type TokenLimits } from "../tokens/limit-chain.ts";
import type { Placement } from "./placement.ts";

/** What a policy wants its future indices to be created with. */
export interface WantedLimits {
  /** The policy, as `namespace/name`. */
  owner: string;
  settings: Record<string, string>;
  tokens?: TokenLimits;
}

export interface TemplateLimits extends Pick<RequestOf<"limitTemplate">, "settings" | "analysis"> {
  grades: AnalyzerGrade[];
  /** The analyzers that new indices get without their token limit. */
  unlimited: string[];
}

/**
 * The engine merges a template, key by key, with its components and with the request that creates an index. So whatever
 * we define there would be mixed into their definitions. All that is safe is to add filters to a chain that the body
 * spells out, since whoever overrides that chain replaces ours with it. A data stream's indices are created without a
 * request, so without components its template has the last word on everything.
 */
function canLimit({ analysis, body }: Template, name: string): boolean {
  const definition = parseAnalysis(analysis.settings).analyzer.get(name);
  if (!body) return false;
  if (body.isDataStream && !body.hasComponents) return true;
  const ownsChain = !body.hasComponents || body.chains.includes(name);
  return definition !== undefined && typeOf(definition) === "custom" && ownsChain;
}

/** The ledger entries that a template carries, which say what a new index would have had without the policy. */
function entriesFor(
  { owner: policy, settings }: WantedLimits,
  bases: Template[],
  limitsTokens: boolean,
): Record<string, string> {
  const given = new Map(bases.flatMap(({ limits = {} }) => Object.entries(limits)));
  const entries: Record<string, string> = {};
  for (const key of MANAGED_SETTINGS) {
    if (key in settings && settings[key] !== given.get(key))
      entries[keyOfEntry(key)] = formatEntry({ policy, before: given.get(key), after: settings[key] });
  }
  if (limitsTokens) entries[keyOfEntry("analysis")] = formatEntry({ policy });
  return entries;
}

/** What goes into one template. Mappings never do, so a new index's first sweep keeps the limits out of its queries. */
export function limitsForTemplate(placement: Placement, wanted: WantedLimits, engine: EngineInfo): TemplateLimits {
  const edited = "edit" in placement ? placement.edit : undefined;
  const compiled =
    edited && hasLimits(wanted.tokens)
      ? compileLimits(edited.analysis, wanted.tokens, engine, { mayLimit: (name) => canLimit(edited, name) })
      : undefined;
  const limitsTokens = Object.keys(compiled?.settings ?? {}).length > 0;
  // On Elasticsearch the sweep works the entries out instead: see inherited-limits.ts.
  const bases = "edit" in placement ? [placement.edit] : placement.bases;
  const entries = engine.engine === "OpenSearch" ? entriesFor(wanted, bases, limitsTokens) : {};
  return {
    settings: { ...wanted.settings, ...entries },
    analysis: compiled && limitsTokens ? { settings: compiled.settings, mapping: { pins: [] } } : undefined,
    grades: compiled?.grades ?? [],
    unlimited: compiled?.passedOver ?? [],
  };
}
