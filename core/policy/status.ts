import { INDEX_POLICY, type IndexPolicy, type IndexPolicyStatus, type Violation } from "../../crds/index-policy.ts";
import { isPermanent, type ErrorCode } from "../../engine-sidecar/contract/errors.ts";
import {
  bareKeyStanding,
  plainLine,
  SUSPENDED_REASON,
  withConditions,
  type ConditionValue,
  type Standing,
} from "../conditions.ts";
import { counted, listed } from "../wording.ts";
import type { PolicyAction } from "./actions.ts";
import type { Share } from "./ownership.ts";
import type { RuleInput, RuleStatus, Verdict } from "./rules/rule.ts";

const MOST_VIOLATIONS = 20;

/** Something that was tried and failed. Without a code, one index refused its part of a batch. */
export interface FailedAction extends Violation {
  code?: ErrorCode;
}

interface SweepResult {
  share: Share;
  verdicts: Verdict[];
  violations: Violation[];
  failures: FailedAction[];
  pending: PolicyAction[];
  /** A rule could not decide, so the fields that it stored must stay. */
  keepsEarlier: boolean;
}

/** The fields of a status that the rules have added, without those that the sweep itself sets. */
export function ruleStatusOf(status: IndexPolicyStatus = {}): RuleStatus {
  const { observedGeneration, conditions, matched, owned, violationCount, violations, ...own } = status;
  return own;
}

/** How many times over or under its limit. Without figures it counts as just past it. */
function excess({ actual, limit }: Violation): number {
  if (actual === undefined || limit === undefined) return 1;
  return (Math.max(actual, limit) + 1) / (Math.min(actual, limit) + 1);
}

/** The rules take turns, each with its worst first, so that a thousand small shards can't hide one exploding mapping. */
export function worstOf(violations: Violation[], most = MOST_VIOLATIONS): Violation[] {
  const turns = new Map<string, number>();
  function nextTurn({ rule }: Violation): number {
    const turn = (turns.get(rule) ?? 0) + 1;
    turns.set(rule, turn);
    return turn;
  }
  return violations
    .map((violation) => ({ violation, warning: Number(violation.warning ?? false), excess: excess(violation) }))
    .sort((a, b) => a.warning - b.warning || b.excess - a.excess)
    .map(({ violation, warning }) => ({ violation, warning, turn: nextTurn(violation) }))
    .filter(({ turn }) => turn <= most)
    .sort((a, b) => a.turn - b.turn)
    .slice(0, most)
    .sort((a, b) => a.warning - b.warning)
    .map(({ violation }) => ({ ...violation, message: plainLine(violation.message) }));
}

export function describeViolation({ index, rule, message }: Violation): string {
  return `${index ? `${index}, ` : ""}${rule}: ${message}`;
}

function standingOf({ spec }: RuleInput, { share, verdicts, failures, pending }: SweepResult): Standing {
  const [failure] = failures;
  const progress = pending[0]?.says ?? verdicts.find((verdict) => verdict.progress)?.progress;
  if (spec.suspend)
    return { state: "Stalled", reason: SUSPENDED_REASON, message: "Nothing is changed while suspended" };
  if (failure) {
    const state = failure.code && isPermanent(failure.code) ? "Stalled" : "Reconciling";
    return { state, reason: failure.code ?? "Refused", message: describeViolation(failure) };
  }
  if (share.tied.length > 0) {
    const rivals = [...new Set(share.tied.map(({ rivals }) => listed(rivals.toSorted())))];
    const message = `${counted(share.tied.length, "index", "indices")} matched at the same priority by ${rivals[0]}`;
    return { state: "Stalled", reason: "PriorityConflict", message };
  }
  if (progress) return { state: "Reconciling", reason: "Applying", message: progress };
  const indices = counted(share.owned.length, "index", "indices");
  return spec.mode === "Audit"
    ? { state: "Ready", reason: "Audited", message: `Audited ${indices}` }
    : { state: "Ready", reason: "Applied", message: `Applied to ${indices}` };
}

function complianceOf(violations: Violation[], [worst]: Violation[]): ConditionValue {
  if (!worst) return { type: "Compliant", status: "True", reason: "WithinLimits", message: "Every rule is met" };
  const breaches = violations.filter(({ warning }) => !warning).length;
  const amount = breaches > 0 ? counted(breaches, "violation") : counted(violations.length, "warning");
  const message = `${amount}. ${describeViolation(worst)}`;
  return breaches > 0
    ? { type: "Compliant", status: "False", reason: "Violations", message }
    : { type: "Compliant", status: "True", reason: "Warnings", message };
}

export function policyStatus(input: RuleInput, findings: SweepResult): IndexPolicyStatus {
  const { share, verdicts, violations, keepsEarlier } = findings;
  const { status: earlier, metadata } = input.policy;
  const worst = worstOf(violations);
  const status: IndexPolicyStatus = {
    ...verdicts.reduce((all, { status }) => ({ ...all, ...status }), keepsEarlier ? ruleStatusOf(earlier) : {}),
    conditions: earlier?.conditions,
    matched: share.matched,
    owned: share.owned.length,
    violationCount: violations.length,
    violations: worst,
  };
  return withConditions(status, bareKeyStanding(INDEX_POLICY, input.policy) ?? standingOf(input, findings), {
    generation: metadata.generation,
    now: input.snapshot.takenAt,
    findings: [complianceOf(violations, worst)],
  });
}

/** For a policy whose cluster can't be observed. What was last found stays, but no longer counts as known. */
export function unobservedStatus(
  { status, metadata }: IndexPolicy,
  standing: Standing,
  now: number,
): IndexPolicyStatus {
  const { reason, message } = standing;
  const findings: ConditionValue[] = [{ type: "Compliant", status: "Unknown", reason, message }];
  return withConditions(status ?? {}, standing, { generation: metadata.generation, now, findings });
}
