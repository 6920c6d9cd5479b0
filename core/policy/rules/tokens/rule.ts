import type { Violation } from "../../../../crds/index-policy.ts";
import { GRADES, type AnalyzerGrade } from "../../../../crds/index-policy/tokens.ts";
import { editsNothing } from "../../../../engine-sidecar/contract/analysis-rewrite.ts";
import { refOf } from "../../../../engine-sidecar/contract/names.ts";
import type { IndexSnapshot } from "../../../cluster/snapshot/snapshot.ts";
import { listed } from "../../../wording.ts";
import type { PolicyAction } from "../../actions.ts";
import { entryAction } from "../../ledger/ledger.ts";
import { CLEANUP_RULE, isLeaving } from "../../ledger/undo.ts";
import { together, type Rule, type RuleInput, type Verdict } from "../rule.ts";
import { metadataBlockOf } from "../../metadata-block.ts";
import { needsRewrite, rewriteAction, type Group } from "./groups.ts";
import { hasLimits } from "./limit-chain.ts";
import { observeTokens, type TokenObservation } from "./observe.ts";
import { entering, isAsItWas, whyLimitsStay } from "./undo.ts";

const MOST_ANALYZERS = 20;
const MOST_REWRITES = 20;
const FINISH_AGAIN_MS = 2000;

type Obstacle = (index: IndexSnapshot, input: RuleInput, observed: TokenObservation) => string | false | undefined;

/** What keeps an index from being reopened now. The first that applies is reported. */
const OBSTACLES: Obstacle[] = [
  (index) => metadataBlockOf(index)?.concat(" forbids the change"),
  ({ name }, { requested, busy }) => (requested.has(name) || busy.has(name)) && "A ShrinkRequest waits for it",
  (_, { window }) => !window.open && window.message,
  (_, __, { marked }) => marked[0] && `It waits until ${marked[0].name} is open again`,
  ({ uuid }, { snapshot }, { failures }) => {
    const failure = failures.get(uuid);
    return failure && failure.retryAt > snapshot.takenAt && `The last try failed: ${failure.message}`;
  },
];

/** Why the policy does not reopen the index to give it its limits. */
function whyNotReopen({ dataStream }: IndexSnapshot, { spec }: RuleInput): string | false {
  if (!dataStream)
    return (
      spec.tokens?.existingIndices !== "Reopen" &&
      "Set tokens.existingIndices to Reopen to mend it, with a short outage"
    );
  return spec.templates
    ? `The data stream ${dataStream} gets what its template has at its next rollover`
    : `A data stream is never closed: set templates to true, and ${dataStream} changes at its next rollover`;
}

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

function judgeIndex(index: IndexSnapshot, group: Group, input: RuleInput, observed: TokenObservation): Verdict {
  const isOutdated = needsRewrite(group) && takesWrites(index);
  const obstacle = isOutdated && (whyNotReopen(index, input) || obstacleTo(index, input, observed));
  const lack = `Its analyzers ${hasLimits(input.spec.tokens) ? "lack the policy's" : "still have"} token limits`;
  const violation = { index: index.name, rule: ruleOf(input), message: obstacle ? `${lack}. ${obstacle}` : lack };
  if (isOutdated && !obstacle)
    return { violations: [violation], actions: [...entering(index, input), rewriteAction(index, group)] };

  const isEditable = index.open && !metadataBlockOf(index);
  const isStruck = !group.isLimited && !needsRewrite(group) && input.ledger.entryOf(index, "analysis") !== undefined;
  const actions = [
    ...(editsNothing(group.repair) ? [] : [repairAction(index, group)]),
    ...(group.isLimited ? entering(index, input) : []),
    ...(isStruck ? [entryAction(index, "analysis", undefined, "tokens")] : []),
  ];
  return { violations: isOutdated ? [violation] : [], actions: isEditable ? actions : [] };
}

