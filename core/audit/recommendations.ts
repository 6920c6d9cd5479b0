import type { IndexPolicySpec } from "../../crds/index-policy.ts";
import type { ShrinkSpec } from "../../crds/shrink-request.ts";
import type { IndexSnapshot } from "../cluster/snapshot/snapshot.ts";
import { whyNotTogether } from "../index/combining.ts";
import { factsOf } from "../index/facts.ts";
import { obstacleToProposal } from "../index/proposals.ts";
import { fewestBySplit, MOST_SHARDS } from "../index/shard-count.ts";
import { canRollOver } from "../index/writers.ts";
import { combineSpecOf, type Group } from "../policy/rules/shards/periods.ts";
import { boundsOf, liveLoads, totalOf } from "../policy/rules/shards/sizes.ts";
import { mappingsKey } from "../policy/rules/shards/unions.ts";
import { cutoverNamed } from "../resize/parts.ts";
import { sum } from "../sum.ts";
import { activityOf } from "./activity.ts";
import { fieldFindingOf, shardFindingOf, unboundedAnalyzers, type FieldFinding } from "./findings.ts";
import { flatMapping, objectsToFlatten, type MappedObject } from "./flattening.ts";
import type { Inspection } from "./inspection.ts";
import { COMBINE, isSettled, pastMonthsOf } from "./month-groups.ts";

// What would mend each index. None of it blocks an index that may take a write, and none keeps a new field from being mapped.

const TOKEN_LIMITS = { maxPositions: 10_000, maxTokenLength: 255 };
const ONLINE = { maxPause: "5s" };

/** The parts of a policy for the index's series. */
export interface Rules {
  fields?: { total: number };
  tokens?: typeof TOKEN_LIMITS;
  shards?: Partial<IndexPolicySpec["shards"]>;
}

/** What is done with one index, or with several that become one. */
export interface Recommendation {
  sources: IndexSnapshot[];
  request?: Partial<ShrinkSpec>;
  rules?: Rules;
  /** The primaries that are left afterwards, if that changes. */
  shards?: number;
  /** The objects that become one field each. */
  flattened?: MappedObject[];
}

type Change = Pick<ShrinkSpec, "method" | "shards" | "target">;

/** The request that makes the change, online if the index may take a write. `undefined` if it can't be made safely. */
function requestFor(index: IndexSnapshot, change: Change, { snapshot }: Inspection): Partial<ShrinkSpec> | undefined {
  const activity = activityOf(index, snapshot);
  if (!isSettled(index) || activity === "Current") return undefined;
  const request = activity === "Live" ? { ...change, online: ONLINE } : change;
  if (obstacleToProposal({ ...request, cutover: cutoverNamed("Replace") }, index, snapshot)) return undefined;
  return { index: index.name, ...request };
}

/** The shard count that the index should have, and the cheapest method that reaches it. */
function betterShardCount(index: IndexSnapshot, inspection: Inspection): Change | undefined {
  const found = shardFindingOf(index, inspection);
  if (!found) return undefined;
  if (found.verdict === "TooSmall") return { method: "Shrink", shards: found.fewestShards };
  const { maxBytes, maxDocs } = boundsOf(inspection.sizing);
  const shards = fewestBySplit(index, liveLoads(index), { bytes: maxBytes, documents: maxDocs });
  if (shards !== undefined) return { method: "Split", shards };
  const { bytes, documents } = totalOf(liveLoads(index));
  const needed = Math.min(Math.ceil(Math.max(bytes / maxBytes, documents / maxDocs, index.shards + 1)), MOST_SHARDS);
  return needed > index.shards ? { method: "Reindex", shards: needed } : undefined;
}

/** What is wrong with a mapping. That matters only while its index takes writes. */
interface MappingFaults {
  /** Present if the index is at or near its field limit. */
  crowded?: FieldFinding;
  hasUnboundedTokens: boolean;
}

