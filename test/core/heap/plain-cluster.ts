import { estimateHeap } from "../../../core/heap/estimate.ts";
import { countAliases } from "../../../core/cluster/snapshot/snapshot.ts";
import { SEGMENT_COUNTS } from "../../../engine-sidecar/contract/heap.ts";

export const MB = 2 ** 20;
export const GB = 2 ** 30;
export const NOW = Date.parse("2026-06-01T12:00:00Z");

/** An old, quiet index. `on` names the node of each shard, of which there is one copy. */
export function plainIndex(name, { on = ["a"], segments = 0, fields = 10, bytes = 0, digest = name, ...rest } = {}) {
  return {
    name,
    uuid: `uuid-${name}`,
    open: true,
    system: false,
    shards: on.length,
    replicas: 0,
    settings: { "index.creation_date": "0" },
    aliases: [],
    writeIndexOf: [],
    unwrittenSince: 0,
    mapping: { digest, bytes, fields, largestObjects: [], grows: true, paused: false },
    copies: on.map((node, shard) => ({ shard, node, primary: true, segments, bytes: 1, documents: 1, maxSeqNo: 0 })),
    ...rest,
  };
}

export const plainNode = (name, rest = {}) => ({
  id: name,
  name,
  roles: ["data"],
  heapBytes: 8 * GB,
  mappedFields: [],
  ...rest,
});

/** A snapshot and its estimate, by default on the nodes `a` and `b` behind a gateway. */
export function plainCluster(indices, { engine = "OpenSearch", takenAt = NOW, ...observed } = {}) {
  const snapshot = {
    engine,
    version: engine === "OpenSearch" ? "3.9.0" : "8.19.4",
    takenAt,
    state: "1",
    indices,
    aliasCounts: countAliases(indices),
  };
  const estimate = estimateHeap(snapshot, {
    nodes: [plainNode("a"), plainNode("b")],
    readings: [],
    silentNodes: 0,
    silentSidecars: 0,
    maxShardsPerNode: 1000,
    maxFrozenShardsPerNode: 3000,
    ...observed,
  });
  return { snapshot, estimate };
}

/** What a sidecar reads of a shard with `segments` segments, each of which has the same `fields` keywords. */
export function plainReading(index, { shard = 0, segments = 1, fields = 10, contents = {}, ...rest } = {}) {
  const all = segments * fields;
  const counts = {
    ...Object.fromEntries(SEGMENT_COUNTS.map((key) => [key, 0])),
    ...{ fields: all, indexedFields: all, docValueFields: all, sortedFields: all, fieldNumbers: all },
    ...{ nameBytes: 10 * all, descriptionBytes: 56 * all, boundTerms: 2 * all, termBytes: 16 * all },
  };
  return { index, shard, segments, shardFields: fields, contents: { ...counts, ...contents }, ...rest };
}
