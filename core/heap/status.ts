import {
  DEFAULT_HEAP_LIMITS,
  HEAP_PARTS,
  type HeapLimits,
  type HeapParts,
  type IndexHeapStatus,
  type NodeHeapStatus,
} from "../../crds/search-cluster-heap.ts";
import type { SearchClusterStatus } from "../../crds/search-cluster.ts";
import type { ConditionValue } from "../conditions.ts";
import { findBreaches, heapCondition } from "./budget.ts";
import { SEGMENT_PARTS, type HeapEstimate } from "./estimate.ts";
import { budgetOf, indexFigures, nodeFigures } from "./figures.ts";

/** Segments come and go with every refresh. Status follows them only once they have moved by this share. */
const TOLERANCE = 0.05;

type HeapStatus = Pick<SearchClusterStatus, "nodes" | "costliestIndices">;

export function isNear(stored: number, present: number): boolean {
  return Math.abs(stored - present) <= stored * TOLERANCE;
}

function partsAreNear(stored: HeapParts, present: HeapParts): boolean {
  return HEAP_PARTS.every((part) => {
    const before = stored[part];
    const after = present[part];
    const churns = SEGMENT_PARTS.includes(part) && before !== undefined && after !== undefined;
    return churns ? isNear(before, after) : before === after;
  });
}

/** The nodes' figures, in which each stored one stays for as long as it is near the present one. */
function steadyNodes(stored: NodeHeapStatus[], present: NodeHeapStatus[], limits: HeapLimits): NodeHeapStatus[] {
  const byName = new Map(stored.map((node) => [node.name, node]));
  const isOver = (node: NodeHeapStatus): boolean => node.estimateBytes > budgetOf(node, limits);
  return present.map((node) => {
    const old = byName.get(node.name);
    const isUnchanged =
      old?.heapBytes === node.heapBytes &&
      isOver(old) === isOver(node) &&
      isNear(old.estimateBytes, node.estimateBytes) &&
      partsAreNear(old.parts, node.parts);
    return isUnchanged ? old : node;
  });
}

function steadyIndices(stored: IndexHeapStatus[], present: IndexHeapStatus[]): IndexHeapStatus[] {
  const byName = new Map(stored.map((index) => [index.name, index]));
  const isUnchanged = (index: IndexHeapStatus): boolean => {
    const old = byName.get(index.name);
    return old !== undefined && isNear(old.gatheredBytes, index.gatheredBytes) && partsAreNear(old.parts, index.parts);
  };
  return stored.length === present.length && present.every(isUnchanged) ? stored : present;
}

/** Computes a SearchCluster's heap fields and its HeapWithinBudget condition. `stored` is the status that it has now. */
export function judgeHeap(
  estimate: HeapEstimate,
  limits: HeapLimits = DEFAULT_HEAP_LIMITS,
  stored: HeapStatus = {},
): Required<HeapStatus> & { finding: ConditionValue } {
  const nodes = steadyNodes(stored.nodes ?? [], nodeFigures(estimate, limits), limits);
  return {
    nodes,
    costliestIndices: steadyIndices(stored.costliestIndices ?? [], indexFigures(estimate)),
    finding: heapCondition(estimate, findBreaches(estimate, nodes, limits)),
  };
}
