import fc from "fast-check";
import { estimateHeap } from "../../../core/heap/estimate.ts";
import { mergeMappings } from "../../../definition/index-merging.ts";
import { keepsSource } from "../../../definition/stored-source.ts";
import { matchesPattern } from "../../../engine-sidecar/contract/names.ts";
import { summarizeAliases } from "../../../engine-sidecar/operations/policy/list-indices.ts";
import { summaryOf } from "../../../engine-sidecar/operations/policy/summarize-mappings.ts";
import { DAY, GB, NOW, snapshotOf } from "../../../tools/stack/plain-data.ts";

// Clusters with all kinds of indices, and the two views of one: the snapshot that policies and the audit judge, and the
// answers that a request gets about its own sources.

const MB = 2 ** 20;

/** `usual`, but for one time in `odds`. */
export const mostly = (odds, usual, ...others) =>
  fc.oneof({ weight: odds - 1, arbitrary: fc.constant(usual) }, { weight: 1, arbitrary: fc.constantFrom(...others) });

const ODD_SETTINGS = [
  ...["write", "read_only", "read_only_allow_delete", "read", "metadata"].map((block) => [`blocks.${block}`, "true"]),
  ["mapping.source.mode", "disabled"],
  ["mapping.ignore_malformed", "true"],
  ["mode", "time_series"],
  ["append_only.enabled", "true"],
  ["disable_sequence_numbers", "true"],
  ["routing_partition_size", "2"],
  ["source_only", "true"],
  ["final_pipeline", "stamp"],
  ["store.type", "remote_snapshot"],
  ["hidden", "true"],
  ["provided_name", "<logs-{now/d}-1>"],
  ["time_series.end_time", new Date(NOW + DAY).toISOString()],
  ["routing.allocation.enable", "none"],
  ["routing.allocation.total_primary_shards_per_node", "2"],
  ["routing.allocation.require.box", "warm"],
  ["routing.allocation.require.box", "hot"],
  ["routing.allocation.include._tier_preference", "data_hot"],
].map(([key, value]) => ({ [`index.${key}`]: value }));

const FIELDS = { time: { type: "date" }, size: { type: "long" } };
const manyKeys = Object.fromEntries(Array.from({ length: 45 }, (_, key) => [`k${key}`, { type: "keyword" }]));
const ODD_MAPPINGS = [
  { properties: FIELDS, _source: { enabled: false } },
  { properties: FIELDS, _source: { excludes: ["size"] } },
  { properties: FIELDS, _routing: { required: true } },
  { properties: { ...FIELDS, size: { type: "keyword" } } },
  { properties: { ...FIELDS, more: { type: "keyword" } } },
  { properties: { ...FIELDS, about: { type: "semantic_text" } } },
  { properties: { ...FIELDS, labels: { properties: manyKeys } } },
];

const aliasProperties = mostly(
  2,
  {},
  { is_write_index: true },
  { is_write_index: false },
  { filter: { term: { size: 1 } } },
  { index_routing: "1", search_routing: "1" },
);

const NAMES = [
  ...["10.01", "10.02", "10.03", "11.01", "11.02", "12.20"].map((day) => `logs-2026.${day}`),
  ...["000001", "000002", "7", "07", "all", "all-shrunk", "all-split", "2026.10.combined"].map((end) => `logs-${end}`),
  `logs-${"x".repeat(240)}`,
  ".ds-logs-stream-000001",
  ".ds-logs-stream-000002",
];

const indexTraits = fc.record({
  name: fc.constantFrom(...NAMES),
  shards: fc.constantFrom(1, 2, 3, 4),
  replicas: mostly(3, 0, 1),
  bytes: mostly(3, MB, 60 * GB, 130 * GB),
  open: mostly(15, true, false),
  isWritten: mostly(5, false, true),
  hasLostPrimary: mostly(20, false, true),
  firstNode: fc.nat(2),
  reads: mostly(3, { gets: 0, noopUpdates: 0 }, { gets: 7, noopUpdates: 0 }, { gets: 7, noopUpdates: 1 }),
  settings: mostly(3, {}, ...ODD_SETTINGS),
  mapping: mostly(3, { properties: FIELDS }, ...ODD_MAPPINGS),
  ownAlias: fc.oneof(fc.constant(undefined), aliasProperties),
  sharedAlias: mostly(5, {}, { is_write_index: false }, { filter: { term: { size: 1 } } }),
  otherAlias: mostly(15, undefined, ".internal", "logs-2026.11.combined"),
});

