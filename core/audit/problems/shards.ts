import { formatBytes } from "../../../crds/units.ts";
import { CREATION_DATE } from "../../../definition/age.ts";
import { shardLimitOf } from "../../../definition/shard-limit.ts";
import type { IndexSnapshot } from "../../cluster/snapshot/snapshot.ts";
import { LUCENE_DOCUMENT_LIMIT } from "../../index/shard-count.ts";
import { sum } from "../../sum.ts";
import { counted, figure, listed, subjectOf } from "../../wording.ts";
import { seriesOf } from "../activity.ts";
import { NEAR, shardFindings } from "../findings.ts";
import type { Inspection } from "../inspection.ts";
import { copiesAfter, copiesOf, shardsFreedBy, type Recommendation } from "../recommendations.ts";
import type { ProblemFinder, Problem } from "./problem.ts";

const WEEK_MS = 7 * 86_400_000;
const COST =
  "Every shard takes heap, counts towards the cluster's limit, and is one more place that each search must visit.";

const createdAt = ({ settings }: IndexSnapshot): number => Number(settings[CREATION_DATE]);

const sourcesOf = (recommendations: Recommendation[]): Recommendation["sources"] =>
  recommendations.flatMap(({ sources }) => sources);

function gainOf(recommendations: Recommendation[], before = copiesOf(sourcesOf(recommendations))): string | undefined {
  const freed = shardsFreedBy(recommendations);
  return freed === 0 ? undefined : `${figure(before)} shards to ${figure(before - freed)}`;
}

export const missingPrimaries: ProblemFinder = ({ indices }) => {
  const names = indices
    .filter(({ open, unwrittenSince }) => open && unwrittenSince === undefined)
    .map(({ name }) => name);
  if (names.length === 0) return [];
  return [
    {
      urgency: "Now",
      kind: "MissingPrimary",
      title: `A primary shard is not running in ${subjectOf(names)}`,
      cause: `No node answered for a primary of ${listed(names)}.`,
      effect: "Writes to such a shard fail, and searches miss its documents.",
      remedy: "Ask the engine why it has not started the shard, and bring its node back if that has left.",
      calls: ["GET /_cluster/allocation/explain"],
      indices: names,
    },
  ];
};

function largestSeries({ snapshot }: Inspection): string {
  const shards = new Map<string, number>();
  for (const index of snapshot.indices.filter(({ open }) => open))
    shards.set(seriesOf(index), (shards.get(seriesOf(index)) ?? 0) + copiesOf([index]));
  const largest = [...shards].sort((a, b) => b[1] - a[1]).slice(0, 3);
  return largest.map(([series, count]) => `${series} (${figure(count)})`).join(", ");
}

/** Each request needs room for its target, and an online one for a clone of its source, before it frees any. */
function roomNeeded({ cluster }: Inspection, recommendations: Recommendation[]): number {
  const TASK_INDEX = 2;
  const needs = recommendations.map(
    (one) => copiesAfter(one) + (one.request?.online ? (one.sources[0]?.shards ?? 0) : 0),
  );
  const atOnce = needs.sort((a, b) => b - a).slice(0, cluster.spec.maxConcurrentShrinks);
  return sum(atOnce) + TASK_INDEX;
}

export const shardLimit: ProblemFinder = (inspection, recommendations) => {
  const { allocation, snapshot } = inspection;
  const { limit, setting } = shardLimitOf(allocation);
  const { openShards } = allocation;
  const [newest] = snapshot.indices.filter(({ system }) => !system).sort((a, b) => createdAt(b) - createdAt(a));
  const room = limit - openShards;
  // The engine's default is one shard with one replica.
  const nextIndex = newest ? copiesOf([newest]) : 2;
  if (openShards < limit * NEAR && room >= nextIndex) return [];

  const resizing = recommendations.filter(({ shards }) => shards !== undefined);
  const needed = openShards + Math.max(roomNeeded(inspection, resizing), nextIndex);
  const raised = setting.endsWith("per_node") ? Math.ceil((needed * allocation.maxShardsPerNode) / limit) : needed;
  const daily = copiesOf(snapshot.indices.filter((index) => snapshot.takenAt - createdAt(index) < WEEK_MS)) / 7;
  const pace = daily > 0 ? `, or about ${counted(Math.ceil(room / daily), "day")} at the pace of the last week` : "";
  const otherwise = inspection.patterns.includes("*")
    ? "No index here can be shrunk or combined, so delete or close some, or add a node."
    : "Audit without --index to see what would free shards.";
  const howToFree =
    shardsFreedBy(resizing) > 0 ? "The YAML frees shards by combining and shrinking indices." : otherwise;
  const isFull = room < nextIndex;
  const lacksRoom = needed > limit;
  return [
    {
      urgency: isFull ? "Now" : "Soon",
      kind: "ShardLimit",
      title: `The cluster is ${isFull ? "at" : "near"} its shard limit: ${figure(openShards)} of ${figure(limit)}`,
      cause: `The limit comes from ${setting}, and counts replicas too. Most shards belong to ${largestSeries(inspection)}.`,
      effect: isFull
        ? `A new index of ${counted(nextIndex, "shard")} is refused, and with it every write that needs one, such as tomorrow's or a rollover's.`
        : `There is room for ${counted(room, "more shard")}${pace}. Then new indices are refused.`,
      remedy: lacksRoom
        ? `First raise the limit with the call below, and put it back afterwards. ${howToFree}`
        : howToFree,
      gain: gainOf(resizing, openShards),
      calls: lacksRoom
        ? [`PUT /_cluster/settings ${JSON.stringify({ persistent: { [setting]: raised } })}`]
        : undefined,
      indices: [],
    },
  ];
};

