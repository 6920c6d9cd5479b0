import { matchesPattern } from "../../../engine-sidecar/contract/names.ts";
import type { ModelCluster, ModelNode } from "./cluster.ts";
import type { ModelIndex, Settings } from "./model-index.ts";
import { isActive, type Copy, type Shard } from "./shard.ts";

// Where the copies of each shard are. A recovery or a move begins in `reroute`, and ends in `endRecoveries`.

const FILTER = /^(?:index|cluster)\.routing\.allocation\.(require|include|exclude)\.(.+)$/;

function passesFilters(node: ModelNode, settings: Settings): boolean {
  const attributes = { _id: node.id, _name: node.name, ...node.attributes };
  return Object.entries(settings).every(([key, patterns]) => {
    const [, kind, attribute] = FILTER.exec(key) ?? [];
    if (!kind || patterns === "") return true;
    const isListed = String(patterns)
      .split(",")
      .some((pattern) => matchesPattern(pattern, attributes[attribute] ?? ""));
    return kind === "exclude" ? !isListed : isListed;
  });
}

const isAllocationOff = (cluster: ModelCluster) => cluster.settings["cluster.routing.allocation.enable"] === "none";

function allowedNodes(cluster: ModelCluster, index: ModelIndex): string[] {
  return cluster.nodes
    .filter((node) => passesFilters(node, index.settings) && passesFilters(node, cluster.settings))
    .map(({ id }) => id);
}

export function explainPlacement(cluster: ModelCluster): string {
  return isAllocationOff(cluster) ? "no allocations are allowed" : "no node is allowed to take it";
}

export function copiesOn(cluster: ModelCluster, nodeId: string): number {
  const copies = [...cluster.indices.values()].flatMap(({ shards }) => shards).flatMap((shard) => shard.copies);
  return copies.filter(({ node }) => node === nodeId).length;
}

function emptiestNode(cluster: ModelCluster, shard: Shard, allowed: string[]): string | undefined {
  const free = allowed.filter((id) => !shard.copies.some(({ node, movingTo }) => node === id || movingTo === id));
  return free.toSorted((a, b) => copiesOn(cluster, a) - copiesOn(cluster, b))[0];
}

function expandReplicas(index: ModelIndex, nodeCount: number): void {
  const [least, most] = String(index.settings["index.auto_expand_replicas"]).split("-");
  if (most === undefined) return;
  const count = Math.max(Number(least), Math.min(nodeCount - 1, most === "all" ? Infinity : Number(most)));
  index.settings = { ...index.settings, "index.number_of_replicas": String(count) };
}

function matchReplicaCount(shard: Shard, replicas: number): void {
  shard.copies = [shard.primary, ...shard.copies.filter((copy) => !copy.primary).slice(0, replicas)];
  while (shard.copies.length <= replicas)
    shard.copies.push({ primary: false, state: "UNASSIGNED", unassignedReason: "REPLICA_ADDED" });
}

function nodeToStartOn(cluster: ModelCluster, shard: Shard, copy: Copy, allowed: string[]): string | undefined {
  const { nodesWithFiles, hasStarted } = shard;
  // A primary goes back to its own files whatever the rules say.
  if (copy.primary && hasStarted) return cluster.nodes.find(({ id }) => nodesWithFiles?.includes(id))?.id;
  if (isAllocationOff(cluster)) return undefined;
  if (!copy.primary) return isActive(shard.primary) ? emptiestNode(cluster, shard, allowed) : undefined;
  return nodesWithFiles ? allowed.find((id) => nodesWithFiles.includes(id)) : emptiestNode(cluster, shard, allowed);
}

function place(cluster: ModelCluster, shard: Shard, copy: Copy, allowed: string[]): void {
  if (copy.state === "RELOCATING" && !allowed.includes(copy.movingTo!))
    Object.assign(copy, { state: "STARTED", movingTo: undefined, moveId: undefined });
  if (copy.state === "UNASSIGNED" && !copy.isRefused) {
    const node = nodeToStartOn(cluster, shard, copy, allowed);
    if (node) Object.assign(copy, { state: "INITIALIZING", node });
    // A restore that has once found no node has failed.
    else if (copy.primary && shard.isRestored && !shard.hasStarted) copy.isRefused = true;
  }
  if (copy.state === "STARTED" && !allowed.includes(copy.node!) && !isAllocationOff(cluster)) {
    const movingTo = emptiestNode(cluster, shard, allowed);
    if (movingTo) Object.assign(copy, { state: "RELOCATING", movingTo, moveId: cluster.newId("move") });
  }
}

/** Begins every recovery and move that the settings call for. */
export function reroute(cluster: ModelCluster): void {
  for (const index of cluster.indices.values()) {
    const allowed = allowedNodes(cluster, index);
    expandReplicas(index, allowed.length);
    for (const shard of index.shards) {
      matchReplicaCount(shard, Number(index.settings["index.number_of_replicas"]));
      const holdsReplicas = index.settings["index.routing.allocation.enable"] === "new_primaries";
      const isHeld = (copy: Copy) => holdsReplicas && !copy.primary && copy.state === "UNASSIGNED";
      for (const copy of shard.copies) if (!isHeld(copy)) place(cluster, shard, copy, allowed);
    }
  }
}

export function endRecoveries(shard: Shard): void {
  for (const copy of shard.copies.filter(({ state }) => state === "INITIALIZING" || state === "RELOCATING")) {
    const node = copy.movingTo ?? copy.node;
    Object.assign(copy, {
      state: "STARTED",
      node,
      movingTo: undefined,
      moveId: undefined,
      unassignedReason: undefined,
    });
    if (copy.primary) shard.refresh();
    shard.hasStarted = true;
  }
}

/** A started replica takes the place of a lost primary. Without one, the shard waits for the node. */
export function loseCopy(shard: Shard, copy: Copy): void {
  const successor = shard.copies.find((other) => other !== copy && isActive(other));
  if (copy.primary && isActive(copy)) shard.primaryTerm++;
  if (copy.primary && successor) {
    successor.primary = true;
    copy.primary = false;
  }
  if (copy.primary && shard.hasStarted) shard.nodesWithFiles = [copy.node!];
  Object.assign(copy, { state: "UNASSIGNED", node: undefined, movingTo: undefined, unassignedReason: "NODE_LEFT" });
}