function undoIndex(index: IndexSnapshot, group: Group, input: RuleInput, observed: TokenObservation): Verdict {
  if (input.spec.cleanup === "Keep") {
    const needsRepair =
      !editsNothing(group.repair) && index.open && !metadataBlockOf(index) && !input.claims.has(index.name);
    return { actions: needsRepair && !isLeaving(input) ? [repairAction(index, group)] : [] };
  }
  const found = { index: index.name, rule: CLEANUP_RULE };
  const lack = "Its analyzers still have token limits";
  const lasting = needsRewrite(group) && whyLimitsStay(index);
  if (lasting) return { violations: [{ ...found, warning: true, message: `${lack}. ${lasting}` }] };
  const obstacle = needsRewrite(group) ? obstacleTo(index, input, observed) : metadataBlockOf(index);
  if (obstacle) return { violations: [{ ...found, message: `${lack}. ${obstacle}` }], needsFinalizer: true };
  const rewrite = {
    ...rewriteAction(index, group),
    says: `Close, update and open ${index.name} to take its token limits out`,
  };
  const change = needsRewrite(group) ? rewrite : repairAction(index, group);
  const action = isAsItWas(group) ? entryAction(index, "analysis", undefined, CLEANUP_RULE) : change;
  return {
    violations: isAsItWas(group) ? [] : [{ ...found, message: lack }],
    actions: [{ ...action, rule: CLEANUP_RULE, cleanUp: isLeaving(input) }],
    needsFinalizer: true,
  };
}

const rewrites = ({ actions = [] }: Verdict): boolean =>
  actions.some(({ operation }) => operation === "rewriteAnalysis");

/** One for each index. Each sweep begins only so many rewrites. */
function judgeIndices(input: RuleInput, observed: TokenObservation): Verdict[] {
  const verdicts = [
    ...observed.groups.flatMap((group) => group.indices.map((index) => judgeIndex(index, group, input, observed))),
    ...observed.released.flatMap((group) => group.indices.map((index) => undoIndex(index, group, input, observed))),
  ];
  const later = new Set(verdicts.filter(rewrites).slice(MOST_REWRITES));
  return verdicts.map((verdict) => (later.has(verdict) ? { ...verdict, actions: [] } : verdict));
}

/** A keyword field has no analyzer to put a limit in. */
function longKeywords({ spec, indices }: RuleInput): Violation[] {
  const limit = spec.tokens?.maxTokenLength ?? Infinity;
  const names = indices.filter(({ mapping }) => (mapping?.longestKeyword ?? 0) > limit).map(({ name }) => name);
  const message = `maxTokenLength does not limit keyword fields, and some in ${listed(names)} index longer values. Give them ignore_above`;
  return names.length > 0 ? [{ rule: "tokens.maxTokenLength", warning: true, message }] : [];
}

/** How long until a retry is due or the window opens, which may be sooner than the next interval. */
function nextChance(
  { spec, snapshot, window }: RuleInput,
  { marked, failures, released }: TokenObservation,
): number | undefined {
  if (marked.length > 0) return FINISH_AGAIN_MS;
  const reopens = spec.tokens?.existingIndices === "Reopen" || (spec.cleanup === "Restore" && released.length > 0);
  const opensAt = reopens && !window.open ? window.opensAt : undefined;
  const moments = [opensAt ?? 0, ...Array.from(failures.values(), ({ retryAt }) => retryAt)];
  const coming = moments.filter((moment) => moment > snapshot.takenAt);
  return coming.length > 0 ? coming.reduce((a, b) => Math.min(a, b)) - snapshot.takenAt : undefined;
}

function decideTokens(input: RuleInput, observed: TokenObservation): Verdict {
  const { marked, groups, templateGrades } = observed;
  const verdicts = judgeIndices(input, observed);
  const { violations = [], actions = [], needsFinalizer } = together(verdicts);
  const analyzers = worstFirst([...groups.flatMap(({ compiled }) => compiled.grades), ...templateGrades]);
  const unlimited = analyzers
    .filter(({ grade }) => grade === "Unsupported")
    .map(({ name, reason }) => ({ rule: ruleOf(input), message: `The analyzer ${name} can't be limited. ${reason}` }));
  return {
    violations: [...violations, ...unlimited, ...longKeywords(input)],
    actions: [...finishing(input, marked), ...actions],
    status: analyzers.length > 0 ? { analyzers: analyzers.slice(0, MOST_ANALYZERS) } : {},
    againInMs: nextChance(input, observed),
    needsFinalizer: marked.length > 0 || needsFinalizer === true || (input.enforcing && verdicts.some(rewrites)),
  };
}

export const tokensRule: Rule<TokenObservation | undefined> = {
  name: "tokens",
  observe: observeTokens,
  decide: (input, observed) => (observed ? decideTokens(input, observed) : {}),
};
