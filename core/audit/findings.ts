import { CREATION_DATE } from "../../definition/age.ts";
import { shardLimitOf } from "../../definition/shard-limit.ts";
import type { MappingSummary } from "../../engine-sidecar/contract/policy.ts";
import type { IndexSnapshot } from "../cluster/snapshot/snapshot.ts";
import { IGNORE_SETTING, presentTotal } from "../policy/rules/fields/limits.ts";
import { boundsOf, fewestShards, liveLoads, measure } from "../policy/rules/shards/sizes.ts";
import { listOf, lookUp, parseAnalysis, typeOf } from "../policy/rules/tokens/analysis.ts";
import { makesGrams } from "../policy/rules/tokens/filter-effects.ts";
import { indexAnalyzerOf } from "../policy/rules/tokens/search-analyzers.ts";
import { OWN_PREFIX, type AnalysisOutline } from "../../engine-sidecar/contract/analysis-rewrite.ts";
import { activityOf } from "./activity.ts";
import type { Inspection } from "./inspection.ts";

/** From this share of a limit, the audit warns. */
export const NEAR = 0.8;
/** A new string becomes a text field and its keyword. */
const FIELDS_PER_STRING = 2;

export interface FieldFinding {
  index: string;
  fields: number;
  /** The index's own. */
  limit: number;
  /** `Over`: a document with a new field is rejected. */
  verdict: "Within" | "Near" | "Over";
  largestObjects: MappingSummary["largestObjects"];
}

export interface ShardFinding {
  index: string;
  verdict: "TooLarge" | "TooSmall";
  shards: number;
  /** Of the primaries. */
  bytes: number;
  largestShardBytes: number;
  largestShardDocuments: number;
  /** With TooSmall: what a shrink could reach. */
  fewestShards?: number;
}

export interface ShardLimitFinding {
  limit: number;
  setting: string;
  room: number;
  /** How many shards another index like the newest would need. */
  nextIndex: number;
}

export const createdAt = ({ settings }: IndexSnapshot): number => Number(settings[CREATION_DATE]);

function judgeFieldCount(fields: number, limit: number): FieldFinding["verdict"] {
  if (fields + FIELDS_PER_STRING > limit) return "Over";
  return fields >= limit * NEAR ? "Near" : "Within";
}

export function fieldFindingOf(index: IndexSnapshot): FieldFinding | undefined {
  const { name, mapping, settings } = index;
  const limit = presentTotal(index);
  if (!mapping) return undefined;
  const { fields, largestObjects, grows, growsByTemplates } = mapping;
  const canReject = (grows || growsByTemplates === true) && settings[IGNORE_SETTING] !== "true";
  return { index: name, fields, limit, verdict: canReject ? judgeFieldCount(fields, limit) : "Within", largestObjects };
}

/** Every index whose mapping is known: first those at or near their limit, and then by their fields. */
export function fieldFindings({ indices }: Inspection): FieldFinding[] {
  const rank = ({ verdict }: FieldFinding): number => ["Over", "Near", "Within"].indexOf(verdict);
  return indices
    .flatMap((index) => fieldFindingOf(index) ?? [])
    .sort((a, b) => rank(a) - rank(b) || b.fields - a.fields);
}

export function shardFindingOf(index: IndexSnapshot, { sizing, snapshot }: Inspection): ShardFinding | undefined {
  const [measured] = measure([index]);
  const { minBytes, maxBytes, maxDocs } = boundsOf(sizing);
  if (!measured) return undefined;
  const { primaries, total } = measured;
  const found = {
    index: index.name,
    shards: index.shards,
    bytes: total.bytes,
    largestShardBytes: Math.max(...primaries.map(({ bytes }) => bytes)),
    largestShardDocuments: Math.max(...primaries.map(({ documents }) => documents)),
  };
  if (liveLoads(index).some(({ bytes, documents }) => bytes > maxBytes || documents > maxDocs))
    return { ...found, verdict: "TooLarge" };
  const fewest = fewestShards(index, sizing);
  const isSmall = total.bytes / index.shards < minBytes && fewest < index.shards;
  return isSmall && activityOf(index, snapshot) !== "Current"
    ? { ...found, verdict: "TooSmall", fewestShards: fewest }
    : undefined;
}

/** First those too large, the largest first, and then by the shards to be saved. */
export function shardFindings(inspection: Inspection): ShardFinding[] {
  const saving = ({ shards, fewestShards: fewest }: ShardFinding): number =>
    fewest === undefined ? Number.MAX_SAFE_INTEGER : shards - fewest;
  return inspection.indices
    .flatMap((index) => shardFindingOf(index, inspection) ?? [])
    .sort((a, b) => saving(b) - saving(a) || b.largestShardBytes - a.largestShardBytes);
}

/** The analyzers with which fields are indexed that make n-grams of a value of any length. */
export function unboundedAnalyzers(outline: AnalysisOutline | undefined): string[] {
  if (!outline) return [];
  const { analyzer, tokenizer, filter } = parseAnalysis(outline.settings);
  const used = outline.mapping.usages.filter(({ type }) => type !== "completion").map(indexAnalyzerOf);
  return [...new Set(["default", ...used])].filter((name) => {
    const definition = analyzer.get(name) ?? {};
    const filters = listOf(definition.filter);
    const parts = [lookUp(tokenizer, String(definition.tokenizer)), ...filters.map((one) => lookUp(filter, one))];
    const isLimited = parts.some((part) => typeOf(part) === "limit") || filters.includes(`${OWN_PREFIX}positions`);
    return parts.some(makesGrams) && !isLimited;
  });
}

/** The indices that could not be judged in full, since a mapping or a primary shard did not answer. */
export function unmeasured({ indices }: Inspection): string[] {
  return indices
    .filter((index) => !index.mapping || (index.open && measure([index]).length === 0))
    .map(({ name }) => name);
}

/** Where the cluster stands against its shard limit. It is `undefined` unless that is near. */
export function shardLimitFindingOf({ allocation, snapshot }: Inspection): ShardLimitFinding | undefined {
  const { limit, setting } = shardLimitOf(allocation);
  const [newest] = snapshot.indices.filter(({ system }) => !system).sort((a, b) => createdAt(b) - createdAt(a));
  const room = limit - allocation.openShards;
  // The engine's default is one shard with one replica.
  const nextIndex = newest ? newest.shards * (1 + newest.replicas) : 2;
  return allocation.openShards >= limit * NEAR || room < nextIndex ? { limit, setting, room, nextIndex } : undefined;
}
