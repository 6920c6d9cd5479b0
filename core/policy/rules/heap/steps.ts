import type { Remedy } from "../../../../crds/index-policy/heap.ts";
import type { ShrinkRequest } from "../../../../crds/shrink-request.ts";
import { isFinal } from "../../../../crds/shrink-status.ts";
import type { Allocation } from "../../../../engine-sidecar/contract/cluster.ts";
import type { IndexSnapshot } from "../../../cluster/snapshot/snapshot.ts";
import type { HeapEstimate, IndexHeap } from "../../../heap/estimate.ts";
import { cutoverNamed } from "../../../resize/parts.ts";
import type { PolicyAction } from "../../actions.ts";
import type { DecisionInput, RuleInput } from "../rule.ts";
import { mergeAction } from "../shards/force-merge.ts";
import { whyNotTouch } from "../shards/quiet.ts";
import { filedRequest, ownRequests, resizeAction, wasShrunk } from "../shards/requests.ts";
import { fewestShards } from "../shards/sizes.ts";
import { chooseTransfer } from "../shards/transfer-choice.ts";
import { budgetPlacer } from "./budget-placement.ts";
import { mergeSaving, shrinkSaving } from "./savings.ts";
import type { Usage } from "./usage.ts";

// The steps that would save heap. Where `shards` says how to merge or shrink, they keep to that.

export const REMEDY_RULE = "heap.onExceeded";

/** The estimate, and for the remedy Shrink the nodes' allocation rules. */
export interface BudgetObservation extends HeapEstimate {
  allocation?: Allocation;
}

/** One remedy for one index. */
export interface Step {
  action: PolicyAction;
  /** Why it can't be taken now, to follow the index's name. */
  obstacle?: string;
}

interface Candidate {
  index: IndexSnapshot;
  /** What a remedy is predicted to save, in bytes over all nodes. */
  saving: number;
}

/** The indices on a node that is over budget, the largest saving first. */
function rankBySaving(
  { indices }: RuleInput,
  estimate: HeapEstimate,
  { over }: Usage,
  savingOf: (heap: IndexHeap, index: IndexSnapshot) => number,
): Candidate[] {
  const candidates: Candidate[] = [];
  for (const index of indices) {
    const heap = estimate.indices.get(index.name);
    if (heap && index.copies.some(({ node }) => over.has(node)))
      candidates.push({ index, saving: savingOf(heap, index) });
  }
  return candidates.sort((a, b) => b.saving - a.saving);
}

const segmentsWanted = ({ spec }: RuleInput): number => spec.shards?.forceMerge?.segments ?? 1;

function* mergeSteps(input: DecisionInput, estimate: HeapEstimate, usage: Usage): Generator<Step> {
  const segments = segmentsWanted(input);
  const minAge = input.spec.heap?.minAge ?? input.spec.shards?.forceMerge?.minAge;
  for (const { index } of rankBySaving(input, estimate, usage, (heap) => mergeSaving(heap, segments))) {
    const action = mergeAction(index, segments, REMEDY_RULE);
    if (action) yield { action, obstacle: whyNotTouch(index, input, minAge) };
  }
}

/** Only a cut-over that deletes the source frees any heap. */
function cutoverFor({ spec }: RuleInput): "Replace" | "KeepName" {
  return spec.shards?.shrink?.cutover === "KeepName" ? "KeepName" : "Replace";
}

function whyNotShrink(index: IndexSnapshot, saving: number, input: DecisionInput): string | undefined {
  const { heap, shards } = input.spec;
  const cutover = shards?.shrink?.cutover;
  if (cutover && !cutoverNamed(cutover).takesName)
    return `would keep its heap, since shards.shrink.cutover is ${cutover}`;
  const minAge = heap?.minAge ?? shards?.shrink?.minAge;
  const transfer = chooseTransfer(index, input, { method: "Shrink", cutover: cutoverFor(input), minAge });
  if ("obstacle" in transfer) return transfer.obstacle;
  return saving <= 0 ? "would save no heap by a shrink" : undefined;
}

function* shrinkSteps(input: DecisionInput, observed: BudgetObservation, usage: Usage): Generator<Step> {
  const sizing = input.spec.shards;
  const options = { rule: REMEDY_RULE, cutover: cutoverFor(input), verify: sizing?.shrink?.verify } as const;
  const placeInBudget = budgetPlacer(input, observed, observed.allocation);
  const savingOf = (heap: IndexHeap, index: IndexSnapshot): number =>
    shrinkSaving(heap, index, fewestShards(index, sizing), observed.prices, { readsById: options.verify !== "Count" });

  for (const { index, saving } of rankBySaving(input, observed, usage, savingOf)) {
    const shards = fewestShards(index, sizing);
    // A request that has failed is filed again only once it is deleted.
    if (shards === index.shards || wasShrunk(index, input) || filedRequest(index, input)) continue;
    const obstacle = whyNotShrink(index, saving, input);
    const placement = obstacle
      ? { obstacle }
      : placeInBudget({ method: "Shrink", sources: [index], shards, cutover: options.cutover });
    if ("obstacle" in placement) yield { action: resizeAction(index, input, shards, options), ...placement };
    else yield { action: resizeAction(index, input, shards, { ...options, nodes: placement.nodes }) };
  }
}

/** What the remedy could do, the largest saving first. The steps are made one by one, as the first is mostly enough. */
export function stepsOf(
  remedy: Exclude<Remedy, "FreezeMappings">,
  input: DecisionInput,
  observed: BudgetObservation,
  usage: Usage,
): Generator<Step> {
  return remedy === "ForceMerge" ? mergeSteps(input, observed, usage) : shrinkSteps(input, observed, usage);
}

/** A merge that has begun is seen through, since only the refresh at its end lets go of the old segments. */
export function runningMerges(input: DecisionInput): PolicyAction[] {
  return input.indices
    .filter(({ name }) => !input.taken.has(name))
    .flatMap((index) => mergeAction(index, segmentsWanted(input), REMEDY_RULE) ?? [])
    .filter((action) => input.outcomeOf(action)?.unfinished);
}

/** A request that was filed for the policy's indices and has yet to end. Its source may already be gone. */
export function openRequest(input: RuleInput): ShrinkRequest | undefined {
  const filed = [...input.indices, ...input.claimed]
    .filter(({ name }) => input.requested.has(name))
    .flatMap((index) => filedRequest(index, input) ?? []);
  return [...ownRequests(input), ...filed].find(({ status }) => !isFinal(status?.phase));
}
