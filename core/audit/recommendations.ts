import type { IndexSnapshot } from "../cluster/snapshot/snapshot.ts";
import { whyNotTogether } from "../index/combining.ts";
import { RISKS, type RiskKind } from "../index/risks.ts";
import { mappingsKey } from "../policy/rules/shards/unions.ts";
import { sum } from "../sum.ts";
import { combinationOf, rehearsalKey, requestsFor, rulesFor, type Candidate } from "./candidates.ts";
import { fieldFindingOf } from "./findings.ts";
import type { Inspection } from "./inspection.ts";
import { pastMonthsOf } from "./month-groups.ts";

// Which of the candidates go into the YAML: those whose risks the user allows, and whose checks would pass.

export interface Recommendation extends Candidate {
  /** The kinds of its risks that the user has not allowed. */
  unallowed: RiskKind[];
  /** Why its request's own checks would stop it. */
  refusal?: string;
}

export const isTaken = ({ unallowed, refusal }: Recommendation): boolean => unallowed.length === 0 && !refusal;

function judge(candidate: Candidate, { allowed, verdicts }: Inspection): Recommendation {
  const verdict = candidate.request ? verdicts.get(rehearsalKey(candidate)) : undefined;
  const risks = [...candidate.risks, ...(verdict?.risks ?? [])];
  const unallowed = RISKS.filter((kind) => !allowed.includes(kind) && risks.some((risk) => risk.kind === kind));
  return { ...candidate, risks, unallowed, refusal: verdict?.refusal };
}

function recommendationsForIndex(index: IndexSnapshot, inspection: Inspection, isCombined: boolean): Recommendation[] {
  const requests = isCombined ? [] : requestsFor(index, inspection).map((candidate) => judge(candidate, inspection));
  const chosen = requests.find(isTaken);
  const upToChosen = chosen ? requests.slice(0, requests.indexOf(chosen) + 1) : requests;
  // Flattening makes a higher limit needless, unless documents are being refused while it is under way.
  const isCured = Boolean(chosen?.flattened?.length) && fieldFindingOf(index)?.verdict !== "Over";
  const rules = rulesFor(index, inspection).filter((candidate) => !(isCured && candidate.rules?.fields));
  return [...upToChosen, ...rules.map((candidate) => judge(candidate, inspection))];
}

/** All that could be done, whether or not it is taken. Combinations come first, since they free the most shards. */
export function recommendationsFor(inspection: Inspection): Recommendation[] {
  const { indices, snapshot, sizing, unions } = inspection;
  const months = pastMonthsOf(indices, snapshot, sizing)
    .filter((group) => !whyNotTogether(group.members, unions?.get(mappingsKey(group))))
    .map((group) => judge(combinationOf(group, inspection), inspection));
  const combined = new Set(months.filter(isTaken).flatMap(({ sources }) => sources));
  return [...months, ...indices.flatMap((index) => recommendationsForIndex(index, inspection, combined.has(index)))];
}

/** How many shards the indices have, with replicas. */
export function copiesOf(indices: IndexSnapshot[]): number {
  return sum(indices.map(({ shards, replicas }) => shards * (1 + replicas)));
}

/** How many shards are left once the recommendation is followed, with replicas. */
export function copiesAfter({ sources, shards }: Candidate): number {
  return shards === undefined ? copiesOf(sources) : shards * (1 + (sources.at(-1)?.replicas ?? 0));
}

export function shardsFreedBy(recommendations: Candidate[]): number {
  return sum(recommendations.map((recommendation) => copiesOf(recommendation.sources) - copiesAfter(recommendation)));
}
