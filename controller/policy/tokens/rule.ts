import type { Violation } from "../../../crds/index-policy.ts";
import { GRADES, type AnalyzerGrade } from "../../../crds/index-policy/tokens.ts";
import { editsNothing } from "../../../engine-sidecar/contract/analysis-rewrite.ts";
import { refOf } from "../../../engine-sidecar/contract/names.ts";
import type { IndexSnapshot } from "../../cluster/snapshot/snapshot.ts";
import type { PolicyAction } from "../actions.ts";
import type { Rule, RuleInput, Verdict } from "../rule.ts";
import { metadataBlockOf } from "../settings-drift.ts";
import { needsRewrite, rewriteAction, type Group } from "./groups.ts";
import { hasLimits } from "./limit-chain.ts";
import { observeTokens, type TokenObservation } from "./observe.ts";

const MOST_ANALYZERS = 20;
const MOST_REWRITES = 20;
const FINISH_AGAIN_MS = 2000;

type Obstacle = (index: IndexSnapshot, input: RuleInput, observed: TokenObservation) => string | false | undefined;

/** What keeps an index from being reopened now. The first that applies is reported. */
const OBSTACLES: Obstacle[] = [
  ({ dataStream }, { spec }) =>
    dataStream &&
    (spec.templates
      ? `The data stream ${dataStream} changes at its next rollover`
      : `A data stream is never closed: set templates to true, and ${dataStream} changes at its next rollover`),
  (_, { spec }) =>
    spec.tokens?.existingIndices !== "Reopen" && "Set tokens.existingIndices to Reopen to mend it, with a short outage",
  (index) => metadataBlockOf(index)?.concat(" forbids the change"),
  ({ name }, { requested }) => requested.has(name) && "A ShrinkRequest waits for it",
  (_, { window }) => !window.open && window.message,
  (_, __, { marked }) => marked[0] && `It waits until ${marked[0].name} is open again`,
  ({ uuid }, { snapshot }, { failures }) => {
    const failure = failures.get(uuid);
    return failure && failure.retryAt > snapshot.takenAt && `The last try failed: ${failure.message}`;
  },
];

/** A limit only bears on new documents, so an index that takes none is not worth an outage. */
function takesWrites({ open, settings, dataStream, writeIndexOf }: IndexSnapshot): boolean {
  const rolledOver = dataStream !== undefined && writeIndexOf?.includes(dataStream) === false;
  return open && !rolledOver && settings["index.blocks.write"] !== "true";
}

/** Any policy would do for this, since the one that closed the index may be gone. */
function finishing({ policy, policies }: RuleInput, marked: IndexSnapshot[]): PolicyAction[] {
  return (policies[0] === policy ? marked : []).map((index) => ({
    operation: "finishReopen",
    request: { index: refOf(index) },
    rule: "tokens.existingIndices",
    index: index.name,
    says: `Finish reopening ${index.name}`,
    cleanUp: true,
  }));
}

function repairAction(index: IndexSnapshot, { basis, repair }: Group): PolicyAction {
  return {
    operation: "setSearchAnalyzers",
    request: { index: refOf(index), basis, mapping: repair },
    rule: "tokens",
    index: index.name,
    says: `Keep the token limits of ${index.name} out of queries on its new fields`,
  };
}

function worstFirst(grades: AnalyzerGrade[]): AnalyzerGrade[] {
  const distinct = new Map(grades.map((grade) => [`${grade.name} ${grade.reason}`, grade]));
  return [...distinct]
    .sort(([a, first], [b, second]) => GRADES.indexOf(second.grade) - GRADES.indexOf(first.grade) || (a < b ? -1 : 1))
    .map(([, grade]) => grade);
}

function obstacleTo(index: IndexSnapshot, input: RuleInput, observed: TokenObservation): string | undefined {
  for (const check of OBSTACLES) {
    const obstacle = check(index, input, observed);
    if (obstacle) return obstacle;
  }
  return undefined;
}

function ruleOf({ spec: { tokens } }: RuleInput): string {
  if (tokens?.maxPositions) return "tokens.maxPositions";
  return tokens?.maxTokenLength ? "tokens.maxTokenLength" : "tokens";
}

interface Findings {
  violations: Violation[];
  repairs: PolicyAction[];
  rewrites: PolicyAction[];
}

function judgeIndices(input: RuleInput, observed: TokenObservation): Findings {
  const { violations, repairs, rewrites }: Findings = { violations: [], repairs: [], rewrites: [] };
  const lack = `Its analyzers ${hasLimits(input.spec.tokens) ? "lack the policy's" : "still have"} token limits`;
  for (const group of observed.groups) {
    const outdated = needsRewrite(group);
    for (const index of group.indices) {
      if (outdated && takesWrites(index)) {
        const obstacle = obstacleTo(index, input, observed);
        violations.push({ index: index.name, rule: ruleOf(input), message: obstacle ? `${lack}. ${obstacle}` : lack });
        if (!obstacle && rewrites.length < MOST_REWRITES) rewrites.push(rewriteAction(index, group));
        if (!obstacle) continue;
      }
      if (!editsNothing(group.repair) && index.open && !metadataBlockOf(index))
        repairs.push(repairAction(index, group));
    }
  }
  return { violations, repairs, rewrites };
}

/** How long until a retry is due or the window opens, which may be sooner than the next interval. */
function nextChance({ spec, snapshot, window }: RuleInput, { marked, failures }: TokenObservation): number | undefined {
  if (marked.length > 0) return FINISH_AGAIN_MS;
  const opensAt = spec.tokens?.existingIndices === "Reopen" && !window.open ? window.opensAt : undefined;
  const moments = [opensAt ?? 0, ...Array.from(failures.values(), ({ retryAt }) => retryAt)];
  const coming = moments.filter((moment) => moment > snapshot.takenAt);
  return coming.length > 0 ? coming.reduce((a, b) => Math.min(a, b)) - snapshot.takenAt : undefined;
}

function decideTokens(input: RuleInput, observed: TokenObservation): Verdict {
  const { marked, groups, templateGrades } = observed;
  const { violations, repairs, rewrites } = judgeIndices(input, observed);
  const analyzers = worstFirst([...groups.flatMap(({ compiled }) => compiled.grades), ...templateGrades]);
  const unlimited = analyzers
    .filter(({ grade }) => grade === "Unsupported")
    .map(({ name, reason }) => ({ rule: ruleOf(input), message: `The analyzer ${name} can't be limited. ${reason}` }));
  return {
    violations: [...violations, ...unlimited],
    actions: [...finishing(input, marked), ...repairs, ...rewrites],
    status: analyzers.length > 0 ? { analyzers: analyzers.slice(0, MOST_ANALYZERS) } : {},
    againInMs: nextChance(input, observed),
    holds: marked.length > 0 || (input.enforcing && rewrites.length > 0),
  };
}

export const tokensRule: Rule<TokenObservation | undefined> = {
  name: "tokens",
  observe: observeTokens,
  decide: (input, observed) => (observed ? decideTokens(input, observed) : {}),
};
