import { z } from "zod";
import type { Json } from "../../../definition/mapping-tree.ts";
import { OWN_PREFIX } from "../../contract/analysis-rewrite.ts";
import { OperationError } from "../../contract/errors.ts";
import type { SettingValue } from "../../contract/indices.ts";
import type { Session } from "../../engine/session.ts";
import { SIMULATED_NAME } from "../../engine/simulation.ts";
import type { Settings } from "./settings.ts";

const SAMPLE = "The quick brown fox jumps over 2 lazy dogs";

type Part = string | Partial<Settings>;

function definitionIn(settings: Settings, kind: string, name: string): Partial<Settings> | undefined {
  const prefix = `index.analysis.${kind}.${name}.`;
  const entries = Object.entries(settings).filter(([key]) => key.startsWith(prefix));
  return entries.length > 0
    ? Object.fromEntries(entries.map(([key, value]) => [key.slice(prefix.length), value]))
    : undefined;
}

/**
 * A part as `_analyze` takes it without an index: no filter can name another there, and n-grams and shingles may
 * not span many sizes. The simulation builds those as they are.
 */
function standAlone(part: Part): Part[] {
  if (typeof part === "string") return [part];
  if (part.type === "multiplexer" || part.type === "condition") return [];
  if (part.type === "ngram" || part.type === "nGram") return [{ ...part, max_gram: part.min_gram ?? "1" }];
  return [part.type === "shingle" ? { ...part, max_shingle_size: part.min_shingle_size ?? "2" } : part];
}

function inlineAnalyzer(settings: Settings, name: string): Json {
  const analyzer = definitionIn(settings, "analyzer", name) ?? {};
  const parts = (kind: string, names: SettingValue = []): Part[] =>
    (typeof names === "string" ? names.split(/\s*,\s*/) : names).flatMap((part) =>
      standAlone(definitionIn(settings, kind, part) ?? part),
    );
  return {
    char_filter: parts("char_filter", analyzer.char_filter),
    tokenizer: parts("tokenizer", analyzer.tokenizer)[0],
    filter: parts("filter", analyzer.filter),
  };
}

/** For `.catch()`: says what the engine was being asked when it said no. */
export function prefixRefusal(refusal: string): (error: unknown) => never {
  return (error) => {
    if (!(error instanceof OperationError) || error.code !== "Rejected") throw error;
    throw new OperationError("Rejected", `${refusal}: ${error.message.replace(SIMULATED_NAME, "")}`);
  };
}

function hasOwnFilter(filters: SettingValue): boolean {
  const names = Array.isArray(filters) ? filters : [filters];
  return names.some((name) => name.startsWith(OWN_PREFIX));
}

/** Has the engine run a text through each analyzer that has a filter of ours. */
export async function tryAnalyzers(session: Session, settings: Settings): Promise<void> {
  for (const [key, filters] of Object.entries(settings)) {
    const name = /^index\.analysis\.analyzer\.([^.]+)\.filter$/.exec(key)?.[1];
    if (name === undefined || !hasOwnFilter(filters)) continue;
    const body = { ...inlineAnalyzer(settings, name), text: SAMPLE };
    await session
      .send({ method: "POST", path: "/_analyze", body, reply: z.object({ tokens: z.array(z.unknown()) }) })
      .catch(prefixRefusal(`The engine refuses the limited analyzer ${name}`));
  }
}
