import type { AnalysisSettings } from "../../../../engine-sidecar/contract/analysis-rewrite.ts";
import type { SettingValue } from "../../../../engine-sidecar/contract/indices.ts";

/** The parameters of one analyzer, tokenizer or filter. */
export type Definition = Partial<Record<string, SettingValue>>;

const KINDS = ["analyzer", "tokenizer", "filter", "char_filter", "normalizer"] as const;

/** An index's analysis settings, by kind and then by name. */
export type Analysis = Record<(typeof KINDS)[number], Map<string, Definition>>;

export function parseAnalysis(settings: AnalysisSettings): Analysis {
  const analysis = Object.fromEntries(KINDS.map((kind) => [kind, new Map()])) as Analysis;
  for (const [key, value] of Object.entries(settings)) {
    const [, , written, name, ...parameter] = key.split(".");
    const kind = KINDS.find((candidate) => candidate === written);
    if (kind && name !== undefined && parameter.length > 0)
      analysis[kind].set(name, { ...analysis[kind].get(name), [parameter.join(".")]: value });
  }
  return analysis;
}

export function toSettings(analysis: Analysis): AnalysisSettings {
  const settings: AnalysisSettings = {};
  for (const kind of KINDS)
    for (const [name, definition] of analysis[kind])
      for (const [parameter, value] of Object.entries(definition))
        if (value !== undefined) settings[`index.analysis.${kind}.${name}.${parameter}`] = value;
  return settings;
}

/** A parameter as the engine reads a list: one string is split at its commas. */
export function listOf(value: SettingValue | undefined): string[] {
  if (typeof value !== "string") return value ?? [];
  return value
    .split(",")
    .map((part) => part.trim())
    .filter((part) => part !== "");
}

/** A name that the index doesn't define is one of the engine's own, with its default parameters. */
export function lookUp(definitions: Map<string, Definition>, name: string): Definition {
  return definitions.get(name) ?? { type: name };
}

export function typeOf(definition: Definition): string {
  return String(definition.type ?? "custom");
}
