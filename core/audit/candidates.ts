import type { IndexPolicySpec } from "../../crds/index-policy.ts";
import type { ShrinkSpec } from "../../crds/shrink-request.ts";
import type { IndexSnapshot } from "../cluster/snapshot/snapshot.ts";
import { factsOf } from "../index/facts.ts";
import { obstacleToProposal } from "../index/proposals.ts";
import { COMBINED, flattenedRisk, RENAMED, ROLLED_OVER, TOKENS_LIMITED, type Risk } from "../index/risks.ts";
import { fewestBySplit, LUCENE_DOCUMENT_LIMIT, MOST_SHARDS } from "../index/shard-count.ts";
import { canRollOver } from "../index/writers.ts";
import { combineSpecOf, type Group } from "../policy/rules/shards/periods.ts";
import { boundsOf, liveLoads, totalOf } from "../policy/rules/shards/sizes.ts";
import { cutoverNamed } from "../resize/parts.ts";
import { activityOf, mayBeBuilding, seriesOf } from "./activity.ts";
import { fieldFindingOf, shardFindingOf, unboundedAnalyzers, type FieldFinding } from "./findings.ts";
import { flatMapping, objectsToFlatten, type MappedObject } from "./flattening.ts";
import type { Inspection } from "./inspection.ts";
import { COMBINE, isSettled } from "./month-groups.ts";
import { chooseOnline, type OnlineChoice } from "./online-choice.ts";

// What could mend each index, each with what an application could notice of it.

export const TOKEN_LIMITS = { maxPositions: 10_000, maxTokenLength: 255 };

/** The parts of a policy for the index's series. */
export interface Rules {
  fields?: { total: number };
  tokens?: typeof TOKEN_LIMITS;
  shards?: Partial<IndexPolicySpec["shards"]>;
}

/** One thing to do with one index, or with several that become one. */
export interface Candidate extends Pick<OnlineChoice, "note" | "isFallback"> {
  sources: IndexSnapshot[];
  request?: Partial<ShrinkSpec>;
  rules?: Rules;
  /** The primaries that are left afterwards, if that changes. */
  shards?: number;
  /** The objects that become one field each. */
  flattened?: MappedObject[];
  risks: Risk[];
}

/** The name under which an inspection has the outcome of a request's checks. */
export const rehearsalKey = ({ request }: Pick<Candidate, "request">): string => JSON.stringify(request);

type Change = Pick<ShrinkSpec, "method" | "shards" | "target">;

/** Whether a shard can take no more documents. Writes are being refused then, so a remedy that stops them costs nothing more. */
function isFull(index: IndexSnapshot): boolean {
  return index.copies.some(({ documents }) => documents >= LUCENE_DOCUMENT_LIMIT);
}

/** How a change reaches the index. It is `undefined` for an index that is to be left as it is. */
function wayFor(index: IndexSnapshot, { snapshot }: Inspection): "KeepName" | "Online" | undefined {
  if (!isSettled(index)) return undefined;
  const activity = activityOf(index, snapshot);
  if (isFull(index) && !canRollOver(factsOf(index, snapshot))) return "KeepName";
  if (activity === "Current" || mayBeBuilding(index, snapshot)) return undefined;
  return activity === "Finished" ? "KeepName" : "Online";
}

