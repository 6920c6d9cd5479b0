import type { ShrinkSpec } from "../../crds/shrink-request.ts";
import type { Allocation, DataNode } from "../../engine-sidecar/contract/cluster.ts";
import type { SettingsPatch } from "../../engine-sidecar/contract/indices.ts";
import { matchesPattern } from "../../engine-sidecar/contract/names.ts";
import { sum } from "../sum.ts";

// The engine's allocation deciders, worked out ahead: it can be asked only about shards that already exist.

const INDEX_RULES = "index.routing.allocation.";
const TIER_PREFERENCE = `${INDEX_RULES}include._tier_preference`;

const listOf = (text: SettingsPatch[string] | undefined): string[] =>
  String(text ?? "")
    .split(",")
    .map((item) => item.trim())
    .filter(Boolean);

function nodeMatches(node: DataNode, attribute: string, pattern: string): boolean {
  // An id is the one attribute that takes no wildcard.
  if (attribute === "_id") return pattern === node.id;
  const builtIn = new Map([
    ["_name", [node.name]],
    ["name", [node.name]],
    ["_host", [node.host, node.ip]],
    ["_ip", [node.ip]],
    ["_host_ip", [node.ip]],
    ["_publish_ip", [node.ip]],
    ["_tier", node.roles],
  ]);
  return (builtIn.get(attribute) ?? listOf(node.attributes[attribute])).some((text) => matchesPattern(pattern, text));
}

interface Filter {
  key: string;
  text: string;
  /** For each of its patterns, whether the node matches it. */
  matches: boolean[];
}

function filtersUnder(prefix: string, settings: SettingsPatch, node: DataNode): Filter[] {
  const filters: Filter[] = [];
  for (const [key, value] of Object.entries(settings)) {
    if (!key.startsWith(prefix) || key === TIER_PREFERENCE) continue;
    const matches = listOf(value).map((pattern) => nodeMatches(node, key.slice(prefix.length), pattern));
    if (matches.length > 0) filters.push({ key, text: String(value), matches });
  }
  return filters;
}

/** A node must match all of `require`, none of `exclude`, and any of `include`. */
function refusingFilter(node: DataNode, settings: SettingsPatch, prefix: string): Filter | undefined {
  const required = filtersUnder(`${prefix}require.`, settings, node).find(({ matches }) => matches.includes(false));
  if (required) return required;
  const excluded = filtersUnder(`${prefix}exclude.`, settings, node).find(({ matches }) => matches.includes(true));
  if (excluded) return excluded;
  const included = filtersUnder(`${prefix}include.`, settings, node);
  return included.some(({ matches }) => matches.includes(true)) ? undefined : included[0];
}

/** Why the index's or the cluster's allocation filters keep shards off the node. */
export function refusedByFilters(node: DataNode, settings: SettingsPatch, { rules }: Allocation): string | undefined {
  const ofIndex = refusingFilter(node, settings, INDEX_RULES);
  if (ofIndex) return `${ofIndex.key} is "${ofIndex.text}"`;
  const ofCluster = refusingFilter(node, rules, "");
  return ofCluster ? `cluster.routing.allocation.${ofCluster.key} is "${ofCluster.text}"` : undefined;
}

/** An index lives in the first of its preferred tiers that has any node. */
export function refusedByTier(node: DataNode, settings: SettingsPatch, { nodes }: Allocation): string | undefined {
  const serves = ({ roles }: DataNode, tier: string): boolean => roles.includes("data") || roles.includes(tier);
  if (!node.roles.some((role) => role.startsWith("data") && role !== "data_frozen"))
    return "it holds only frozen shards";
  const preferred = listOf(settings[TIER_PREFERENCE]);
  const tier = preferred.find((candidate) => nodes.some((other) => serves(other, candidate))) ?? preferred[0];
  return tier === undefined || serves(node, tier) ? undefined : `it is not in the tier ${tier}`;
}

/** With the attribute, one copy of each shard can always move to the node: the one from its own zone, or else any. */
export function refusedByAwareness(node: DataNode, { rules }: Allocation): string | undefined {
  const lacking = listOf(rules["awareness.attributes"]).find((attribute) => !(attribute in node.attributes));
  return lacking ? `it lacks the awareness attribute ${lacking}` : undefined;
}

export function allowedNodes(settings: SettingsPatch, allocation: Allocation): DataNode[] {
  return allocation.nodes.filter(
    (node) =>
      (node.shutdown ?? "restart") === "restart" &&
      !(
        refusedByFilters(node, settings, allocation) ??
        refusedByTier(node, settings, allocation) ??
        refusedByAwareness(node, allocation)
      ),
  );
}

/** How many of a shard's `copies` these nodes can hold, one each, and spread as awareness demands. */
export function placeableCopies(nodes: DataNode[], copies: number, { rules, nodes: everyNode }: Allocation): number {
  const perAttribute = listOf(rules["awareness.attributes"]).map((attribute) => {
    const zones = new Set([
      ...everyNode.flatMap((node) => node.attributes[attribute] ?? []),
      ...listOf(rules[`awareness.force.${attribute}.values`]),
    ]);
    const mostPerZone = Math.ceil(copies / zones.size);
    return sum(
      [...zones].map((zone) =>
        Math.min(mostPerZone, nodes.filter((node) => node.attributes[attribute] === zone).length),
      ),
    );
  });
  return Math.min(copies, nodes.length, ...perAttribute);
}

/** With `awareness.balance`, OpenSearch accepts only indices whose copies are a multiple of this. */
export function balancedZones({ rules }: Allocation): number {
  const attributes = rules["awareness.balance"] === "true" ? listOf(rules["awareness.attributes"]) : [];
  return Math.max(1, ...attributes.map((attribute) => listOf(rules[`awareness.force.${attribute}.values`]).length));
}

/** The target is one copy of the source. A force merge writes another before it frees the first. */
export const copiesWritten = ({ target }: ShrinkSpec): number => (target?.forceMergeSegments === undefined ? 1 : 2);

/** What the node can take before it passes a disk watermark. */
export function roomOn({ disk }: DataNode): number {
  return disk ? disk.freeBytes - disk.reservedBytes : 0;
}
