import { HEAP_PARTS, type HeapLimits, type NodeHeapStatus } from "../../crds/search-cluster-heap.ts";
import { formatBytes, toBytes } from "../../crds/units.ts";
import type { ConditionValue } from "../conditions.ts";
import type { HeapEstimate, NodeHeap } from "./estimate.ts";
import { budgetOf } from "./figures.ts";

export const HEAP_CONDITION = "HeapWithinBudget";
const BREACHES_NAMED = 3;

type Check = (node: NodeHeap & NodeHeapStatus, estimate: HeapEstimate, limits: HeapLimits) => string | undefined;

const overBudget: Check = (node, _, limits) => {
  if (node.estimateBytes <= budgetOf(node, limits)) return undefined;
  const [largest] = HEAP_PARTS.toSorted((a, b) => (node.parts[b] ?? 0) - (node.parts[a] ?? 0));
  const budget = `${formatBytes(budgetOf(node, limits))}, ${limits.maxPercent}% of its heap`;
  return `needs ${formatBytes(node.estimateBytes)} and may use ${budget}; the largest part is ${largest ?? ""}`;
};

const tooManyIndices: Check = ({ roles, heapBytes }, { indices }, { indicesPerMasterGB }) => {
  const limit = Math.floor((heapBytes / toBytes("1GB")) * indicesPerMasterGB);
  const isMasterEligible = roles.includes("master") || roles.includes("cluster_manager");
  if (!isMasterEligible || indices.size <= limit) return undefined;
  return `is master-eligible, and its heap is good for ${limit} indices of the cluster's ${indices.size}`;
};

const tooManyShards: Check = ({ roles, shards }, estimate) => {
  const isFrozen = roles.filter((role) => role.startsWith("data")).join() === "data_frozen";
  const limit = isFrozen ? estimate.maxFrozenShardsPerNode : estimate.maxShardsPerNode;
  return shards > limit ? `holds ${shards} shards, and the limit is ${limit}` : undefined;
};

/** What each node must pass, by the reason that the condition gives. */
const CHECKS: Record<string, Check> = {
  OverBudget: overBudget,
  TooManyIndices: tooManyIndices,
  TooManyShards: tooManyShards,
};

export interface Breach {
  node: string;
  reason: string;
  message: string;
}

/** `figures` are the nodes' own, in the estimate's order. */
export function findBreaches(estimate: HeapEstimate, figures: NodeHeapStatus[], limits: HeapLimits): Breach[] {
  const nodes = figures.flatMap((shown, at) => {
    const node = estimate.nodes[at];
    return node ? [{ ...node, ...shown }] : [];
  });
  return Object.entries(CHECKS).flatMap(([reason, check]) =>
    nodes.flatMap((node) => {
      const problem = check(node, estimate, limits);
      return problem ? [{ node: node.name, reason, message: `${node.name} ${problem}` }] : [];
    }),
  );
}

/** Which parts are unknown where, and why. `undefined` if none is. */
function describeUnknown({ nodes, silentSidecars }: HeapEstimate): string | undefined {
  const lacking = nodes.filter(({ cost }) => cost.unknown.length > 0);
  const [first] = lacking;
  if (!first) return undefined;
  const { unknown } = first.cost;
  const unreached = silentSidecars > 0 ? "a sidecar does not answer" : "no sidecar has its data directory";
  const cause = unknown.includes("terms") ? (first.unread ?? unreached) : "a mapping can't be read";
  const others = lacking.length > 1 ? `, and parts of ${lacking.length - 1} more` : "";
  return `Unknown: ${unknown.join(", ")} of ${first.name} (${cause})${others}`;
}

export function heapCondition(estimate: HeapEstimate, breaches: Breach[]): ConditionValue {
  const type = HEAP_CONDITION;
  if (breaches[0]) {
    const named = breaches.slice(0, BREACHES_NAMED).map(({ message }) => message);
    const more = breaches.length > BREACHES_NAMED ? `. And ${breaches.length - BREACHES_NAMED} more` : "";
    return { type, status: "False", reason: breaches[0].reason, message: `${named.join(". ")}${more}` };
  }
  if (estimate.silentNodes > 0) {
    const message = `Of the nodes, ${estimate.silentNodes} gave no statistics. The others are within budget`;
    return { type, status: "Unknown", reason: "NodesSilent", message };
  }
  const unknown = describeUnknown(estimate);
  return unknown
    ? { type, status: "True", reason: "PartlyKnown", message: `What is known is within budget. ${unknown}` }
    : { type, status: "True", reason: "WithinBudget", message: "Every node is within budget" };
}