/** The request that makes the change. Each deletes its source, so it compares every document first. */
function requestFor(index: IndexSnapshot, change: Change, inspection: Inspection): Candidate | undefined {
  const way = wayFor(index, inspection);
  if (!way) return undefined;
  const cutover = way === "Online" ? "Replace" : "KeepName";
  const requestWith = (online: ShrinkSpec["online"]): Partial<ShrinkSpec> => ({
    index: index.name,
    ...change,
    ...(online && { online }),
    verify: "Full",
    cutover,
  });
  const refusalOf = (online: ShrinkSpec["online"]): string | undefined =>
    inspection.verdicts.get(rehearsalKey({ request: requestWith(online) }))?.refusal;
  const choice = way === "Online" ? chooseOnline(index, inspection, refusalOf) : undefined;
  const resize = { ...change, online: choice?.online, cutover: cutoverNamed(cutover) };
  if (obstacleToProposal(resize, index, inspection.snapshot)) return undefined;
  return {
    sources: [index],
    request: requestWith(choice?.online),
    shards: change.shards,
    risks: choice ? [...choice.risks, RENAMED] : [],
    note: choice?.note,
    isFallback: choice?.isFallback,
  };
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

/** What is wrong with a mapping matters only while its index takes writes. */
export function crowdingOf(index: IndexSnapshot, { snapshot }: Inspection): FieldFinding | undefined {
  const found = fieldFindingOf(index);
  return found?.verdict !== "Within" && activityOf(index, snapshot) !== "Finished" ? found : undefined;
}

export function hasUnboundedTokens(index: IndexSnapshot, { snapshot, analysis }: Inspection): boolean {
  return unboundedAnalyzers(analysis.get(index.name)).length > 0 && activityOf(index, snapshot) !== "Finished";
}

/** A reindex gives its target the token limits of the policy that owns the source. */
function reindexFor(index: IndexSnapshot, flattened: MappedObject[], inspection: Inspection): Candidate | undefined {
  const limitsTokens = hasUnboundedTokens(index, inspection);
  if (flattened.length === 0 && !limitsTokens) return undefined;
  const change: Change = { method: "Reindex", shards: betterShardCount(index, inspection)?.shards ?? index.shards };
  if (flattened.length > 0) change.target = { mappings: flatMapping(flattened, inspection) };
  const candidate = requestFor(index, change, inspection);
  if (!candidate) return undefined;
  const risks = limitsTokens ? [TOKENS_LIMITED, ...candidate.risks] : [...candidate.risks];
  if (flattened.length > 0) risks.unshift(flattenedRisk(flattened.map(({ path }) => path)));
  return { ...candidate, flattened, rules: limitsTokens ? { tokens: TOKEN_LIMITS } : undefined, risks };
}

/** The requests that could be made for the index, the one that mends the most first. Only one of them is made. */
export function requestsFor(index: IndexSnapshot, inspection: Inspection): Candidate[] {
  const crowding = crowdingOf(index, inspection);
  const flattened = crowding ? objectsToFlatten(crowding) : [];
  const resize = betterShardCount(index, inspection);
  return [
    flattened.length > 0 ? reindexFor(index, flattened, inspection) : undefined,
    reindexFor(index, [], inspection),
    resize && requestFor(index, resize, inspection),
  ].filter((candidate) => candidate !== undefined);
}

function higherLimitFor(index: IndexSnapshot, inspection: Inspection): Candidate | undefined {
  const crowding = crowdingOf(index, inspection);
  if (!crowding) return undefined;
  return { sources: [index], rules: { fields: { total: 2 * Math.max(crowding.limit, crowding.fields) } }, risks: [] };
}

/** The limits reach the indices that follow this one, through their template. */
function laterTokenLimitsFor(index: IndexSnapshot, inspection: Inspection): Candidate | undefined {
  if (!hasUnboundedTokens(index, inspection) || seriesOf(index) === index.name) return undefined;
  return { sources: [index], rules: { tokens: TOKEN_LIMITS }, risks: [TOKENS_LIMITED] };
}

/** No program knows the names of a data stream's indices. */
function rolloverFor(index: IndexSnapshot, inspection: Inspection): Candidate | undefined {
  const isTooLarge = shardFindingOf(index, inspection)?.verdict === "TooLarge";
  if (!isTooLarge || !canRollOver(factsOf(index, inspection.snapshot))) return undefined;
  const rules = { shards: { rollover: true, maxSize: inspection.sizing.maxSize } };
  return { sources: [index], rules, risks: index.dataStream !== undefined || isFull(index) ? [] : [ROLLED_OVER] };
}

/** What a policy could do for the index. None of it excludes a request. */
export function rulesFor(index: IndexSnapshot, inspection: Inspection): Candidate[] {
  return [higherLimitFor, laterTokenLimitsFor, rolloverFor].flatMap(
    (candidateFor) => candidateFor(index, inspection) ?? [],
  );
}

/** A month in which an index may still take writes is left to a policy, which waits until all are quiet. */
export function combinationOf(group: Group, { snapshot, sizing }: Inspection): Candidate {
  const spec = combineSpecOf(group, boundsOf(sizing));
  const combination = { sources: group.members, shards: spec.shards, risks: [COMBINED] };
  const isFinished = (index: IndexSnapshot): boolean =>
    activityOf(index, snapshot) === "Finished" && !mayBeBuilding(index, snapshot);
  if (group.members.every(isFinished))
    return { ...combination, request: { ...spec, verify: COMBINE.verify, cutover: COMBINE.cutover } };
  return { ...combination, rules: { shards: { minSize: sizing.minSize, combine: COMBINE } } };
}
