import type { Violation } from "../../../../crds/index-policy.ts";
import type { HeapBudget, PolicyHeapStatus } from "../../../../crds/index-policy/heap.ts";
import { formatBytes, toBytes } from "../../../../crds/units.ts";
import { isNear } from "../../../heap/status.ts";
import { counted } from "../../../wording.ts";
import type { DecisionInput, Rule, Verdict } from "../rule.ts";
import { freezeSettings, frozenIndices } from "./freeze.ts";
import { chooseRemedy, type RemedyChoice } from "./remedies.ts";
import { runningMerges, type BudgetObservation } from "./steps.ts";
import { costliestOf, usageOf, type Usage } from "./usage.ts";

/** Keeps the stored estimate while the new one is near it, since segments come and go with every refresh. */
function steadyFigures(stored: PolicyHeapStatus | undefined, usage: Usage, budget: number): PolicyHeapStatus {
  const node = usage.node?.name;
  const unknownParts = usage.unknown.length > 0 ? usage.unknown : undefined;
  const figures = { node, estimateBytes: usage.bytes, unknownParts };
  if (stored?.estimateBytes === undefined || stored.node !== node) return figures;
  const wasOver = stored.estimateBytes > budget;
  const isOver = usage.bytes > budget;
  if (wasOver !== isOver || !isNear(stored.estimateBytes, usage.bytes)) return figures;
  return { ...figures, estimateBytes: stored.estimateBytes };
}

function describeNextStep({ doing, passedOver }: RemedyChoice): string {
  if (doing) return `Next: ${doing}`;
  if (!passedOver) return "Nothing is left to try";
  return `Nothing is left to try for now: ${passedOver.action.index ?? ""} ${passedOver.obstacle ?? ""}`;
}

function describeRemedies({ onExceeded = [] }: HeapBudget, choice: RemedyChoice, frozen: number): string[] {
  if (onExceeded.length === 0) return ["No remedy is asked for in heap.onExceeded"];
  const sentences = [describeNextStep(choice)];
  if (frozen > 0) sentences.push(`The mappings of ${counted(frozen, "index", "indices")} are frozen`);
  return sentences;
}

function violationOf({ node, estimateBytes = 0 }: PolicyHeapStatus, limit: number, sentences: string[]): Violation {
  const excess = `The indices cost ${formatBytes(estimateBytes)} of heap on ${node ?? "a node"}, and the budget is ${formatBytes(limit)}`;
  return { rule: "heap.budget", actual: estimateBytes, limit, message: [excess, ...sentences].join(". ") };
}

/** The verdict for a policy that has no budget, or is within it. */
function withinBudget(input: DecisionInput, figures: PolicyHeapStatus | undefined, staysFrozen: boolean): Verdict {
  const settings = staysFrozen ? freezeSettings(input) : [];
  const frozen = frozenIndices(input, settings);
  const heap = frozen ? { ...figures, frozen } : figures;
  return { settings, actions: input.spec.heap ? runningMerges(input) : [], status: { heap } };
}

function enforceBudget(input: DecisionInput, spec: HeapBudget, estimate: BudgetObservation): Verdict {
  const { onExceeded: remedies = [] } = spec;
  const stored = input.policy.status?.heap;
  const budget = toBytes(spec.budget);
  const usage = usageOf(input, estimate, budget);
  const figures = steadyFigures(stored, usage, budget);
  const isFrozen = stored?.frozen !== undefined && remedies.includes("FreezeMappings");
  // A node or a sidecar that is silent makes the estimate fall, and that is no reason to let mappings grow.
  const isDoubtful = estimate.silentNodes > 0 || (estimate.silentSidecars > 0 && usage.unknown.length > 0);
  if (usage.over.size === 0) return withinBudget(input, figures, isFrozen && isDoubtful);

  const choice = chooseRemedy(remedies, input, estimate, usage);
  const settings = isFrozen || choice.freezes ? freezeSettings(input) : [];
  const frozen = frozenIndices(input, settings);
  const isIdle = !choice.doing && remedies.length > 0;
  const idleSince = isIdle ? (stored?.idleSince ?? new Date(input.snapshot.takenAt).toISOString()) : undefined;
  const costliest = `The costliest: ${costliestOf(usage).join(", ")}`;
  return {
    violations: [violationOf(figures, budget, [...describeRemedies(spec, choice, frozen?.length ?? 0), costliest])],
    actions: choice.actions,
    settings,
    progress: input.enforcing ? choice.doing : undefined,
    status: { heap: { ...figures, idleSince, frozen } },
  };
}

export const heapRule: Rule<BudgetObservation | undefined> = {
  name: "heap",
  async observe({ spec, snapshot }, { observer }) {
    if (!spec.heap) return undefined;
    const estimate = await observer.heapAt(snapshot);
    if (!spec.heap.onExceeded?.includes("Shrink")) return estimate;
    return { ...estimate, allocation: await observer.allocationAt(snapshot) };
  },
  decide(input, estimate) {
    if (!input.spec.heap || !estimate) return withinBudget(input, undefined, false);
    return enforceBudget(input, input.spec.heap, estimate);
  },
};
