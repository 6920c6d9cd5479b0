import { formatBytes } from "../../../crds/units.ts";
import { LUCENE_DOCUMENT_LIMIT } from "../../index/shard-count.ts";
import { counted, figure, listed, subjectOf } from "../../wording.ts";
import { seriesOf } from "../activity.ts";
import { NEAR, shardFindings, type ShardFinding } from "../findings.ts";
import { isTaken, type Recommendation } from "../recommendations.ts";
import {
  byIndex,
  cureOf,
  describeRefused,
  isOffered,
  offersAmong,
  shardGainOf,
  sourcesOf,
  withAlternatives,
} from "./cures.ts";
import type { Cure, Problem, ProblemFinder } from "./problem.ts";

const COST =
  "Every shard takes heap, counts towards the cluster's limit, and is one more place that each search must visit.";

const isCombination = ({ sources }: Recommendation): boolean => sources.length > 1;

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

function urgencyOfShardWith(documents: number): Problem["urgency"] {
  if (documents >= LUCENE_DOCUMENT_LIMIT) return "Now";
  return documents >= LUCENE_DOCUMENT_LIMIT * NEAR ? "Soon" : "Wasteful";
}

function cureForLarge({ shards, bytes }: ShardFinding, recommendation: Recommendation | undefined): Cure {
  if (!recommendation || recommendation.refusal) {
    const why = recommendation ? describeRefused([recommendation]) : "It can't be resized safely as it is used now.";
    return { remedy: `${why ?? ""} Give the next index more shards.` };
  }
  const { request, shards: after } = recommendation;
  if (after === undefined) return cureOf([recommendation], "rolls it over, so that it stops growing", undefined);
  const how = request?.online ? "while it takes writes" : "and keeps its name";
  const gain = `${shards} to ${after} shards, of about ${formatBytes(bytes / after)} each`;
  return cureOf([recommendation], `spreads it over more shards, ${how}`, gain);
}

export const largeShards: ProblemFinder = (inspection, recommendations) => {
  const best = byIndex(recommendations.filter(({ request, rules }) => request ?? rules?.shards?.rollover));
  return shardFindings(inspection)
    .filter(({ verdict }) => verdict === "TooLarge")
    .map((found): Problem => {
      const { index, shards, bytes, largestShardBytes, largestShardDocuments: documents } = found;
      const urgency = urgencyOfShardWith(documents);
      const left = `It has room for ${figure(LUCENE_DOCUMENT_LIMIT - documents)} more documents, and then refuses writes.`;
      return {
        urgency,
        kind: "LargeShards",
        title: `${index} has a shard of ${formatBytes(largestShardBytes)} and ${figure(documents)} documents`,
        cause: `Its ${formatBytes(bytes)} are in ${counted(shards, "shard")}. A shard should stay under ${inspection.sizing.maxSize}.`,
        effect:
          urgency === "Wasteful" ? "Such a shard is slow to search, and slow to recover when its node fails." : left,
        ...cureForLarge(found, best.get(index)),
        indices: [index],
      };
    });
};

function combiningCure(combinations: Recommendation[]): Cure | undefined {
  if (combinations.length === 0) return undefined;
  const waiting = sourcesOf(combinations.filter(({ request }) => !request)).length;
  const later =
    waiting > 0
      ? `Since ${figure(waiting)} of them may still take writes, a policy does that once they are a day old and quiet`
      : "An IndexPolicy with shards.combine would do the same for the months to come";
  const does = `combines each past month into one index. Searches and writes by each old name go on working. ${later}`;
  return cureOf(combinations, does, shardGainOf(combinations));
}

export const smallIndices: ProblemFinder = (_, recommendations) => {
  const combinations = recommendations.filter(isCombination);
  const sources = sourcesOf(combinations);
  if (sources.length === 0) return [];
  const cures = [isTaken, isOffered].map((isOfKind) => combiningCure(combinations.filter(isOfKind)));
  return [
    {
      urgency: "Wasteful",
      kind: "SmallIndices",
      title: `${figure(sources.length)} small dated indices could be ${figure(combinations.length)}`,
      cause: `${listed([...new Set(sources.map(seriesOf))])} gets new indices more often than its data needs.`,
      effect: COST,
      ...withAlternatives(cures, [describeRefused(combinations)]),
      indices: sources.map(({ name }) => name),
    },
  ];
};

function shrinkingCure(shrinks: Recommendation[]): Cure | undefined {
  if (shrinks.length === 0) return undefined;
  const online = shrinks.filter(({ request }) => request?.online).length;
  const finished = shrinks.length - online;
  const parts: string[] = [];
  if (finished > 0) parts.push(`${counted(finished, "finished index", "finished indices")} under the same name`);
  if (online > 0) parts.push(`${counted(online, "index", "indices")} that may be in use, while writes go on`);
  return cureOf(shrinks, `shrinks ${parts.join(", and ")}`, shardGainOf(shrinks));
}

export const smallShards: ProblemFinder = (inspection, recommendations) => {
  const combined = new Set(sourcesOf(recommendations.filter(isCombination).filter(isTaken)).map(({ name }) => name));
  const found = shardFindings(inspection).filter(
    ({ verdict, index }) => verdict === "TooSmall" && !combined.has(index),
  );
  const names = found.map(({ index }) => index);
  if (names.length === 0) return [];

  const best = byIndex(recommendations.filter(({ request }) => request));
  const shrinks = names.flatMap((name) => best.get(name) ?? []);
  const cures = [shrinks.filter(isTaken), ...offersAmong(shrinks)].map(shrinkingCure);
  const leftAlone = names.filter((name) => !best.has(name));
  const whyLeft = `Nothing is proposed for ${listed(leftAlone)}: pinned, blocked, still being built, or unfit for a shrink under writes.`;
  const examples = found.map(({ index, shards, bytes }) => `${index} (${formatBytes(bytes)} in ${shards} shards)`);
  return [
    {
      urgency: "Wasteful",
      kind: "SmallShards",
      title: `There are more shards than needed in ${subjectOf(names)}`,
      cause: `A shard should hold at least ${inspection.sizing.minSize}. These hold less: ${listed(examples)}.`,
      effect: COST,
      ...withAlternatives(cures, [describeRefused(shrinks), leftAlone.length > 0 ? whyLeft : undefined]),
      indices: names,
    },
  ];
};
