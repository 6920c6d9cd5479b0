import { TOTAL_SETTING } from "../../policy/rules/fields/limits.ts";
import { sum } from "../../sum.ts";
import { figure, listed, subjectOf } from "../../wording.ts";
import { activityOf } from "../activity.ts";
import { fieldFindingOf, unboundedAnalyzers, type FieldFinding } from "../findings.ts";
import { flatMapping, objectsToFlatten } from "../flattening.ts";
import type { Inspection } from "../inspection.ts";
import type { Recommendation } from "../recommendations.ts";
import { settingsCall, type ProblemFinder, type Problem } from "./problem.ts";

function causeOf({ largestObjects }: FieldFinding): string {
  const objects = largestObjects.map(({ path, fields }) => `${path} (${figure(fields)})`);
  return objects.length > 0
    ? `Each new key in a document becomes a field. Most are under ${objects.join(" and ")}.`
    : "Each new key in a document becomes a field, and no one object holds many of them.";
}

function remedyFor(
  found: FieldFinding,
  inspection: Inspection,
  recommendation: Recommendation | undefined,
): Pick<Problem, "remedy" | "gain" | "calls"> {
  const { index, fields, limit, verdict } = found;
  const raised = recommendation?.rules?.fields?.total ?? 2 * Math.max(limit, fields);
  const flattened = recommendation?.flattened ?? [];
  if (flattened.length > 0) {
    const paths = flattened.map(({ path }) => path).join(" and ");
    const remedy = `The YAML maps ${paths} as one field, while the index takes writes. Every key stays stored and can be searched, but only as exact text, so check your range queries, full-text queries and aggregations on it.`;
    const gain = `${figure(fields)} fields to ${figure(fields - sum(flattened.map((object) => object.fields)))}`;
    if (verdict !== "Over") return { remedy, gain };
    return {
      remedy: `${remedy} To stop the rejections until then, first raise the limit with the call below.`,
      gain,
      calls: [settingsCall(index, { [TOTAL_SETTING]: raised })],
    };
  }
  let remedy = "The YAML raises the limit, which buys time and costs heap.";
  const objects = objectsToFlatten(found);
  if (objects.length > 0)
    remedy += ` To cure it, add this to the mappings of the next index: ${JSON.stringify(flatMapping(objects, inspection))}`;
  return { remedy, gain: `a limit of ${figure(limit)} to ${figure(raised)}` };
}

function limitAhead(found: FieldFinding, inspection: Inspection, recommendation: Recommendation | undefined): Problem {
  const { index, fields, limit } = found;
  const isFull = found.verdict === "Over";
  return {
    urgency: isFull ? "Now" : "Soon",
    kind: "FieldLimit",
    title: `${index} is ${isFull ? "at" : "near"} its field limit: ${figure(fields)} of ${figure(limit)}`,
    cause: causeOf(found),
    effect: isFull
      ? "A document with a new key is rejected whole."
      : `After ${figure(limit - fields)} more fields, a document with a new key is rejected whole.`,
    ...remedyFor(found, inspection, recommendation),
    indices: [index],
  };
}

/** One problem for all the finished indices that were full. */
function limitReachedEarlier(full: FieldFinding[]): Problem[] {
  if (!full[0]) return [];
  const names = full.map(({ index }) => index);
  return [
    {
      urgency: "Wasteful",
      kind: "FieldLimit",
      title: `The field limit was reached in ${subjectOf(names)}, where nobody writes any more`,
      cause: causeOf(full[0]),
      effect: "Documents with new keys will have been rejected. Each field still takes heap.",
      remedy: "Change the template from which such indices are made, or the next one will fill up too.",
      indices: names,
    },
  ];
}

export const fieldLimits: ProblemFinder = (inspection, recommendations) => {
  const singles = recommendations.filter(({ sources }) => sources.length === 1);
  const byIndex = new Map(singles.map((recommendation) => [recommendation.sources[0], recommendation]));
  const problems: Problem[] = [];
  const fullAndFinished: FieldFinding[] = [];
  for (const index of inspection.indices) {
    const found = fieldFindingOf(index);
    if (!found || found.verdict === "Within") continue;
    if (activityOf(index, inspection.snapshot) !== "Finished")
      problems.push(limitAhead(found, inspection, byIndex.get(index)));
    else if (found.verdict === "Over") fullAndFinished.push(found);
  }
  return [...problems, ...limitReachedEarlier(fullAndFinished)];
};

export const unboundedTokens: ProblemFinder = ({ analysis }, recommendations) => {
  const limited = recommendations.filter(({ rules }) => rules?.tokens);
  const names = limited.flatMap(({ sources }) => sources.map(({ name }) => name));
  if (names.length === 0) return [];
  const analyzers = new Set(names.flatMap((name) => unboundedAnalyzers(analysis.get(name))));
  const how = limited.every(({ request }) => request)
    ? "It indexes the documents again under that limit, while writes go on."
    : "An index that is still growing keeps its analyzers, and its successors get the limit from their template.";
  return [
    {
      urgency: "Wasteful",
      kind: "UnboundedTokens",
      title: `One huge document could make millions of tokens in ${subjectOf(names)}`,
      cause: `These analyzers make n-grams of a value of any length: ${listed([...analyzers])}.`,
      effect: "A node holds all tokens of a document at once, so a very large one can exhaust its heap.",
      remedy: `The YAML limits what is indexed of each value. Documents stay whole, but searches miss words past the limit. ${how}`,
      gain: `any number of words in a value to ${figure(limited[0]?.rules?.tokens?.maxPositions ?? 0)}`,
      indices: names,
    },
  ];
};
