import { flattenedRisk, unmappedRisk } from "../../index/risks.ts";
import { TOTAL_SETTING } from "../../policy/rules/fields/limits.ts";
import { sum } from "../../sum.ts";
import { figure, listed, subjectOf } from "../../wording.ts";
import { crowdingOf, hasUnboundedTokens, TOKEN_LIMITS } from "../candidates.ts";
import { fieldFindingOf, unboundedAnalyzers, type FieldFinding } from "../findings.ts";
import { explodingObjects, flatMapping, frozenMapping, objectsToFlatten, type MappedObject } from "../flattening.ts";
import type { Inspection } from "../inspection.ts";
import { isTaken, type Recommendation } from "../recommendations.ts";
import { byIndex, cureOf, describeRefused, describeRisks, isOffered, withAlternatives } from "./cures.ts";
import { settingsCall, type Cure, type Problem, type ProblemFinder } from "./problem.ts";

const pathsOf = (objects: MappedObject[]): string[] => objects.map(({ path }) => path);

function causeOf({ largestObjects }: FieldFinding): string {
  const objects = largestObjects.map(({ path, fields }) => `${path} (${figure(fields)})`);
  return objects.length > 0
    ? `Each new key in a document becomes a field. Most are under ${objects.join(" and ")}.`
    : "Each new key in a document becomes a field, and no one object holds many of them.";
}

function higherLimit({ index, limit, verdict }: FieldFinding, raising: Recommendation | undefined): Cure | undefined {
  const total = raising?.rules?.fields?.total;
  if (!raising || total === undefined) return undefined;
  const gain = `a limit of ${figure(limit)} to ${figure(total)}`;
  const cure = cureOf([raising], "raises the limit, which buys time and costs heap", gain);
  if (verdict !== "Over") return cure;
  const calls = [settingsCall(index, { [TOTAL_SETTING]: total })];
  return { ...cure, remedy: `${cure.remedy} The call below does the same at once.`, calls };
}

/** The engine makes this change in place, and every query on today's fields goes on as it is. */
function noNewFields(found: FieldFinding): Cure | undefined {
  const objects = explodingObjects(found);
  if (objects.length === 0) return undefined;
  return {
    remedy: `To stop the growth, set dynamic: false on ${listed(pathsOf(objects))} with the call below, and in the index's template. Today's fields stay as they are, and new keys are still stored.`,
    gain: `no more than today's ${figure(sum(objects.map(({ fields }) => fields)))} fields there`,
    risk: describeRisks([unmappedRisk(pathsOf(objects))]),
    calls: [`PUT /${encodeURIComponent(found.index)}/_mapping ${JSON.stringify(frozenMapping(objects))}`],
  };
}

function flattening(
  found: FieldFinding,
  request: Recommendation | undefined,
  inspection: Inspection,
): Cure | undefined {
  const objects = objectsToFlatten(found);
  if (objects.length === 0) return undefined;
  const gain = `${figure(found.fields)} fields to ${figure(found.fields - sum(objects.map(({ fields }) => fields)))}`;
  const paths = pathsOf(objects);
  if (request?.refusal) return { remedy: `Mapping ${listed(paths)} as one field would not work. ${request.refusal}.` };
  if (request) return cureOf([request], `maps ${listed(paths)} as one field, while the index takes writes`, gain);
  return {
    remedy: `To have far fewer fields, add this to the mappings of the next index: ${JSON.stringify(flatMapping(objects, inspection))}`,
    gain,
    risk: describeRisks([flattenedRisk(paths)]),
  };
}

function limitAhead(found: FieldFinding, cures: (Cure | undefined)[]): Problem {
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
    ...withAlternatives(cures),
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
  const raising = byIndex(recommendations.filter(({ rules }) => rules?.fields));
  const flattenings = byIndex(recommendations.filter(({ flattened }) => flattened?.length));
  const problems: Problem[] = [];
  const fullAndFinished: FieldFinding[] = [];
  for (const index of inspection.indices) {
    const found = fieldFindingOf(index);
    if (!found) continue;
    if (crowdingOf(index, inspection)) {
      const raise = higherLimit(found, raising.get(index.name));
      const flatten = flattening(found, flattenings.get(index.name), inspection);
      // Without a higher limit, the YAML flattens, and that is the remedy to speak of first.
      problems.push(limitAhead(found, raise ? [raise, noNewFields(found), flatten] : [flatten, noNewFields(found)]));
    } else if (found.verdict === "Over") {
      fullAndFinished.push(found);
    }
  }
  return [...problems, ...limitReachedEarlier(fullAndFinished)];
};

function tokenCure(limiting: Recommendation[]): Cure | undefined {
  if (limiting.length === 0) return undefined;
  const how = limiting.every(({ request }) => request)
    ? "It indexes the documents again under that limit, while writes go on"
    : "An index that is still growing keeps its analyzers, and its successors get the limit from their template";
  const gain = `any number of words in a value to ${figure(TOKEN_LIMITS.maxPositions)}`;
  return cureOf(limiting, `limits what is indexed of each value, and documents stay whole. ${how}`, gain);
}

export const unboundedTokens: ProblemFinder = (inspection, recommendations) => {
  const names = inspection.indices.filter((index) => hasUnboundedTokens(index, inspection)).map(({ name }) => name);
  if (names.length === 0) return [];
  const analyzers = new Set(names.flatMap((name) => unboundedAnalyzers(inspection.analysis.get(name))));
  const best = byIndex(recommendations.filter(({ rules }) => rules?.tokens));
  const limiting = [...best.values()];
  const cures = [isTaken, isOffered].map((isOfKind) => tokenCure(limiting.filter(isOfKind)));
  const leftAlone = names.filter((name) => !best.has(name));
  const whyLeft = `${listed(leftAlone)} can't be indexed again safely as it is used now, so give the next index a limit token filter.`;
  return [
    {
      urgency: "Wasteful",
      kind: "UnboundedTokens",
      title: `One huge document could make millions of tokens in ${subjectOf(names)}`,
      cause: `These analyzers make n-grams of a value of any length: ${listed([...analyzers])}.`,
      effect: "A node holds all tokens of a document at once, so a very large one can exhaust its heap.",
      ...withAlternatives(cures, [describeRefused(limiting), leftAlone.length > 0 ? whyLeft : undefined]),
      indices: names,
    },
  ];
};
