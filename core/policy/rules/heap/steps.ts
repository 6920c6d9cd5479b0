import type { Remedy } from "../../../../crds/index-policy/heap.ts";
import type { IndexPolicySpec } from "../../../../crds/index-policy.ts";
import type { ShrinkRequest } from "../../../../crds/shrink-request.ts";
import { isFinal } from "../../../../crds/shrink-status.ts";
import type { HeapEstimate, IndexHeap } from "../../../heap/estimate.ts";
import type { IndexSnapshot } from "../../../cluster/snapshot/snapshot.ts";
import type { PolicyAction } from "../../actions.ts";
import type { DecisionInput, RuleInput } from "../rule.ts";
import { mergeAction } from "../shards/force-merge.ts";
import { whyNotTouch } from "../shards/quiet.ts";
import { filedRequest, ownRequests, shrinkAction } from "../shards/requests.ts";
import { fewestShards } from "../shards/sizes.ts";
import { placingUnderBudget, type Resizing } from "./aftermath.ts";
import { mergeSaving, shrinkSaving } from "./savings.ts";
import type { Usage } from "./usage.ts";

export const REMEDY_RULE = "heap.onExceeded";

export type SavingRemedy = Exclude<Remedy, "FreezeMappings">;

/** One index, mended in one way. */
export interface Step {
  action: PolicyAction;
  /** Predicted, in bytes over all nodes. */
  saving: number;
  /** Why it can't be taken now, to follow the index's name. */
  obstacle?: string;
}

interface Method {
  minAge: (spec: IndexPolicySpec) => string | undefined;
  action: (index: IndexSnapshot, input: RuleInput, nodes?: string[]) => PolicyAction | undefined;
  /** The request that it amounts to, if it does. */
  resizing?: (index: IndexSnapshot, input: RuleInput) => Resizing;
  saving: (heap: IndexHeap, index: IndexSnapshot, input: RuleInput, estimate: HeapEstimate) => number;
  /** Why the rest of the spec makes it pointless. */
  obstacle?: (spec: IndexPolicySpec) => string | undefined;
}

const segmentsWanted = ({ spec }: RuleInput): number => spec.shards?.forceMerge?.segments ?? 1;

/** Where `shards` says how to merge or shrink, a remedy keeps to that. */
const METHODS: Record<SavingRemedy, Method> = {
  ForceMerge: {
    minAge: ({ shards }) => shards?.forceMerge?.minAge,
    action: (index, input) => mergeAction(index, segmentsWanted(input), REMEDY_RULE),
    saving: (heap, _, input) => mergeSaving(heap, segmentsWanted(input)),
  },
  Shrink: {
    minAge: ({ shards }) => shards?.shrink?.minAge,
    action: (index, input, nodes) =>
      shrinkAction(index, input, {
        rule: REMEDY_RULE,
        cutover: "Replace",
        verify: input.spec.shards?.shrink?.verify,
        nodes,
      }),
    resizing: (index, { spec }) => ({ sources: [index], shards: fewestShards(index, spec.shards), cutover: "Replace" }),
    saving: (heap, index, { spec }, { prices }) =>
      shrinkSaving(heap, index, fewestShards(index, spec.shards), prices, {
        readsById: spec.shards?.shrink?.verify !== "Count",
      }),
    obstacle: ({ shards }) =>
      shards?.shrink?.cutover === "Retain" ? "would keep its heap, since shards.shrink.cutover is Retain" : undefined,
  },
};

/** What the remedy could do for the indices on a node that is over, the largest saving first. Mostly one is enough. */
export function* stepsOf(
  remedy: SavingRemedy,
  input: DecisionInput,
  estimate: HeapEstimate,
  { over }: Usage,
): Generator<Step> {
  const method = METHODS[remedy];
  const placing = placingUnderBudget(input, estimate);
  const candidates = input.indices.flatMap((index) => {
    const heap = index.copies.some(({ node }) => over.has(node)) && estimate.indices.get(index.name);
    return heap ? { index, saving: method.saving(heap, index, input, estimate) } : [];
  });
  for (const { index, saving } of candidates.sort((a, b) => b.saving - a.saving)) {
    const action = method.action(index, input);
    if (!action) continue;
    const minAge = input.spec.heap?.minAge ?? method.minAge(input.spec);
    const barred =
      method.obstacle?.(input.spec) ??
      whyNotTouch(index, input, minAge) ??
      (method.resizing && saving <= 0 ? "would save no heap by a shrink" : undefined);
    const placed = !barred && method.resizing ? placing(method.resizing(index, input)) : {};
    yield "obstacle" in placed
      ? { action, obstacle: placed.obstacle, saving }
      : { action: (placed.nodes && method.action(index, input, placed.nodes)) ?? action, obstacle: barred, saving };
  }
}

/** A merge that has begun is seen through, since only the refresh at its end lets go of the old segments. */
export function runningMerges(input: DecisionInput): PolicyAction[] {
  return input.indices
    .filter(({ name }) => !input.taken.has(name))
    .flatMap((index) => METHODS.ForceMerge.action(index, input) ?? [])
    .filter((action) => input.outcomeOf(action)?.unfinished);
}

/** A request that was filed for the policy's indices and has yet to end. Its source may already be gone. */
export function openRequest(input: RuleInput): ShrinkRequest | undefined {
  const filed = [...input.indices, ...input.claimed]
    .filter(({ name }) => input.requested.has(name))
    .flatMap((index) => filedRequest(index, input) ?? []);
  return [...ownRequests(input), ...filed].find(({ status }) => !isFinal(status?.phase));
}
