import { HEAP_PARTS, type HeapPart } from "../../../../crds/search-cluster-heap.ts";
import { bytesOf } from "../../../heap/cost.ts";
import { costPerNode, type HeapEstimate, type IndexHeap, type NodeHeap } from "../../../heap/estimate.ts";
import type { RuleInput } from "../rule.ts";
import { bytesOnNode } from "./budget-placement.ts";

const COSTLIEST_NAMED = 5;

/** What a policy's indices cost, against its budget. */
export interface Usage {
  /** The node on which they cost most, and how much that is. */
  node?: NodeHeap;
  bytes: number;
  unknown: HeapPart[];
  /** The ids of the nodes on which they cost more than the budget. */
  over: Set<string>;
  indices: IndexHeap[];
}

/** An index that a request claims still costs heap, so it counts. */
export function usageOf({ indices: free, claimed }: RuleInput, estimate: HeapEstimate, budget: number): Usage {
  const indices = [...free, ...claimed].flatMap(({ name }) => estimate.indices.get(name) ?? []);
  const costs = costPerNode(indices, estimate.nodes)
    .map(({ node, cost }) => ({ node, cost, bytes: bytesOf(cost) }))
    .sort((a, b) => b.bytes - a.bytes);
  return {
    node: costs[0]?.node,
    bytes: costs[0]?.bytes ?? 0,
    unknown: HEAP_PARTS.filter((part) => costs.some(({ cost }) => cost.unknown.includes(part))),
    over: new Set(costs.filter(({ bytes }) => bytes > budget).map(({ node }) => node.id)),
    indices,
  };
}

/** On the node where the policy costs most, costliest first. */
export function costliestOf({ node, indices }: Usage): string[] {
  return indices
    .map((index) => ({ name: index.name, bytes: bytesOnNode(index, node) }))
    .sort((a, b) => b.bytes - a.bytes)
    .slice(0, COSTLIEST_NAMED)
    .map(({ name }) => name);
}
