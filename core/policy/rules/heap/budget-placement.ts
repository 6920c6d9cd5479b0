import type { ShrinkSpec } from "../../../../crds/shrink-request.ts";
import { toBytes } from "../../../../crds/units.ts";
import type { Allocation } from "../../../../engine-sidecar/contract/cluster.ts";
import type { IndexSnapshot } from "../../../cluster/snapshot/snapshot.ts";
import { bytesOf } from "../../../heap/cost.ts";
import { costPerNode, type HeapEstimate, type IndexHeap, type NodeHeap } from "../../../heap/estimate.ts";
import { allowedNodes } from "../../../index/placement.ts";
import { cutoverNamed } from "../../../resize/parts.ts";
import { sum } from "../../../sum.ts";
import type { RuleInput } from "../rule.ts";

/** A request, as far as the heap goes. */
export interface PlannedResize {
  method: "Shrink" | "Split" | "Reindex";
  sources: IndexSnapshot[];
  shards: number;
  cutover: ShrinkSpec["cutover"];
  /** What the target's mapping costs beyond that of its costliest source. */
  addedBytes?: number;
}

/** The names of the nodes that may hold the target, where those are not all. Or why there are too few, to follow "it". */
export type Placement = { nodes?: string[] } | { obstacle: string };

/** The heap that the segments of one copy of each shard take. */
function segmentBytesOf({ footprints }: IndexHeap): number {
  const byShard = new Map<number, number>();
  for (const { copies } of footprints.values()) for (const copy of copies) byShard.set(copy.shard, copy.segmentBytes);
  return sum([...byShard.values()]);
}

/** A shrink or a split keeps every segment, and a reindex writes about as many as one source has. */
function targetBytes(sources: IndexHeap[], { shards, addedBytes = 0 }: PlannedResize, estimate: HeapEstimate): number {
  const footprints = sources.flatMap((source) => [...source.footprints.values()]);
  const fixed = Math.max(0, ...footprints.map(({ fixedBytes }) => fixedBytes));
  const contents = Math.max(0, ...sources.map((source) => segmentBytesOf(source) + bytesOf(source.clusterState)));
  return fixed + contents + shards * estimate.prices.shard + addedBytes;
}

/** What the index costs on this node now. */
export function bytesOnNode({ clusterState, footprints }: IndexHeap, node: NodeHeap | undefined): number {
  const footprint = node && footprints.get(node.id);
  return bytesOf(clusterState) + (footprint ? bytesOf(footprint.cost) : 0);
}

/** The target has the allocation rules of its last source. Without `allocation`, any data node may hold it. */
function mayHoldTarget({ sources }: PlannedResize, allocation: Allocation | undefined): (node: NodeHeap) => boolean {
  if (!allocation) return ({ roles }) => roles.some((role) => role.startsWith("data"));
  const ids = new Set(allowedNodes(sources.at(-1)?.settings ?? {}, allocation).map(({ id }) => id));
  return ({ id }) => ids.has(id);
}

/**
 * Judges requests by what the policy's indices would cost afterwards on a node that holds the whole target. That may be
 * over the budget only if it is no more than now.
 */
export function budgetPlacer(
  { spec, indices, claimed }: RuleInput,
  estimate: HeapEstimate | undefined,
  allocation: Allocation | undefined,
): (resize: PlannedResize) => Placement {
  if (!spec.heap || !estimate) return () => ({});
  const budget = toBytes(spec.heap.budget);
  const heapsOf = (some: IndexSnapshot[]): IndexHeap[] => some.flatMap(({ name }) => estimate.indices.get(name) ?? []);
  let costs: ReturnType<typeof costPerNode> | undefined;

  return (resize) => {
    costs ??= costPerNode(heapsOf([...indices, ...claimed]), estimate.nodes);
    const mayHold = mayHoldTarget(resize, allocation);
    const candidates = costs.filter(({ node }) => mayHold(node));
    const sources = heapsOf(resize.sources);
    const added = targetBytes(sources, resize, estimate);
    const deletesSources = cutoverNamed(resize.cutover).takesName;
    const fitting = candidates.filter(({ node, cost }) => {
      const freed = deletesSources ? sum(sources.map((source) => bytesOnNode(source, node))) : 0;
      return bytesOf(cost) + added - freed <= Math.max(budget, bytesOf(cost));
    });
    if (fitting.length === candidates.length) return {};

    // Only a shrink can be told its node. The engine puts the shards of any other target wherever it likes.
    if (resize.method !== "Shrink") return { obstacle: "could take a node further over heap.budget" };
    const copies = Math.min(1 + (resize.sources.at(-1)?.replicas ?? 0), candidates.length);
    if (fitting.length < copies) return { obstacle: "would take a node further over heap.budget" };
    return { nodes: fitting.map(({ node }) => node.name) };
  };
}