function mappingFaultsOf(index: IndexSnapshot, { snapshot, analysis }: Inspection): MappingFaults {
  if (activityOf(index, snapshot) === "Finished") return { hasUnboundedTokens: false };
  const found = fieldFindingOf(index);
  return {
    crowded: found?.verdict === "Within" ? undefined : found,
    hasUnboundedTokens: unboundedAnalyzers(analysis.get(index.name)).length > 0,
  };
}

/** A reindex where that mends the mapping, and otherwise whatever mends the shard count. */
function bestRequest(
  index: IndexSnapshot,
  { crowded, hasUnboundedTokens }: MappingFaults,
  inspection: Inspection,
): Pick<Recommendation, "request" | "flattened"> {
  const resize = betterShardCount(index, inspection);
  const flattened = crowded ? objectsToFlatten(crowded) : [];
  // A reindex gives its target the token limits of the policy that owns the source.
  if (flattened.length > 0 || hasUnboundedTokens) {
    const reindex: Change = { method: "Reindex", shards: resize?.shards ?? index.shards };
    if (flattened.length > 0) reindex.target = { mappings: flatMapping(flattened, inspection) };
    const request = requestFor(index, reindex, inspection);
    if (request) return { request, flattened };
  }
  return { request: resize && requestFor(index, resize, inspection) };
}

function recommendationFor(index: IndexSnapshot, inspection: Inspection, isCombined: boolean): Recommendation {
  const faults = mappingFaultsOf(index, inspection);
  const { request, flattened = [] } = isCombined ? {} : bestRequest(index, faults, inspection);

  const rules: Rules = {};
  if (faults.crowded && flattened.length === 0)
    rules.fields = { total: 2 * Math.max(faults.crowded.limit, faults.crowded.fields) };
  if (faults.hasUnboundedTokens) rules.tokens = TOKEN_LIMITS;
  if (canRollOver(factsOf(index, inspection.snapshot)) && shardFindingOf(index, inspection)?.verdict === "TooLarge")
    rules.shards = { rollover: true, maxSize: inspection.sizing.maxSize };

  const hasRules = Object.keys(rules).length > 0;
  return { sources: [index], request, rules: hasRules ? rules : undefined, shards: request?.shards, flattened };
}

/** A month in which an index may still take writes is left to a policy, which waits until all are quiet. */
function recommendationForMonth(group: Group, { snapshot, sizing }: Inspection): Recommendation {
  const request = combineSpecOf(group, boundsOf(sizing));
  const combination = { sources: group.members, shards: request.shards };
  if (group.members.every((index) => activityOf(index, snapshot) === "Finished")) return { ...combination, request };
  return { ...combination, rules: { shards: { minSize: sizing.minSize, combine: COMBINE } } };
}

/** Combinations come first, since they free the most shards. */
export function recommendationsFor(inspection: Inspection): Recommendation[] {
  const { indices, snapshot, sizing, unions } = inspection;
  const months = pastMonthsOf(indices, snapshot, sizing).filter(
    (group) => !whyNotTogether(group.members, unions?.get(mappingsKey(group))),
  );
  const combined = new Set(months.flatMap(({ members }) => members));
  const singles = indices.map((index) => recommendationFor(index, inspection, combined.has(index)));
  return [
    ...months.map((group) => recommendationForMonth(group, inspection)),
    ...singles.filter(({ request, rules }) => request !== undefined || rules !== undefined),
  ];
}

/** How many shards the indices have, with replicas. */
export function copiesOf(indices: IndexSnapshot[]): number {
  return sum(indices.map(({ shards, replicas }) => shards * (1 + replicas)));
}

/** How many shards are left once the recommendation is followed, with replicas. */
export function copiesAfter({ sources, shards }: Recommendation): number {
  return shards === undefined ? copiesOf(sources) : shards * (1 + (sources.at(-1)?.replicas ?? 0));
}

export function shardsFreedBy(recommendations: Recommendation[]): number {
  return sum(recommendations.map((recommendation) => copiesOf(recommendation.sources) - copiesAfter(recommendation)));
}
