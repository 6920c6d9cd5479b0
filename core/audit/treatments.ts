import type { IndexPolicySpec } from "../../crds/index-policy.ts";
import type { ShrinkSpec } from "../../crds/shrink-request.ts";
import type { MappingSummary } from "../../engine-sidecar/contract/policy.ts";
import type { IndexSnapshot } from "../cluster/snapshot/snapshot.ts";
import { certainParts } from "../policy/rules/shards/dated-names.ts";
import { combining, groupsOf, type Group } from "../policy/rules/shards/periods.ts";
import { canRollOver, whyUnfit } from "../policy/rules/shards/quiet.ts";
import { boundsOf, liveLoads, totalOf } from "../policy/rules/shards/sizes.ts";
import { BARRED_FROM_COPYING } from "../resize/checks/copying.ts";
import { fewestBySplit, MOST_SHARDS } from "../index/shard-count.ts";
import { sum } from "../sum.ts";
import { activityOf } from "./activity.ts";
import { fieldFindingOf, NEAR, pinOf, shardFindingOf, unboundedAnalyzers, type FieldFinding } from "./findings.ts";
import type { Inspection } from "./inspection.ts";

// What would mend each index. None of it blocks an index that may take a write, and none keeps a new field from being mapped.

/** An object with this many keys of its own has keys that come from data. */
const LEAST_KEYS = 20;
const COMBINE = { period: "Month", minAge: "1d", cutover: "Replace", verify: "Full" } as const;
const TOKEN_LIMITS = { maxPositions: 10_000, maxTokenLength: 255 };

/** The parts of a policy for the index's series. */
export interface Rules {
  fields?: { total: number };
  tokens?: typeof TOKEN_LIMITS;
  shards?: Partial<IndexPolicySpec["shards"]>;
}

/** What is done with one index, or with several that become one. */
export interface Treatment {
  sources: IndexSnapshot[];
  request?: Partial<ShrinkSpec>;
  rules?: Rules;
  /** The primaries that are left afterwards, if that changes. */
  shards?: number;
  /** The objects that become one field each. */
  flattened?: MappingSummary["largestObjects"];
}

const copiesWhole = ({ mapping, settings }: IndexSnapshot): boolean =>
  mapping?.keepsSource !== false &&
  Object.entries(BARRED_FROM_COPYING).every(
    ([key, harmless]) => !(key in settings) || harmless.test(settings[key] ?? ""),
  );

/** A pin or a block may be the work of a shrink that is still running. */
const isFit = (index: IndexSnapshot): boolean =>
  !whyUnfit(index) &&
  !pinOf(index) &&
  index.unwrittenSince !== undefined &&
  index.settings["index.blocks.read_only_allow_delete"] !== "true";

/** Without a date field, each old name would show the documents of all. */
export const isCombinable = (index: IndexSnapshot): boolean =>
  isFit(index) && copiesWhole(index) && index.mapping?.hasDate !== false;

/** How a request treats the index's writers. `undefined` if it may have none. */
function mannerFor(index: IndexSnapshot, { snapshot }: Inspection): Partial<ShrinkSpec> | undefined {
  const activity = activityOf(index, snapshot);
  if (!isFit(index) || activity === "Current") return undefined;
  if (activity === "Finished") return {};
  return copiesWhole(index) && !index.dataStream ? { online: { maxPause: "5s" } } : undefined;
}

/** The exploding objects, if making each of them one field takes the index well below its limit. */
export function objectsToFlatten({ fields, limit, largestObjects }: FieldFinding): FieldFinding["largestObjects"] {
  const exploding = largestObjects.filter(({ keys = 0, hasNested }) => keys >= LEAST_KEYS && !hasNested);
  const left = (count: number): number =>
    exploding.slice(0, count).reduce((rest, object) => rest - object.fields, fields);
  const enough = exploding.findIndex((_, at) => left(at + 1) < limit * NEAR);
  return exploding.slice(0, enough + 1);
}

export function flatMapping(
  objects: FieldFinding["largestObjects"],
  { snapshot }: Inspection,
): Record<string, unknown> {
  const type = snapshot.engine === "OpenSearch" ? "flat_object" : "flattened";
  return { properties: Object.fromEntries(objects.map(({ path }) => [path, { type }])) };
}

