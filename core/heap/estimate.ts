import type { HeapPart } from "../../crds/search-cluster-heap.ts";
import type { NodeFigures, NodeReading, NodeReport } from "../../engine-sidecar/contract/heap.ts";
import type { ActiveCopy } from "../../engine-sidecar/contract/policy.ts";
import type { IndexSnapshot, Snapshot } from "../cluster/snapshot/snapshot.ts";
import { sumCosts, type Cost } from "./cost.ts";
import { FROM_FILES, footprintOf, type Footprint, type NodeFacts } from "./footprint.ts";
import { pricesOf, type Prices } from "./prices.ts";

export type { Footprint };

export const SEGMENT_PARTS: readonly HeapPart[] = ["segments", "segmentFields", "terms"];

/** What the estimate needs beyond the snapshot. */
export interface HeapObservation extends NodeReport {
  /** One for each node that has a sidecar with its data directory. */
  readings: NodeReading[];
  /** How many sidecars gave no answer. */
  silentSidecars: number;
}

export interface IndexHeap {
  name: string;
  /** What the index costs on every node. Indices that share a mapping divide its cost equally. */
  clusterState: Cost;
  /** By node id. */
  footprints: Map<string, Footprint>;
  prices: Prices;
}

export interface NodeHeap extends Omit<NodeFigures, "mappedFields"> {
  shards: number;
  /** What the node's indices cost, without the baseline. */
  cost: Cost;
  /** Why one of its shards' files could not be read, if so. */
  unread?: string;
}

export interface HeapEstimate extends Omit<HeapObservation, "nodes" | "readings"> {
  prices: Prices;
  /** In the order of their names. */
  nodes: NodeHeap[];
  /** By name. */
  indices: Map<string, IndexHeap>;
}

function footprintsOf(index: IndexSnapshot, facts: Map<string, NodeFacts>, prices: Prices): Map<string, Footprint> {
  const byNode = new Map<string, ActiveCopy[]>();
  for (const copy of index.copies) byNode.set(copy.node, [...(byNode.get(copy.node) ?? []), copy]);
  const footprints = new Map<string, Footprint>();
  for (const [id, copies] of byNode) {
    const own = facts.get(id);
    if (own) footprints.set(id, footprintOf(index, copies, own, prices));
  }
  return footprints;
}

/** Elasticsearch keeps equal mappings once, and OpenSearch once for each index. */
function mappingShares({ engine, indices }: Snapshot): (index: IndexSnapshot) => number {
  const sharers = new Map<string, number>();
  if (engine === "Elasticsearch")
    for (const { mapping } of indices) if (mapping) sharers.set(mapping.digest, (sharers.get(mapping.digest) ?? 0) + 1);
  return ({ mapping }) => (mapping ? Math.ceil(mapping.bytes / (sharers.get(mapping.digest) ?? 1)) : 0);
}

function nodeFacts({ nodes, readings }: HeapObservation): Map<string, NodeFacts> {
  const readingOf = new Map(readings.map((reading) => [reading.id, reading]));
  return new Map(
    nodes.map(({ id, mappedFields }) => {
      const { shards, getThreads = 0 } = readingOf.get(id) ?? {};
      const facts = {
        mappedFields: new Map(mappedFields.map(({ index, bytes }) => [index, bytes])),
        readings: shards && new Map(shards.map((reading) => [`${reading.index}/${reading.shard}`, reading])),
        getThreads,
      };
      return [id, facts];
    }),
  );
}

/** Estimates the heap of each node and index. It is pure, and linear in the number of shard copies. */
export function estimateHeap(snapshot: Snapshot, observed: HeapObservation): HeapEstimate {
  const { nodes, readings, ...rest } = observed;
  const prices = pricesOf(snapshot);
  const facts = nodeFacts(observed);
  const shareOf = mappingShares(snapshot);
  const indices = snapshot.indices.map((index): IndexHeap => ({
    name: index.name,
    clusterState: {
      known: { clusterState: prices.indexMetadata + shareOf(index) },
      unknown: index.mapping ? [] : ["clusterState"],
    },
    footprints: footprintsOf(index, facts, prices),
    prices,
  }));
  const { everywhere, byNode } = costsByNode(indices);
  return {
    ...rest,
    prices,
    indices: new Map(indices.map((index) => [index.name, index])),
    nodes: nodes
      .map(({ mappedFields, ...node }): NodeHeap => {
        const footprints = byNode.get(node.id) ?? [];
        const shards = readings.find(({ id }) => id === node.id)?.shards;
        const isUnread = !shards && node.roles.some((role) => role.startsWith("data"));
        const files: Cost = { known: {}, unknown: isUnread ? FROM_FILES : [] };
        return {
          ...node,
          shards: footprints.reduce((sum, { copies }) => sum + copies.length, 0),
          cost: sumCosts([everywhere, files, ...footprints.map(({ cost }) => cost)]),
          unread: shards?.find((shard) => shard.unknown)?.unknown,
        };
      })
      .sort((a, b) => a.name.localeCompare(b.name) || a.id.localeCompare(b.id)),
  };
}

/** Splits the indices' cost into what every node bears, and what lies on each node. */
function costsByNode(indices: IndexHeap[]): { everywhere: Cost; byNode: Map<string, Footprint[]> } {
  const byNode = new Map<string, Footprint[]>();
  for (const { footprints } of indices) {
    for (const [id, footprint] of footprints) {
      const own = byNode.get(id) ?? [];
      own.push(footprint);
      byNode.set(id, own);
    }
  }
  return { everywhere: sumCosts(indices.map(({ clusterState }) => clusterState)), byNode };
}

/** What these indices cost on each of the nodes, in the nodes' order. */
export function costPerNode(indices: IndexHeap[], nodes: NodeHeap[]): { node: NodeHeap; cost: Cost }[] {
  const { everywhere, byNode } = costsByNode(indices);
  return nodes.map((node) => ({
    node,
    cost: sumCosts([everywhere, ...(byNode.get(node.id) ?? []).map(({ cost }) => cost)]),
  }));
}
