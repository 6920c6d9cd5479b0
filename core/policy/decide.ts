import type { IndexPolicy, IndexPolicyStatus, Violation } from "../../crds/index-policy.ts";
import { OperationError } from "../../engine-sidecar/contract/errors.ts";
import type { IndexSnapshot } from "../cluster/snapshot/snapshot.ts";
import { isUnderWay } from "../resize/queue/claims.ts";
import { listed } from "../wording.ts";
import { subjectsOf, type PolicyAction } from "./actions.ts";
import { heapRule } from "./rules/heap/rule.ts";
import { inBatches } from "./ledger/batches.ts";
import { correctSettings } from "./ledger/settings.ts";
import { isLeaving } from "./ledger/undo.ts";
import type { PolicyObservation } from "./observe.ts";
import type { Rule, RuleInput, Verdict } from "./rules/rule.ts";
import { RULES } from "./rules/table.ts";
import { specWarnings } from "./spec-warnings.ts";
import { policyStatus, type FailedAction } from "./status.ts";

const MERGE_POLL_MS = 1000;

/** What one policy should do now, and where it stands. */
export interface PolicyPlan {
  policy: IndexPolicy;
  status: IndexPolicyStatus;
  /** To be performed in this order, once `status` is stored. */
  actions: PolicyAction[];
  /** What Audit or `suspend` keeps it from doing. */
  withheld: PolicyAction[];
  /** The merges that wait for the maintenance window, or for others to end. */
  queued: PolicyAction[];
  /** Every violation. The status has only the worst. */
  violations: Violation[];
  owned: IndexSnapshot[];
  /** Whether the policy must stay until it has cleaned up. Absent: a rule could not tell. */
  needsFinalizer?: boolean;
  againInMs?: number;
}

/** What the rules have decided for one policy. */
interface Ruling extends PolicyObservation {
  verdicts: Verdict[];
  /** One for each rule that could not read what it needs, and so has no verdict. */
  unobserved: FailedAction[];
}

function applyRules(observation: PolicyObservation, rules: Rule<unknown>[], doomed: Set<string>): Ruling {
  const { input, observed } = observation;
  const ruling: Ruling = { ...observation, verdicts: [], unobserved: [] };
  const taken = new Set<string>();
  for (const rule of rules) {
    const seen = observed.get(rule.name);
    if (seen instanceof OperationError) {
      ruling.unobserved.push({
        rule: rule.name,
        code: seen.code,
        message: `Can't check ${rule.name}: ${seen.message}`,
      });
      continue;
    }
    const verdict = rule.decide({ ...input, taken, doomed }, seen);
    for (const name of verdict.actions?.flatMap(subjectsOf) ?? []) taken.add(name);
    ruling.verdicts.push(verdict);
  }
  if (!input.enforcing) return ruling;
  for (const action of ruling.verdicts.flatMap(({ actions }) => actions ?? []))
    if (action.operation === "deleteEmptyIndex") doomed.add(action.request.index.name);
  return ruling;
}

/** Merges share the cluster's window and concurrency with shrinks. One that runs keeps its place; one that failed goes last. */
function admitMerges(rulings: Ruling[]): Set<PolicyAction> {
  const { cluster, requests, window } = rulings[0]?.input ?? {};
  if (!cluster || !requests) return new Set();
  const merges = rulings.flatMap(({ input, verdicts }) =>
    verdicts
      .flatMap((verdict) => verdict.actions ?? [])
      .filter((action) => input.enforcing && action.operation === "mergeIndex")
      .map((action) => ({ action, outcome: input.outcomeOf(action) })),
  );
  const running = merges.filter(({ outcome }) => outcome?.unfinished);
  const waiting = [
    ...merges.filter(({ outcome }) => !outcome),
    ...merges.filter(({ outcome }) => outcome && !outcome.unfinished),
  ];
  const free = cluster.maxConcurrentShrinks - running.length - [...requests.values()].filter(isUnderWay).length;
  const starting = window?.open ? waiting.slice(0, Math.max(free, 0)) : [];
  return new Set([...running, ...starting].map(({ action }) => action));
}

function failuresOf(action: PolicyAction, { outcomeOf }: RuleInput): FailedAction[] {
  const { failure, refused = [] } = outcomeOf(action) ?? {};
  const { rule, index, says } = action;
  if (failure) return [{ rule, index, code: failure.code, message: `${says}: ${failure.message}` }];
  return refused.map(({ index, message }) => ({ rule, index, message: `The engine refused the settings: ${message}` }));
}

/** `undefined` if a rule that might need the finalizer could not decide. */
function needsFinalizerFor({ input, verdicts, unobserved }: Ruling, hasSettingsToUndo: boolean): boolean | undefined {
  if (hasSettingsToUndo || verdicts.some((verdict) => verdict.needsFinalizer)) return true;
  // At any moment a template can give a new index a limit that would have to be undone.
  if (input.enforcing && input.spec.cleanup === "Restore" && !isLeaving(input)) return true;
  return unobserved.length > 0 ? undefined : false;
}

function planOf(ruling: Ruling, merges: Set<PolicyAction>): PolicyPlan {
  const { input, share, verdicts, unobserved } = ruling;
  const { policy, enforcing } = input;
  const isHeapKnown = !unobserved.some(({ rule }) => rule === heapRule.name);
  const { corrections, needsFinalizer } = correctSettings(verdicts, input, isHeapKnown);
  const drift = inBatches(corrections);
  const wanted = [
    ...verdicts.flatMap((verdict) => verdict.actions ?? []),
    ...drift.actions.map((action) => (isLeaving(input) ? { ...action, cleanUp: true } : action)),
  ];
  const actions = wanted.filter((action) =>
    action.operation === "mergeIndex" ? merges.has(action) : enforcing || action.cleanUp,
  );
  const failures = [...unobserved, ...actions.flatMap((action) => failuresOf(action, input))];
  const violations = [
    ...failures.map(({ code, ...violation }) => violation),
    ...share.tied.map(({ index, rivals }) => ({
      index,
      rule: "priority",
      message: `The policies ${listed(rivals.toSorted())} match it at the same priority, so none of them manages it`,
    })),
    ...verdicts.flatMap((verdict) => verdict.violations ?? []),
    ...drift.violations,
    ...specWarnings(input, share),
  ];
  const pending = actions.filter((action) => failuresOf(action, input).length === 0);
  const delays = [
    ...verdicts.flatMap((verdict) => verdict.againInMs ?? []),
    ...pending.filter((action) => input.outcomeOf(action)?.unfinished).map(() => MERGE_POLL_MS),
  ];
  return {
    policy,
    status: policyStatus(input, {
      share,
      verdicts,
      violations,
      failures,
      pending,
      keepsEarlier: unobserved.length > 0,
    }),
    actions,
    withheld: enforcing ? [] : wanted.filter((action) => !action.cleanUp),
    queued: wanted.filter((action) => enforcing && action.operation === "mergeIndex" && !merges.has(action)),
    violations,
    owned: share.owned,
    needsFinalizer: needsFinalizerFor(ruling, needsFinalizer),
    againInMs: delays.length > 0 ? Math.min(...delays) : undefined,
  };
}

/** Decides what each policy of one cluster should do now. It is pure. */
export function decidePolicies(observations: PolicyObservation[], rules = RULES): PolicyPlan[] {
  const doomed = new Set<string>();
  const rulings = observations.map((observation) => applyRules(observation, rules, doomed));
  const merges = admitMerges(rulings);
  return rulings.map((ruling) => planOf(ruling, merges));
}