/** The count that the index should have, and the method that reaches it without indexing anew. */
function resizingOf(index: IndexSnapshot, inspection: Inspection): Pick<ShrinkSpec, "shards" | "method"> | undefined {
  const found = shardFindingOf(index, inspection);
  const { maxBytes, maxDocs } = boundsOf(inspection.sizing);
  if (found?.verdict !== "TooLarge") return found && { method: "Shrink", shards: found.fewestShards };
  const shards = fewestBySplit(index, liveLoads(index), { bytes: maxBytes, documents: maxDocs });
  if (shards !== undefined) return { method: "Split", shards };
  const { bytes, documents } = totalOf(liveLoads(index));
  const needed = Math.min(Math.ceil(Math.max(bytes / maxBytes, documents / maxDocs, index.shards + 1)), MOST_SHARDS);
  return copiesWhole(index) && needed > index.shards ? { method: "Reindex", shards: needed } : undefined;
}

function treatmentOf(index: IndexSnapshot, inspection: Inspection, mayResize: boolean): Treatment {
  const activity = activityOf(index, inspection.snapshot);
  const manner = mayResize ? mannerFor(index, inspection) : undefined;
  const takesWrites = activity !== "Finished";
  const mayReindex = takesWrites && manner !== undefined && copiesWhole(index);

  const crowded = [fieldFindingOf(index)].find((found) => takesWrites && found?.verdict !== "Within");
  const flattened = crowded && mayReindex ? objectsToFlatten(crowded) : [];
  const isUnbounded = takesWrites && unboundedAnalyzers(inspection.analysis.get(index.name)).length > 0;
  const resizing = resizingOf(index, inspection);
  const rollsOver = canRollOver(index) && shardFindingOf(index, inspection)?.verdict === "TooLarge";
  const rules: Rules = {
    ...(crowded && flattened.length === 0 && { fields: { total: 2 * Math.max(crowded.limit, crowded.fields) } }),
    ...(isUnbounded && { tokens: TOKEN_LIMITS }),
    ...(rollsOver && { shards: { rollover: true, maxSize: inspection.sizing.maxSize } }),
  };

  // A reindex gives its target the token limits of the policy that owns the source.
  const reindexing = (flattened.length > 0 || (isUnbounded && mayReindex)) && {
    method: "Reindex" as const,
    shards: resizing?.shards ?? index.shards,
    ...(flattened.length > 0 && { target: { mappings: flatMapping(flattened, inspection) } }),
  };
  const change = manner && (reindexing || resizing);
  return {
    sources: [index],
    request: change && { index: index.name, ...change, ...manner },
    rules: Object.keys(rules).length > 0 ? rules : undefined,
    shards: change?.shards,
    flattened,
  };
}

/** Those that may still take writes are left to a policy, which waits until they are quiet. */
function combinationOf(group: Group, { snapshot, sizing }: Inspection): Treatment {
  const request = combining(group, boundsOf(sizing));
  const isReady = group.members.every((index) => activityOf(index, snapshot) === "Finished");
  const how = isReady ? { request } : { rules: { shards: { minSize: sizing.minSize, combine: COMBINE } } };
  return { sources: group.members, shards: request.shards, ...how };
}

/** Combinations first, since they free the most shards. */
export function treatmentsFor(inspection: Inspection): Treatment[] {
  const { indices, snapshot, sizing } = inspection;
  const names = new Set(snapshot.indices.map(({ name }) => name));
  const candidates = indices.filter(isCombinable);
  const spec = { shards: { ...sizing, combine: COMBINE } };
  const groups = groupsOf({ spec, indices: candidates, snapshot, isCertain: certainParts(snapshot.indices) }).filter(
    ({ endsAt, target }) => endsAt <= snapshot.takenAt && !names.has(target),
  );
  const combinations = groups.map((group) => combinationOf(group, inspection));
  const combined = new Set(groups.flatMap(({ members }) => members));
  const singles = indices.map((index) => treatmentOf(index, inspection, !combined.has(index)));
  return [...combinations, ...singles.filter(({ request, rules }) => request ?? rules)];
}

export const copiesOf = (indices: IndexSnapshot[]): number =>
  sum(indices.map(({ shards, replicas }) => shards * (1 + replicas)));

/** With replicas. */
export const copiesAfter = ({ sources, shards }: Treatment): number =>
  shards === undefined ? copiesOf(sources) : shards * (1 + (sources.at(-1)?.replicas ?? 0));

export const shardsFreedBy = (treatments: Treatment[]): number =>
  sum(treatments.map((treatment) => copiesOf(treatment.sources) - copiesAfter(treatment)));
