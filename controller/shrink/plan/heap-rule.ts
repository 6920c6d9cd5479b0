import { DEFAULT_HEAP_LIMITS, MOST_COSTLIEST_INDICES } from "../../../crds/search-cluster-heap.ts";
import type { SearchClusterStatus } from "../../../crds/search-cluster.ts";
import { formatBytes, toBytes } from "../../../crds/units.ts";
import { budgetOf } from "../../cluster/heap/figures.ts";
import { pricesOf } from "../../cluster/heap/prices.ts";
import { missingFrom } from "../copies.ts";
import type { Gathering, NodeRule } from "./gathering.ts";

/** The shards that move to the node, and the target, which opens every segment of the source once more. */
function addedBytes(nodeId: string, { source, shards, allocation }: Gathering, status: SearchClusterStatus): number {
  const prices = pricesOf(allocation);
  const listed = status.costliestIndices ?? [];
  // An index that is not in a full list costs no more than the last one that is.
  const bound = listed.find(({ name }) => name === source.name) ?? listed[MOST_COSTLIEST_INDICES - 1];
  const gathered = Math.max(bound?.gatheredBytes ?? 0, prices.index + source.shards * prices.shard);
  const moved = (gathered * missingFrom(source, nodeId).length) / source.shards;
  const target = gathered - (source.shards - shards) * prices.shard + prices.indexMetadata;
  return Math.ceil(moved + target);
}

/** A budget that somebody set holds without exception. The default one judges only the nodes that it can. */
export const refusedByHeap: NodeRule = (node, gathering) => {
  if (!gathering.cluster) return undefined;
  const { spec, status = {} } = gathering.cluster;
  const limits = spec.heap ?? DEFAULT_HEAP_LIMITS;
  const figures = status.nodes?.find(({ name }) => name === node.name);
  if (!figures) return spec.heap && "the SearchCluster has no estimate of its heap";

  const [baseline, budget] = [toBytes(limits.baseline), budgetOf(figures, limits)];
  if (!spec.heap && baseline >= budget) return undefined;
  // The status may still speak of an earlier baseline.
  const needed =
    figures.estimateBytes - (figures.parts.baseline ?? 0) + baseline + addedBytes(node.id, gathering, status);
  return needed > budget
    ? `it would need ${formatBytes(needed)} of heap, and the SearchCluster's heap budget gives it ${formatBytes(budget)}`
    : undefined;
};