function urgencyOfShardWith(documents: number): Problem["urgency"] {
  if (documents >= LUCENE_DOCUMENT_LIMIT) return "Now";
  return documents >= LUCENE_DOCUMENT_LIMIT * NEAR ? "Soon" : "Wasteful";
}

export const largeShards: ProblemFinder = (inspection, recommendations) => {
  const byIndex = new Map(recommendations.map((recommendation) => [recommendation.sources[0]?.name, recommendation]));
  return shardFindings(inspection)
    .filter(({ verdict }) => verdict === "TooLarge")
    .map(({ index, shards, bytes, largestShardBytes, largestShardDocuments: documents }): Problem => {
      const { request, rules, shards: after } = byIndex.get(index) ?? {};
      const urgency = urgencyOfShardWith(documents);
      const left = `It has room for ${figure(LUCENE_DOCUMENT_LIMIT - documents)} more documents, and then refuses writes.`;
      const otherwise = rules?.shards?.rollover
        ? "The YAML rolls it over, so that it stops growing."
        : "It can't be resized safely as it is used now. Give the next index more shards.";
      return {
        urgency,
        kind: "LargeShards",
        title: `${index} has a shard of ${formatBytes(largestShardBytes)} and ${figure(documents)} documents`,
        cause: `Its ${formatBytes(bytes)} are in ${counted(shards, "shard")}. A shard should stay under ${inspection.sizing.maxSize}.`,
        effect:
          urgency === "Wasteful" ? "Such a shard is slow to search, and slow to recover when its node fails." : left,
        remedy: request
          ? `The YAML spreads it over more shards${request.online ? ", while it takes writes" : ""}.`
          : otherwise,
        gain:
          after === undefined ? undefined : `${shards} to ${after} shards, of about ${formatBytes(bytes / after)} each`,
        indices: [index],
      };
    });
};

export const smallIndices: ProblemFinder = (_, recommendations) => {
  const combinations = recommendations.filter(({ sources }) => sources.length > 1);
  const sources = sourcesOf(combinations);
  if (sources.length === 0) return [];
  const waiting = sourcesOf(combinations.filter(({ request }) => !request)).length;
  const later =
    waiting > 0
      ? `Since ${figure(waiting)} of them may still take writes, a policy does that once they are a day old and quiet.`
      : "An IndexPolicy with shards.combine would do the same for the months to come.";
  return [
    {
      urgency: "Wasteful",
      kind: "SmallIndices",
      title: `${figure(sources.length)} small dated indices could be ${figure(combinations.length)}`,
      cause: `${listed([...new Set(sources.map(seriesOf))])} gets new indices more often than its data needs.`,
      effect: COST,
      remedy: `The YAML will combine each past month into one index. Every old name goes on working. ${later}`,
      gain: gainOf(combinations),
      indices: sources.map(({ name }) => name),
    },
  ];
};

export const smallShards: ProblemFinder = (inspection, recommendations) => {
  const combined = new Set(
    sourcesOf(recommendations.filter(({ sources }) => sources.length > 1)).map(({ name }) => name),
  );
  const found = shardFindings(inspection).filter(
    ({ verdict, index }) => verdict === "TooSmall" && !combined.has(index),
  );
  const names = new Set(found.map(({ index }) => index));
  const shrinks = recommendations.filter(({ sources, request }) => request && names.has(sources[0]?.name ?? ""));
  if (names.size === 0) return [];
  const examples = found.map(({ index, shards, bytes }) => `${index} (${formatBytes(bytes)} in ${shards} shards)`);
  const shrunk = new Set(sourcesOf(shrinks).map(({ name }) => name));
  const leftAlone = [...names].filter((name) => !shrunk.has(name));
  const remedy: string[] = [];
  if (shrinks.length > 0) remedy.push(`The YAML shrinks ${counted(shrinks.length, "index", "indices")}.`);
  if (shrinks.some(({ request }) => request?.online))
    remedy.push("Those that may be in use take writes meanwhile, but for two short pauses.");
  if (leftAlone.length > 0)
    remedy.push(`Nothing is proposed for ${listed(leftAlone)}: pinned, blocked, or unfit for a shrink under writes.`);
  return [
    {
      urgency: "Wasteful",
      kind: "SmallShards",
      title: `There are more shards than needed in ${subjectOf([...names])}`,
      cause: `A shard should hold at least ${inspection.sizing.minSize}. These hold less: ${listed(examples)}.`,
      effect: COST,
      remedy: remedy.join(" "),
      gain: gainOf(shrinks),
      indices: [...names],
    },
  ];
};
