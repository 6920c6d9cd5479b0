import type { Violation } from "../../../../crds/index-policy.ts";
import { GRADES, type AnalyzerGrade } from "../../../../crds/index-policy/tokens.ts";
import { editsNothing } from "../../../../definition/mapping-outline.ts";
import { refOf } from "../../../../engine-sidecar/contract/names.ts";
import type { IndexSnapshot } from "../../../cluster/snapshot/snapshot.ts";
import { factsOf } from "../../../index/facts.ts";
import { acceptsWrites } from "../../../index/writers.ts";
import { listed } from "../../../wording.ts";
import type { PolicyAction } from "../../actions.ts";
import { entryAction } from "../../ledger/ledger.ts";
import { CLEANUP_RULE, isLeaving } from "../../ledger/undo.ts";
import { together, type Rule, type RuleInput, type Verdict } from "../rule.ts";
import { metadataBlockOf } from "../../metadata-block.ts";
import { needsRewrite, rewriteAction, type Group } from "./groups.ts";
import { hasLimits } from "./limit-chain.ts";
import { observeTokens, type TokenObservation } from "./observe.ts";
import { recordInLedger, isAsItWas, whyLimitsStay } from "./undo.ts";

const MOST_ANALYZERS = 20;
const MOST_REWRITES = 20;
const FINISH_AGAIN_MS = 2000;

/** What keeps an index from being reopened at this moment, if anything does. */
function obstacleTo(index: IndexSnapshot, input: RuleInput, observed: TokenObservation): string | undefined {
  const { requested, busy, window, snapshot } = input;
  const block = metadataBlockOf(index);
  if (block) return `${block} forbids the change`;
  if (requested.has(index.name) || busy.has(index.name)) return "A ShrinkRequest waits for it";
  if (!window.open) return window.message;
  const [reopening] = observed.marked;
  if (reopening) return `It waits until ${reopening.name} is open again`;
  const failure = observed.failures.get(index.uuid);
  if (failure && failure.retryAt > snapshot.takenAt) return `The last try failed: ${failure.message}`;
  return undefined;
}

/** Why the policy does not reopen the index to give it its limits, or `undefined` if it does. */
function whyNotReopen({ dataStream }: IndexSnapshot, { spec }: RuleInput): string | undefined {
  if (!dataStream) {
    if (spec.tokens?.existingIndices === "Reopen") return undefined;
    return "Set tokens.existingIndices to Reopen to mend it, with a short outage";
  }
  return spec.templates
    ? `The data stream ${dataStream} gets what its template has at its next rollover`
    : `A data stream is never closed: set templates to true, and ${dataStream} changes at its next rollover`;
}

/** Opens the indices that an interrupted rewrite left closed. The first policy does it, since the one that closed them may be gone. */
function finishReopens({ policy, policies }: RuleInput, marked: IndexSnapshot[]): PolicyAction[] {
  if (policies[0] !== policy) return [];
  return marked.map((index) => ({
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

function ruleOf({ spec: { tokens } }: RuleInput): string {
  if (tokens?.maxPositions) return "tokens.maxPositions";
  return tokens?.maxTokenLength ? "tokens.maxTokenLength" : "tokens";
}

function judgeIndex(index: IndexSnapshot, group: Group, input: RuleInput, observed: TokenObservation): Verdict {
  const violations: Violation[] = [];
  // A limit only bears on new documents, so an index that takes none is not worth an outage.
  if (needsRewrite(group) && acceptsWrites(factsOf(index, input.snapshot))) {
    const found = { index: index.name, rule: ruleOf(input) };
    const lack = `Its analyzers ${hasLimits(input.spec.tokens) ? "lack the policy's" : "still have"} token limits`;
    const obstacle = whyNotReopen(index, input) ?? obstacleTo(index, input, observed);
    if (!obstacle) {
      const actions = [...recordInLedger(index, input), rewriteAction(index, group)];
      return { violations: [{ ...found, message: lack }], actions };
    }
    violations.push({ ...found, message: `${lack}. ${obstacle}` });
  }
  if (!index.open || metadataBlockOf(index)) return { violations, actions: [] };

  const actions: PolicyAction[] = [];
  if (!editsNothing(group.repair)) actions.push(repairAction(index, group));
  if (group.isLimited) actions.push(...recordInLedger(index, input));
  const hasStaleEntry = !group.isLimited && !needsRewrite(group) && input.ledger.entryOf(index, "analysis");
  if (hasStaleEntry) actions.push(entryAction(index, "analysis", undefined, "tokens"));
  return { violations, actions };
}

/** The next step in taking limits out: rewrite the analyzers, then repair the mapping, then remove the ledger's entry. */
function nextUndoAction(index: IndexSnapshot, group: Group): PolicyAction {
  if (isAsItWas(group)) return entryAction(index, "analysis", undefined, CLEANUP_RULE);
  if (!needsRewrite(group)) return repairAction(index, group);
  return { ...rewriteAction(index, group), says: `Close, update and open ${index.name} to take its token limits out` };
}

function undoIndex(index: IndexSnapshot, group: Group, input: RuleInput, observed: TokenObservation): Verdict {
  if (input.spec.cleanup === "Keep") {
    const needsRepair =
      !editsNothing(group.repair) && index.open && !metadataBlockOf(index) && !input.claims.has(index.name);
    return { actions: needsRepair && !isLeaving(input) ? [repairAction(index, group)] : [] };
  }
  const found = { index: index.name, rule: CLEANUP_RULE };
  const lack = "Its analyzers still have token limits";
  const whyTheyStay = needsRewrite(group) ? whyLimitsStay(index) : undefined;
  if (whyTheyStay) return { violations: [{ ...found, warning: true, message: `${lack}. ${whyTheyStay}` }] };
  const obstacle = needsRewrite(group) ? obstacleTo(index, input, observed) : metadataBlockOf(index);
  if (obstacle) return { violations: [{ ...found, message: `${lack}. ${obstacle}` }], needsFinalizer: true };
  return {
    violations: isAsItWas(group) ? [] : [{ ...found, message: lack }],
    actions: [{ ...nextUndoAction(index, group), rule: CLEANUP_RULE, cleanUp: isLeaving(input) }],
    needsFinalizer: true,
  };
}

const hasRewrite = ({ actions = [] }: Verdict): boolean =>
  actions.some(({ operation }) => operation === "rewriteAnalysis");

/** A verdict for each index. Each sweep begins only so many rewrites. */
function judgeIndices(input: RuleInput, observed: TokenObservation): Verdict[] {
  const verdicts = [
    ...observed.groups.flatMap((group) => group.indices.map((index) => judgeIndex(index, group, input, observed))),
    ...observed.released.flatMap((group) => group.indices.map((index) => undoIndex(index, group, input, observed))),
  ];
  const later = new Set(verdicts.filter(hasRewrite).slice(MOST_REWRITES));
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
function msUntilNextTry(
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
    actions: [...finishReopens(input, marked), ...actions],
    status: analyzers.length > 0 ? { analyzers: analyzers.slice(0, MOST_ANALYZERS) } : {},
    againInMs: msUntilNextTry(input, observed),
    needsFinalizer: marked.length > 0 || needsFinalizer === true || (input.enforcing && verdicts.some(hasRewrite)),
  };
}

export const tokensRule: Rule<TokenObservation | undefined> = {
  name: "tokens",
  observe: observeTokens,
  decide: (input, observed) => (observed ? decideTokens(input, observed) : {}),
};