const nodeOf = (id, { freeGB, heapGB }, at) => ({
  id,
  name: id,
  host: "127.0.0.1",
  ip: "127.0.0.1",
  roles: ["data"],
  attributes: { box: at === 2 ? "warm" : "hot" },
  shards: 0,
  disk: { freeBytes: (100 + freeGB) * GB, reservedBytes: 100 * GB },
  heapBytes: heapGB * GB,
  mappedFields: [],
});

function aliasesOf({ name, ownAlias, sharedAlias, otherAlias }, hasSharedAlias) {
  if (name.startsWith(".ds-")) return {};
  const aliases = {};
  // An alias of its own would keep each day out of its month.
  if (ownAlias && !name.includes("2026.1")) aliases[`to-${name}`] = ownAlias;
  if (hasSharedAlias) aliases.everything = sharedAlias;
  if (otherAlias) aliases[otherAlias] = {};
  return aliases;
}

function indexOf(traits, { nodes, hasSharedAlias }) {
  const { name, shards, replicas, bytes, open, hasLostPrimary, firstNode, reads } = traits;
  const copies = [];
  for (let shard = hasLostPrimary ? 1 : 0; open && shard < shards; shard++) {
    for (let copy = 0; copy <= replicas; copy++) {
      const node = nodes[(firstNode + shard + copy) % nodes.length].id;
      const figures = { bytes, documents: 1000, segments: 1, maxSeqNo: 999, idleMs: 0, ...reads };
      copies.push({ shard, primary: copy === 0, node, ...figures });
    }
  }
  const settings = {
    "index.creation_date": String(NOW - 100 * DAY),
    "index.mapping.total_fields.limit": "50",
    ...traits.settings,
  };
  const aliases = aliasesOf(traits, hasSharedAlias);
  return { ...traits, uuid: `uuid-${name}`, routingShards: shards * 256, settings, aliases, copies };
}

const BACKUPS = { name: "backups", type: "fs", isReadOnly: false };

export const clusters = fc
  .record({
    engine: mostly(
      2,
      { engine: "OpenSearch", version: "3.9.0" },
      { engine: "OpenSearch", version: "2.19.0" },
      { engine: "Elasticsearch", version: "8.19.4" },
      { engine: "Elasticsearch", version: "7.15.2" },
      { engine: "OpenSearch", version: "2.11.0" },
    ),
    nodes: fc.array(fc.record({ freeGB: mostly(5, 5000, 1), heapGB: mostly(5, 8, 1) }), { minLength: 3, maxLength: 3 }),
    hasSharedAlias: fc.boolean(),
    repositories: mostly(2, [BACKUPS], [], [{ ...BACKUPS, isReadOnly: true }]),
    indices: fc.uniqueArray(indexTraits, { selector: ({ name }) => name, maxLength: NAMES.length, size: "max" }),
  })
  .map(({ engine, hasSharedAlias, repositories, ...traits }) => {
    const nodes = traits.nodes.map((node, at) => nodeOf(`n${at}`, node, at));
    const indices = traits.indices
      .map((index) => indexOf(index, { nodes, hasSharedAlias }))
      .sort((a, b) => (a.name < b.name ? -1 : 1));
    const backing = indices.filter(({ name }) => name.startsWith(".ds-"));
    for (const index of backing) index.dataStream = { name: "logs-stream", isWriteIndex: index === backing.at(-1) };
    const allocation = { ...engine, nodes, rules: {}, openShards: 100, maxShardsPerNode: 1000, hasTaskIndex: true };
    return { engine, indices, allocation, repositories };
  });

const isReadable = ({ settings }) => settings["index.blocks.metadata"] !== "true";

