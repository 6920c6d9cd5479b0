import { DEFAULT_HEAP_LIMITS, MOST_COSTLIEST_INDICES } from "../../../crds/search-cluster-heap.ts";
import type { SearchClusterStatus } from "../../../crds/search-cluster.ts";
import { formatBytes, toBytes } from "../../../crds/units.ts";
import { budgetOf } from "../../heap/figures.ts";
import { pricesOf } from "../../heap/prices.ts";
import { missingFrom } from "../job/copies.ts";
import type { Gathering, NodeRule } from "./gathering.ts";

// Whether the SearchCluster's heap budget lets a shrink move its shards to a node.

/** A node that is over its budget may rise by this share of its heap, since the other nodes gain by the shrink. */
const TOLERATED_RISE = 0.01;

/** What the node would hold more than now. */
interface AddedBytes {
  /** With both the source and the target. */
  atPeak: number;
  /** Once the source is deleted. */
  atEnd: number;
}

function addedBytes(
  nodeId: string,
  { source, shards, allocation }: Gathering,
  status: SearchClusterStatus,
): AddedBytes {
  const prices = pricesOf(allocation);
  const listed = status.costliestIndices ?? [];
  // An index that is not in a full list costs no more than the last one that is.
  const bound = listed.find(({ name }) => name === source.name) ?? listed[MOST_COSTLIEST_INDICES - 1];
  const wholeSource = Math.max(bound?.gatheredBytes ?? 0, prices.index + source.shards * prices.shard);
  const moved = (wholeSource * missingFrom(source, nodeId).length) / source.shards;
  // The target opens every segment of the source once more.
  const target = wholeSource - (source.shards - shards) * prices.shard;
  return { atPeak: Math.ceil(moved + target + prices.indexMetadata), atEnd: Math.ceil(moved + target - wholeSource) };
}

function describeShortage(needed: number, budget: number): string {
  return `it would need ${formatBytes(needed)} of heap, and the SearchCluster's heap budget gives it ${formatBytes(budget)}`;
}

export const refusedByHeap: NodeRule = (node, gathering) => {
  if (!gathering.cluster) return undefined;
  const { spec, status = {} } = gathering.cluster;
  const limits = spec.heap ?? DEFAULT_HEAP_LIMITS;
  const figures = status.nodes?.find(({ name }) => name === node.name);
  // The default budget refuses no node that has no estimate, nor one that is too small for the default baseline.
  if (!figures) return spec.heap ? "the SearchCluster has no estimate of its heap" : undefined;
  const baseline = toBytes(limits.baseline);
  const budget = budgetOf(figures, limits);
  if (!spec.heap && baseline >= budget) return undefined;

  // The status may have been written with an earlier baseline.
  const now = figures.estimateBytes - (figures.parts.baseline ?? 0) + baseline;
  const { atPeak, atEnd } = addedBytes(node.id, gathering, status);
  const deletesSource = gathering.cutover.takesName || gathering.spec.retainFor !== undefined;
  const wouldRunOut = now <= figures.heapBytes && now + atPeak > figures.heapBytes;
  // A node is judged by where it ends, provided that its heap lasts through the peak.
  if (deletesSource && !wouldRunOut) {
    const allowed = now > budget ? now + figures.heapBytes * TOLERATED_RISE : budget;
    return now + atEnd > allowed ? describeShortage(now + atEnd, budget) : undefined;
  }
  if (now + atPeak <= budget) return undefined;
  const shortage = describeShortage(now + atPeak, budget);
  return now > budget && !deletesSource ? `${shortage}. Only with cutover Replace does a shrink free any` : shortage;
};
