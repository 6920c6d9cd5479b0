import { DAY_MS } from "../../../definition/target/periods.ts";
import { balancedZones } from "../../index/placement.ts";
import { RISKS } from "../../index/risks.ts";
import { sum } from "../../sum.ts";
import { counted, figure } from "../../wording.ts";
import { seriesOf } from "../activity.ts";
import { createdAt, shardLimitFindingOf } from "../findings.ts";
import type { Inspection } from "../inspection.ts";
import {
  copiesAfter,
  copiesOf,
  isTaken,
  recommendationsFor,
  shardsFreedBy,
  type Recommendation,
} from "../recommendations.ts";
import { cureOf, shardGainOf, withAlternatives } from "./cures.ts";
import type { Cure, ProblemFinder } from "./problem.ts";

/** The engine keeps the result of a reindex in an index of one shard and one replica. */
const TASK_INDEX_SHARDS = 2;

const resizes = (recommendation: Recommendation): boolean =>
  isTaken(recommendation) && recommendation.shards !== undefined;

function largestSeries({ snapshot }: Inspection): string {
  const shards = new Map<string, number>();
  for (const index of snapshot.indices.filter(({ open }) => open))
    shards.set(seriesOf(index), (shards.get(seriesOf(index)) ?? 0) + copiesOf([index]));
  const largest = [...shards].sort((a, b) => b[1] - a[1]).slice(0, 3);
  return largest.map(([series, count]) => `${series} (${figure(count)})`).join(", ");
}

/**
 * A request needs room for its target before it frees any. Beside that stands its seed, or later the target's clone. Writes
 * wait for more replicas, which count although they are never placed.
 */
function roomFor(recommendation: Recommendation, { allocation }: Inspection): number {
  const { request, sources } = recommendation;
  const target = copiesAfter(recommendation);
  const heldBack = request?.online?.writes === "Wait" ? (request.shards ?? 0) * balancedZones(allocation) : 0;
  if (request?.online) return target + heldBack + (sources[0]?.shards ?? 0);
  return request?.cutover === "KeepName" ? Math.max(target, 2 * target - copiesOf(sources)) : target;
}

function roomNeeded(inspection: Inspection, recommendations: Recommendation[]): number {
  const needs = recommendations.map((one) => roomFor(one, inspection)).sort((a, b) => b - a);
  return sum(needs.slice(0, inspection.cluster.spec.maxConcurrentShrinks)) + TASK_INDEX_SHARDS;
}

function describeRenaming(resizing: Recommendation[]): string {
  const deeds: string[] = [];
  if (resizing.some(({ sources }) => sources.length > 1)) deeds.push("combines each past month into one index");
  if (resizing.some(({ request }) => request?.online)) deeds.push("shrinks indices while writes go on");
  return deeds.join(", and ");
}

/** What allowing more would free beyond what the YAML does, with the fewest kinds of risk first. */
function riskierCures(inspection: Inspection, taken: Recommendation[]): Cure[] {
  const cures: Cure[] = [];
  let freed = shardsFreedBy(taken);
  for (const kinds of [["renaming"], ["renaming", "pauses"]]) {
    const allowed = RISKS.filter((kind) => kinds.includes(kind) || inspection.allowed.includes(kind));
    const resizing = recommendationsFor({ ...inspection, allowed }).filter(resizes);
    if (shardsFreedBy(resizing) <= freed) continue;
    freed = shardsFreedBy(resizing);
    const does = kinds.includes("pauses") ? "also shrinks the indices that take writes" : describeRenaming(resizing);
    const withheld = resizing.map((one) => ({ ...one, unallowed: allowed }));
    cures.push(cureOf(withheld, does, shardGainOf(resizing, inspection.allocation.openShards)));
  }
  return cures;
}

function howToFree(inspection: Inspection, taken: Recommendation[], hasRiskierCure: boolean): Cure {
  if (shardsFreedBy(taken) > 0) {
    const how = taken.some(({ sources }) => sources.length > 1) ? "combining and shrinking" : "shrinking";
    return cureOf(taken, `frees shards by ${how} indices`, shardGainOf(taken, inspection.allocation.openShards));
  }
  if (hasRiskierCure) return { remedy: "No shard can be freed here in a way that no application could notice." };
  if (!inspection.patterns.includes("*")) return { remedy: "Audit without --index to see what would free shards." };
  return { remedy: "No index here can be shrunk or combined, so delete or close some, or add a node." };
}

export const shardLimit: ProblemFinder = (inspection, recommendations) => {
  const { allocation, snapshot } = inspection;
  const { openShards } = allocation;
  const found = shardLimitFindingOf(inspection);
  if (!found) return [];
  const { limit, setting, room, nextIndex } = found;

  const taken = recommendations.filter(resizes);
  const riskier = riskierCures(inspection, taken);
  const cure = howToFree(inspection, taken, riskier.length > 0);
  const needed = openShards + Math.max(roomNeeded(inspection, taken), nextIndex);
  if (needed > limit) {
    const raised = setting.endsWith("per_node") ? Math.ceil((needed * allocation.maxShardsPerNode) / limit) : needed;
    const andBack = room + shardsFreedBy(taken) >= nextIndex ? ", and put it back afterwards" : "";
    cure.remedy = `First raise the limit with the call below${andBack}. ${cure.remedy}`;
    cure.calls = [`PUT /_cluster/settings ${JSON.stringify({ persistent: { [setting]: raised } })}`];
  }

  const daily = copiesOf(snapshot.indices.filter((index) => snapshot.takenAt - createdAt(index) < 7 * DAY_MS)) / 7;
  const pace = daily > 0 ? `, or about ${counted(Math.ceil(room / daily), "day")} at the pace of the last week` : "";
  const isFull = room < nextIndex;
  return [
    {
      urgency: isFull ? "Now" : "Soon",
      kind: "ShardLimit",
      title: `The cluster is ${isFull ? "at" : "near"} its shard limit: ${figure(openShards)} of ${figure(limit)}`,
      cause: `The limit comes from ${setting}, and counts replicas too. Most shards belong to ${largestSeries(inspection)}.`,
      effect: isFull
        ? `A new index of ${counted(nextIndex, "shard")} is refused, and with it every write that needs one, such as tomorrow's or a rollover's.`
        : `There is room for ${counted(room, "more shard")}${pace}. Then new indices are refused.`,
      calls: undefined,
      ...withAlternatives([cure, ...riskier]),
      indices: [],
    },
  ];
};
