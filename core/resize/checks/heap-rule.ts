import { DEFAULT_HEAP_LIMITS, MOST_COSTLIEST_INDICES } from "../../../crds/search-cluster-heap.ts";
import type { SearchClusterStatus } from "../../../crds/search-cluster.ts";
import { formatBytes, toBytes } from "../../../crds/units.ts";
import { budgetOf } from "../../heap/figures.ts";
import { pricesOf } from "../../heap/prices.ts";
import { missingFrom } from "../job/copies.ts";
import type { Gathering, NodeRule } from "./gathering.ts";

/** On a node that is over budget, a rise of this share of its heap is taken for what the other nodes gain. */
const TOLERATED_RISE = 0.01;

/** What the node holds more than now: at the peak, and once the source is deleted. */
function addedBytes(
  nodeId: string,
  { source, shards, allocation }: Gathering,
  status: SearchClusterStatus,
): { atPeak: number; atEnd: number } {
  const prices = pricesOf(allocation);
  const listed = status.costliestIndices ?? [];
  // An index that is not in a full list costs no more than the last one that is.
  const bound = listed.find(({ name }) => name === source.name) ?? listed[MOST_COSTLIEST_INDICES - 1];
  const gathered = Math.max(bound?.gatheredBytes ?? 0, prices.index + source.shards * prices.shard);
  const moved = (gathered * missingFrom(source, nodeId).length) / source.shards;
  // The target opens every segment of the source once more.
  const target = gathered - (source.shards - shards) * prices.shard;
  return { atPeak: Math.ceil(moved + target + prices.indexMetadata), atEnd: Math.ceil(moved + target - gathered) };
}

/** Judges a node by where it ends. The default budget judges only the nodes that it can. */
export const refusedByHeap: NodeRule = (node, gathering) => {
  if (!gathering.cluster) return undefined;
  const { spec, status = {} } = gathering.cluster;
  const limits = spec.heap ?? DEFAULT_HEAP_LIMITS;
  const figures = status.nodes?.find(({ name }) => name === node.name);
  if (!figures) return spec.heap && "the SearchCluster has no estimate of its heap";

  const baseline = toBytes(limits.baseline);
  const budget = budgetOf(figures, limits);
  if (!spec.heap && baseline >= budget) return undefined;
  // The status may still speak of an earlier baseline.
  const now = figures.estimateBytes - (figures.parts.baseline ?? 0) + baseline;
  const { atPeak, atEnd } = addedBytes(node.id, gathering, status);
  const deletesSource = gathering.spec.cutover === "Replace" || gathering.spec.retainFor !== undefined;
  const wouldRunOut = now <= figures.heapBytes && now + atPeak > figures.heapBytes;
  const needed = now + (deletesSource && !wouldRunOut ? atEnd : atPeak);
  const allowed = now > budget && deletesSource && !wouldRunOut ? now + figures.heapBytes * TOLERATED_RISE : budget;
  const hint = now > budget && !deletesSource ? ". Only with cutover Replace does a shrink free any" : "";
  return needed > allowed
    ? `it would need ${formatBytes(needed)} of heap, and the SearchCluster's heap budget gives it ${formatBytes(budget)}${hint}`
    : undefined;
};
