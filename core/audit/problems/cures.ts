import { RISKS, type Risk } from "../../index/risks.ts";
import { figure, listed } from "../../wording.ts";
import { copiesOf, isTaken, shardsFreedBy, type Recommendation } from "../recommendations.ts";
import type { Cure } from "./problem.ts";

// How the report words a recommendation: what the YAML does, or would do if its risks were allowed.

/** A note may quote a check, which names its index, so there can be as many as there are indices. */
const MOST_NOTES = 3;

const asSentence = (clause: string): string => `${clause.charAt(0).toUpperCase()}${clause.slice(1)}.`;

export function describeRisks(risks: Risk[]): string | undefined {
  const clauses = new Set(risks.map(({ says }) => says));
  return clauses.size > 0 ? [...clauses].map(asSentence).join(" ") : undefined;
}

/** `does` follows "the YAML", as in "shrinks 3 indices". The recommendations are all taken, or none of them is. */
export function cureOf(recommendations: Recommendation[], does: string, gain: string | undefined): Cure {
  const risks = recommendations.flatMap((recommendation) => recommendation.risks);
  const risk = describeRisks(risks);
  const notes = [...new Set(recommendations.flatMap(({ note }) => note ?? []))].slice(0, MOST_NOTES);
  const deed = [`${does}.`, ...notes].join(" ");
  if (recommendations.every(isTaken)) return { remedy: `The YAML ${deed}`, gain, risk, isInYaml: true };
  const allow = RISKS.filter((kind) => risks.some((one) => one.kind === kind));
  return { remedy: `With --allow ${allow.join()}, the YAML ${deed}`, gain, risk, allow };
}

/** Those that wait only for their risks to be allowed. */
export const isOffered = (recommendation: Recommendation): boolean =>
  !isTaken(recommendation) && !recommendation.refusal;

/** The offered ones, grouped by what `--allow` lacks for them. Those that lack the least come first. */
export function offersAmong(recommendations: Recommendation[]): Recommendation[][] {
  const offered = recommendations.filter(isOffered).sort((a, b) => a.unallowed.length - b.unallowed.length);
  const lackOf = ({ unallowed }: Recommendation): string => unallowed.join();
  return [...new Set(offered.map(lackOf))].map((lack) => offered.filter((one) => lackOf(one) === lack));
}

/** A sentence on the requests that their own checks would stop, with the first one's cause. */
export function describeRefused(recommendations: Recommendation[]): string | undefined {
  const refused = recommendations.filter(({ refusal }) => refusal !== undefined);
  const names = refused.map(({ request }) => request?.index ?? "");
  if (!refused[0]) return undefined;
  return `No request is proposed for ${listed(names)}, as its checks would stop it. ${refused[0].refusal ?? ""}.`;
}

/** The first cure is the remedy, and the others are its alternatives. `notes` are added to the remedy. */
export function withAlternatives(
  cures: (Cure | undefined)[],
  notes: (string | undefined)[] = [],
): Cure & { alternatives?: Cure[] } {
  const [first, ...others] = cures.filter((cure) => cure !== undefined);
  const remedy = [first?.remedy, ...notes].filter((sentence) => sentence !== undefined).join(" ");
  return { gain: undefined, ...first, remedy, alternatives: others.length > 0 ? others : undefined };
}

export const sourcesOf = (recommendations: Recommendation[]): Recommendation["sources"] =>
  recommendations.flatMap(({ sources }) => sources);

/** "120 shards to 2", of all these sources or else of `before` shards. */
export function shardGainOf(
  recommendations: Recommendation[],
  before = copiesOf(sourcesOf(recommendations)),
): string | undefined {
  const freed = shardsFreedBy(recommendations);
  return freed === 0 ? undefined : `${figure(before)} shards to ${figure(before - freed)}`;
}

/** For each index, the one recommendation to speak of: that which is taken, or else the last that is offered, which risks least. */
export function byIndex(recommendations: Recommendation[]): Map<string, Recommendation> {
  const rank = (one: Recommendation): number => Number(isTaken(one)) * 2 + Number(isOffered(one));
  const best = new Map<string, Recommendation>();
  for (const recommendation of recommendations) {
    const [index, another] = recommendation.sources;
    if (!index || another) continue;
    const known = best.get(index.name);
    if (!known || rank(recommendation) >= rank(known)) best.set(index.name, recommendation);
  }
  return best;
}
