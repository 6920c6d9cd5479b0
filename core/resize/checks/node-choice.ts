import type { CheckResult } from "../../../crds/shrink-status.ts";
import { formatBytes } from "../../../crds/units.ts";
import type { DataNode } from "../../../engine-sidecar/contract/cluster.ts";
import { copiesWritten, refusedByAwareness, refusedByFilters, refusedByTier, roomOn } from "../../index/placement.ts";
import { bytesOf, missingFrom, primariesOf } from "../job/copies.ts";
import type { Gathering, NodeRule } from "./gathering.ts";
import { refusedByHeap } from "./heap-rule.ts";

const NODES_NAMED = 3;

const refusedBySpec: NodeRule = (node, { spec }) => {
  if (spec.node?.names && !spec.node.names.includes(node.name)) return "it is not among node.names";
  const lacking = Object.entries(spec.node?.attributes ?? {}).find(([key, value]) => node.attributes[key] !== value);
  return lacking ? `it lacks the attribute ${lacking.join("=")}` : undefined;
};

const refusedByShardLimit: NodeRule = (node, { source, shards, allocation }) => {
  const limit = Number(allocation.rules.total_shards_per_node ?? -1);
  const needed = node.shards + missingFrom(source, node.id).length + shards;
  return limit > 0 && needed > limit
    ? `it would hold ${needed} shards, and cluster.routing.allocation.total_shards_per_node is ${limit}`
    : undefined;
};

/** The target starts as hard links, but the engine counts its full size, and merges soon make it take that. */
const refusedByDisk: NodeRule = (node, { spec, source }) => {
  const needed = bytesOf(missingFrom(source, node.id)) + copiesWritten(spec) * bytesOf(primariesOf(source));
  if (!node.disk) return "it does not report its disk";
  return roomOn(node) < needed
    ? `it needs ${formatBytes(needed)} under the disk watermarks and has ${formatBytes(Math.max(0, roomOn(node)))}`
    : undefined;
};

/** What a node must pass. Each is a named check, which blocks when it leaves no node. */
const NODE_RULES: Record<string, NodeRule> = {
  NodeSelector: refusedBySpec,
  NodeStaying: ({ shutdown }) => (shutdown ? `it is marked for shutdown (${shutdown})` : undefined),
  AllocationFilters: (node, { source, allocation }) => refusedByFilters(node, source.settings, allocation),
  DataTier: (node, { source, allocation }) => refusedByTier(node, source.settings, allocation),
  Awareness: (node, { allocation }) => refusedByAwareness(node, allocation),
  NodeShardLimit: refusedByShardLimit,
  DiskRoom: refusedByDisk,
  HeapBudget: refusedByHeap,
};

/** Why the first rule that refuses the node does so. */
export function refusalOf(node: DataNode, gathering: Gathering): string | undefined {
  for (const rule of Object.values(NODE_RULES)) {
    const refusal = rule(node, gathering);
    if (refusal) return refusal;
  }
  return undefined;
}

/** Says why the rule refuses the first few of these nodes. */
function describeRefusals(nodes: DataNode[], rule: NodeRule, gathering: Gathering): string {
  const reasons = nodes.slice(0, NODES_NAMED).map((node) => `${node.name}: ${rule(node, gathering) ?? ""}`);
  if (nodes.length > NODES_NAMED) reasons.push(`and ${nodes.length - NODES_NAMED} more`);
  return `No node can gather the shards. ${reasons.join("; ")}`;
}

export interface NodeChoice {
  checks: CheckResult[];
  chosen?: { node: string; nodeId: string; bytesToMove: number };
}

/** Of the nodes that pass every rule, the one that needs the fewest bytes moved. Among equals, one that is not `busy`. */
export function chooseNode(gathering: Gathering, busy: ReadonlySet<string>): NodeChoice {
  const checks: CheckResult[] = [];
  let nodes = gathering.allocation.nodes.toSorted((a, b) => a.name.localeCompare(b.name));
  for (const [name, rule] of Object.entries(NODE_RULES)) {
    const passing = nodes.filter((node) => !rule(node, gathering));
    if (passing.length === 0) {
      checks.push({ name, result: "Waiting", message: describeRefusals(nodes, rule, gathering) });
      return { checks };
    }
    checks.push({ name, result: "Passed" });
    nodes = passing;
  }
  // Shards that are yet to be restored are equally far from every node, and would otherwise always go to the same one.
  if (gathering.source.copies.every(({ node }) => node === undefined)) nodes.sort((a, b) => roomOn(b) - roomOn(a));
  const [chosen] = nodes
    .map((node) => ({ node: node.name, nodeId: node.id, bytesToMove: bytesOf(missingFrom(gathering.source, node.id)) }))
    .sort((a, b) => a.bytesToMove - b.bytesToMove || Number(busy.has(a.nodeId)) - Number(busy.has(b.nodeId)));
  return { checks, chosen };
}
