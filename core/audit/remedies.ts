import { INDEX_POLICY } from "../../crds/index-policy.ts";
import { API_VERSION, type Kind } from "../../crds/resource.ts";
import { SHRINK_REQUEST, type ShrinkSpec } from "../../crds/shrink-request.ts";
import type { IndexSnapshot } from "../cluster/snapshot/snapshot.ts";
import { presentTotal } from "../policy/rules/fields/limits.ts";
import { requestName } from "../policy/rules/shards/requests.ts";
import { seriesOf } from "./activity.ts";
import type { Rules } from "./candidates.ts";
import type { Inspection } from "./inspection.ts";
import { scopesIn, type Scope } from "./policy-scope.ts";
import { priorityOf } from "./priority.ts";
import type { Problem } from "./problems/problem.ts";
import type { Recommendation } from "./recommendations.ts";

/** Below any policy of the user's own. Among ours, the longer pattern wins. */
const LOWEST_PRIORITY = -1000;

export interface Remedy {
  apiVersion: typeof API_VERSION;
  kind: string;
  metadata: { name: string; namespace?: string };
  /** A policy's has other keys too. */
  spec: Partial<ShrinkSpec>;
}

interface SeriesNeeds {
  rules: Rules;
  /** The indices that called for the rules. */
  affected: Set<IndexSnapshot>;
}

function mergeRules(known: Rules, more: Rules): Rules {
  const merged = { ...known, ...more };
  if (known.fields && more.fields) merged.fields = { total: Math.max(known.fields.total, more.fields.total) };
  if (known.shards && more.shards) merged.shards = { ...known.shards, ...more.shards };
  return merged;
}

/** One policy owns an index, so all that a series needs goes into one. */
function needsBySeries(recommendations: Recommendation[]): Map<string, SeriesNeeds> {
  const bySeries = new Map<string, SeriesNeeds>();
  for (const { sources, rules } of recommendations) {
    if (!rules || !sources[0]) continue;
    const series = seriesOf(sources[0]);
    const needs = bySeries.get(series) ?? { rules: {}, affected: new Set() };
    needs.rules = mergeRules(needs.rules, rules);
    for (const index of sources) needs.affected.add(index);
    bySeries.set(series, needs);
  }
  return bySeries;
}

function policySpec(series: string, { fields, tokens, shards }: Rules, { covered, ...scope }: Scope): object {
  const hasSuccessors = scope.indices.includes(series) && covered.some(({ name }) => name !== series);
  return {
    ...scope,
    priority: LOWEST_PRIORITY + series.length,
    // No index may end up with a lower limit than it has.
    fields: fields && { total: Math.max(fields.total, ...covered.map(presentTotal)) },
    tokens,
    templates: tokens && hasSuccessors ? true : undefined,
    shards,
  };
}

/** The resources that carry the recommendations out, as short as a person would write them. */
export function remediesFor(recommendations: Recommendation[], inspection: Inspection, problems: Problem[]): Remedy[] {
  const { metadata } = inspection.cluster;
  const namespace = metadata.namespace === "default" ? undefined : metadata.namespace;
  const resource = ({ kind }: Kind, name: string, spec: object): Remedy => ({
    apiVersion: API_VERSION,
    kind,
    metadata: { name, namespace },
    spec: { cluster: metadata.name, ...spec },
  });

  const remedies: Remedy[] = [];
  const scopeOf = scopesIn(inspection, recommendations);
  for (const [series, { rules, affected }] of needsBySeries(recommendations)) {
    const spec = policySpec(series, rules, scopeOf(series, rules, affected));
    remedies.push(resource(INDEX_POLICY, requestName(series, series), spec));
  }
  // The first requests of a file start before the last are created, so the most urgent come first.
  const ranked = recommendations
    .filter(({ request }) => request)
    .map((recommendation) => ({ ...recommendation, priority: priorityOf(recommendation, problems) }))
    .sort((a, b) => b.priority - a.priority);
  for (const { sources, request, priority } of ranked) {
    if (!request || !sources[0]) continue;
    const { name, uuid } = sources[0];
    const subject = request.sources ? `combine-${request.target?.name?.replace("combined", "") ?? ""}` : name;
    remedies.push(resource(SHRINK_REQUEST, requestName(subject, uuid), { ...request, priority }));
  }
  return remedies;
}
