import { toBytes } from "../../../../crds/units.ts";
import { bytesOf } from "../../../heap/cost.ts";
import { costPerNode, type HeapEstimate, type Footprint, type IndexHeap } from "../../../heap/estimate.ts";
import type { IndexSnapshot } from "../../../cluster/snapshot/snapshot.ts";
import { sum } from "../../../sum.ts";
import type { RuleInput } from "../rule.ts";

/** A request, as far as the heap goes. */
export interface Resizing {
  sources: IndexSnapshot[];
  shards: number;
  cutover: "Retain" | "Replace";
  /** What the target's mapping costs beyond that of its costliest source. */
  addedBytes?: number;
}

/** The names of the nodes that may hold the target, where those are not all. Or why there are too few, to follow "it". */
export type Placing = { nodes?: string[] } | { obstacle: string };

/** Of one copy of each shard. */
function segmentBytes({ footprints }: IndexHeap): number {
  const copies = [...footprints.values()].flatMap((footprint) => footprint.copies);
  return sum([...new Map(copies.map(({ shard, segmentBytes }) => [shard, segmentBytes])).values()]);
}

/**
 * Judges requests by what the policy's indices would cost afterwards on a node that holds the whole target. That may be
 * over the budget only if it is no more than now.
 */
export function placingUnderBudget(
  { spec, indices, claimed }: RuleInput,
  estimate: HeapEstimate | undefined,
): (resizing: Resizing) => Placing {
  if (!spec.heap || !estimate) return () => ({});
  const budget = toBytes(spec.heap.budget);
  const heapOf = ({ name }: IndexSnapshot): IndexHeap[] => [estimate.indices.get(name) ?? []].flat();
  const dataNodes = estimate.nodes.filter(({ roles }) => roles.some((role) => role.startsWith("data")));
  let costs: ReturnType<typeof costPerNode> | undefined;

  return ({ sources, shards, cutover, addedBytes = 0 }) => {
    costs ??= costPerNode([...indices, ...claimed].flatMap(heapOf), dataNodes);
    const heaps = sources.flatMap(heapOf);
    const footprints = heaps.flatMap((heap): Footprint[] => [...heap.footprints.values()]);
    // A shrink keeps every segment, and a reindex writes about as many as one source has.
    const target =
      Math.max(0, ...footprints.map(({ fixedBytes }) => fixedBytes)) +
      Math.max(0, ...heaps.map((heap) => segmentBytes(heap) + bytesOf(heap.clusterState))) +
      shards * estimate.prices.shard +
      addedBytes;
    const fitting = costs.filter(({ node, cost }) => {
      const held = heaps.map((heap) => {
        const footprint = heap.footprints.get(node.id);
        return bytesOf(heap.clusterState) + (footprint ? bytesOf(footprint.cost) : 0);
      });
      return bytesOf(cost) + target - (cutover === "Replace" ? sum(held) : 0) <= Math.max(budget, bytesOf(cost));
    });
    if (fitting.length === costs.length) return {};
    return fitting.length > Math.min(sources.at(-1)?.replicas ?? 0, costs.length - 1)
      ? { nodes: fitting.map(({ node }) => node.name) }
      : { obstacle: "would take a node further over heap.budget" };
  };
}
