import { TOTAL_SETTING } from "../../policy/rules/fields/limits.ts";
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

function cureOf(
  found: FieldFinding,
  inspection: Inspection,
  { flattened = [], rules }: Partial<Recommendation>,
): Pick<Problem, "remedy" | "gain" | "calls"> {
  const { index, fields, limit, verdict } = found;
  const raised = rules?.fields?.total ?? 2 * Math.max(limit, fields);
  if (flattened.length > 0) {
    const paths = flattened.map(({ path }) => path).join(" and ");
    const relief =
      verdict === "Over" ? " To stop the rejections until then, first raise the limit with the call below." : "";
    return {
      remedy: `The YAML maps ${paths} as one field, while the index takes writes. Every key stays stored and can be searched, but only as exact text, so check your range queries, full-text queries and aggregations on it.${relief}`,
      gain: `${figure(fields)} fields to ${figure(flattened.reduce((left, object) => left - object.fields, fields))}`,
      calls: relief ? [settingsCall(index, { [TOTAL_SETTING]: raised })] : undefined,
    };
  }
  const objects = objectsToFlatten(found);
  const forGood =
    objects.length > 0
      ? ` To cure it, add this to the mappings of the next index: ${JSON.stringify(flatMapping(objects, inspection))}`
      : "";
  return {
    remedy: `The YAML raises the limit, which buys time and costs heap.${forGood}`,
    gain: `a limit of ${figure(limit)} to ${figure(raised)}`,
  };
}

export const fieldLimits: ProblemFinder = (inspection, recommendations) => {
  const byIndex = new Map(
    recommendations.filter(({ sources }) => sources.length === 1).map((one) => [one.sources[0], one]),
  );
  const crowded = inspection.indices.flatMap((index) => {
    const found = fieldFindingOf(index);
    const isFinished = activityOf(index, inspection.snapshot) === "Finished";
    return found && found.verdict !== "Within" ? [{ found, isFinished, recommendation: byIndex.get(index) ?? {} }] : [];
  });
  const written = crowded
    .filter(({ isFinished }) => !isFinished)
    .map(({ found, recommendation }): Problem => {
      const { index, fields, limit, verdict } = found;
      return {
        urgency: verdict === "Over" ? "Now" : "Soon",
        kind: "FieldLimit",
        title: `${index} is ${verdict === "Over" ? "at" : "near"} its field limit: ${figure(fields)} of ${figure(limit)}`,
        cause: causeOf(found),
        effect: `${verdict === "Over" ? "A" : `After ${figure(limit - fields)} more fields, a`} document with a new key is rejected whole.`,
        ...cureOf(found, inspection, recommendation),
        indices: [index],
      };
    });
  const full = crowded
    .filter(({ isFinished, found }) => isFinished && found.verdict === "Over")
    .map(({ found }) => found);
  const names = full.map(({ index }) => index);
  const past = full.slice(0, 1).map((found): Problem => ({
    urgency: "Wasteful",
    kind: "FieldLimit",
    title: `The field limit was reached in ${subjectOf(names)}, where nobody writes any more`,
    cause: causeOf(found),
    effect: "Documents with new keys will have been rejected. Each field still takes heap.",
    remedy: "Change the template from which such indices are made, or the next one will fill up too.",
    indices: names,
  }));
  return [...written, ...past];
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