function listed(index, engine) {
  const { name, uuid, open, shards, replicas, routingShards, settings, copies, dataStream } = index;
  const aliases = Object.keys(index.aliases);
  const aliasSummary = isReadable(index) || aliases.length === 0 ? summarizeAliases(index.aliases) : {};
  const lastWrite = index.isWritten ? NOW : NOW - DAY;
  return {
    ...{ name, uuid, open, shards, replicas, routingShards, settings, copies, aliases, system: false },
    ...aliasSummary,
    dataStream: dataStream?.name,
    writeIndexOf: dataStream?.isWriteIndex ? [dataStream.name] : aliasSummary.writeIndexOf,
    mapping: summaryOf(index.mapping, engine),
    unwrittenSince: open && !index.hasLostPrimary ? lastWrite : undefined,
  };
}

function inspected(index) {
  const { name, uuid, open, shards, replicas, routingShards, settings, dataStream } = index;
  const copies = index.copies.map(({ shard, primary, node, bytes, documents, maxSeqNo }) => {
    const stats = isReadable(index) ? { bytes, documents, maxSeqNo, openSearches: 0, ...index.reads } : undefined;
    return { shard, primary, node, state: "STARTED", failedAttempts: 0, stats };
  });
  if (index.hasLostPrimary) copies.push({ shard: 0, primary: true, state: "UNASSIGNED", failedAttempts: 0 });
  return {
    ...{ name, uuid, open, shards, replicas, routingShards, settings, dataStream, copies },
    aliases: Object.keys(index.aliases),
    keepsSource: keepsSource(index),
  };
}

function resolved(indices, name) {
  const namesOf = (isMeant) => indices.filter(isMeant).map((index) => index.name);
  if (name.includes("*")) {
    const isVisible = ({ settings }) => settings["index.hidden"] !== "true";
    return { kind: "Pattern", indices: namesOf((index) => isVisible(index) && matchesPattern(name, index.name)) };
  }
  const meanings = [
    { kind: "Index", indices: namesOf((index) => index.name === name) },
    { kind: "Alias", indices: namesOf((index) => name in index.aliases) },
    { kind: "DataStream", indices: namesOf((index) => index.dataStream?.name === name) },
  ];
  return meanings.find((meaning) => meaning.indices.length > 0) ?? { kind: "Missing", indices: [] };
}

function definitionText({ uuid, mapping, aliases }) {
  const texts = Object.entries(aliases).map(([alias, properties]) => ({
    alias,
    properties: JSON.stringify(properties),
  }));
  return { uuid, mapping: JSON.stringify(mapping), aliases: texts };
}

/** Stands in for the `Observer` of the cluster. Its engine answers what is read before a request starts. */
export function observerOf({ engine: info, indices, allocation, repositories }) {
  const named = (names) => indices.filter(({ name }) => names.includes(name));
  const answers = {
    describeCluster: () => ({ ...info, health: "green", indices: indices.length, shards: allocation.openShards }),
    resolveName: ({ name }) => resolved(indices, name),
    inspectAllocation: () => allocation,
    inspectIndices: ({ names }) => named(names).map(inspected),
    readDefinitions: ({ names }) => named(names).filter(isReadable).map(definitionText),
    listRepositories: () => repositories,
    inspectRepository: ({ name }) => ({ found: repositories.find((repository) => repository.name === name) }),
    inspectLifecycle: () => ({}),
    // These clusters have no documents to overlap.
    findPeriods: ({ sources }) => ({
      finished: true,
      documents: 0,
      separation: { field: "time", periods: sources.map(() => ({ empty: true })) },
    }),
    summarizeUnion({ sources }) {
      const union = mergeMappings(named(sources.map(({ name }) => name)).map(({ mapping }) => mapping));
      return { ...summaryOf(union.mapping, info), clashes: union.clashes };
    },
  };
  const snapshot = snapshotOf(
    indices.map((index) => ({ ...listed(index, info), hasAnalysis: false })),
    info,
  );
  const estimate = estimateHeap(snapshot, {
    nodes: allocation.nodes,
    readings: [],
    silentNodes: 0,
    silentSidecars: 0,
    maxShardsPerNode: 1000,
    maxFrozenShardsPerNode: 3000,
  });
  return {
    engine: { call: async (operation, request) => answers[operation](request) },
    clock: { now: () => NOW },
    snapshot: async () => snapshot,
    heapAt: async () => estimate,
    allocationAt: async () => allocation,
    repositoriesAt: async () => repositories,
  };
}
