import type { Violation } from "../../../../crds/index-policy.ts";
import type { HeapBudget, PolicyHeapStatus } from "../../../../crds/index-policy/heap.ts";
import { formatBytes, toBytes } from "../../../../crds/units.ts";
import { isNear } from "../../../heap/status.ts";
import { counted } from "../../../wording.ts";
import type { DecisionInput, Rule, Verdict } from "../rule.ts";
import { freeze, frozenIndices } from "./freeze.ts";
import { chooseCourse, type Course } from "./remedies.ts";
import { runningMerges, type BudgetObservation } from "./steps.ts";
import { costliestOf, usageOf, type Usage } from "./usage.ts";

/** Segments come and go with every refresh, and status need not follow each. */
function steadyFigures(stored: PolicyHeapStatus | undefined, usage: Usage, budget: number): PolicyHeapStatus {
  const { node, estimateBytes: old } = stored ?? {};
  const stands =
    old !== undefined && node === usage.node?.name && isNear(old, usage.bytes) && old > budget === usage.bytes > budget;
  const unknownParts = usage.unknown.length > 0 ? usage.unknown : undefined;
  return { node: usage.node?.name, estimateBytes: stands ? old : usage.bytes, unknownParts };
}

function describeCourse({ onExceeded = [] }: HeapBudget, { doing, passedOver }: Course, frozen: number): string[] {
  const held = frozen > 0 ? [`The mappings of ${counted(frozen, "index", "indices")} are frozen`] : [];
  if (onExceeded.length === 0) return ["No remedy is asked for in heap.onExceeded"];
  if (doing) return [`Next: ${doing}`, ...held];
  const why = passedOver ? ` for now: ${passedOver.action.index ?? ""} ${passedOver.obstacle ?? ""}` : "";
  return [`Nothing is left to try${why}`, ...held];
}

function violationOf({ node, estimateBytes = 0 }: PolicyHeapStatus, limit: number, sentences: string[]): Violation {
  const excess = `The indices cost ${formatBytes(estimateBytes)} of heap on ${node ?? "a node"}, and the budget is ${formatBytes(limit)}`;
  return { rule: "heap.budget", actual: estimateBytes, limit, message: [excess, ...sentences].join(". ") };
}

/** For a policy that has no budget, or is within it. */
function atEase(input: DecisionInput, figures: PolicyHeapStatus | undefined, staysFrozen: boolean): Verdict {
  const settings = staysFrozen ? freeze(input) : [];
  const frozen = frozenIndices(input, settings);
  const heap = frozen ? { ...figures, frozen } : figures;
  return { settings, actions: input.spec.heap ? runningMerges(input) : [], status: { heap } };
}

function enforce(input: DecisionInput, wish: HeapBudget, estimate: BudgetObservation): Verdict {
  const { onExceeded: remedies = [] } = wish;
  const stored = input.policy.status?.heap;
  const budget = toBytes(wish.budget);
  const usage = usageOf(input, estimate, budget);
  const figures = steadyFigures(stored, usage, budget);
  const isFrozen = stored?.frozen !== undefined && remedies.includes("FreezeMappings");
  // A node or a sidecar that is silent makes the estimate fall, and that is no reason to let mappings grow.
  const isDoubtful = estimate.silentNodes > 0 || (estimate.silentSidecars > 0 && usage.unknown.length > 0);
  if (usage.over.size === 0) return atEase(input, figures, isFrozen && isDoubtful);

  const course = chooseCourse(remedies, input, estimate, usage);
  const settings = isFrozen || course.freezes ? freeze(input) : [];
  const frozen = frozenIndices(input, settings);
  const isIdle = !course.doing && remedies.length > 0;
  const idleSince = isIdle ? (stored?.idleSince ?? new Date(input.snapshot.takenAt).toISOString()) : undefined;
  const costliest = `The costliest: ${costliestOf(usage).join(", ")}`;
  return {
    violations: [violationOf(figures, budget, [...describeCourse(wish, course, frozen?.length ?? 0), costliest])],
    actions: course.actions,
    settings,
    progress: input.enforcing ? course.doing : undefined,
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
    return input.spec.heap && estimate ? enforce(input, input.spec.heap, estimate) : atEase(input, undefined, false);
  },
};
