import { hash } from "node:crypto";
import type { IndexState, ShardCopy } from "../../../engine-sidecar/contract/indices.ts";
import { matchesPattern } from "../../../engine-sidecar/contract/names.ts";
import type { ModelIndex } from "../engine/model-index.ts";
import { copiesOn, explainPlacement } from "../engine/placement.ts";
import { isActive, type Shard } from "../engine/shard.ts";
import type { Handlers } from "./session.ts";

const GB = 2 ** 30;
const BYTES = { ofEmptyShard: 200, perDocument: 100 };
const ALLOCATION = "cluster.routing.allocation.";

function statsOf(index: ModelIndex, shard: Shard): ShardCopy["stats"] {
  return {
    bytes: BYTES.ofEmptyShard + BYTES.perDocument * shard.documents.size,
    documents: shard.refreshedCount,
    maxSeqNo: shard.maxSeqNo,
    checkpoint: shard.maxSeqNo,
    openSearches: index.openCursors,
    history: shard.history,
    unflushed: shard.flushedSeqNo < shard.maxSeqNo,
  };
}

const sortingKeys = (_: string, value: unknown) =>
  value?.constructor === Object ? Object.fromEntries(Object.entries(value).sort()) : value;

function stateOf(index: ModelIndex): IndexState {
  const givesStats = index.open && !index.blockAgainst("inspect");
  return {
    name: index.name,
    uuid: index.uuid,
    open: index.open,
    shards: index.shards.length,
    replicas: Number(index.settings["index.number_of_replicas"]),
    settings: index.settings,
    aliases: Object.keys(index.aliases).sort(),
    mappingDigest: hash("sha256", JSON.stringify(index.mapping, sortingKeys)).slice(0, 32),
    revision: index.revision,
    settingsVersion: index.settingsVersion,
    runningSnapshot: index.runningSnapshot,
    keepsSource: index.mapping._source === undefined,
    neverStarted: index.neverStarted,
    routingShards: index.routingShards,
    primaryTerms: index.shards.map((shard) => shard.primaryTerm),
    copies: index.shards.flatMap((shard, number) =>
      shard.copies.map((copy) => ({
        ...copy,
        shard: number,
        failedAttempts: 0,
        stats: givesStats && isActive(copy) ? statsOf(index, shard) : undefined,
      })),
    ),
  };
}

export const INSPECTION: Handlers = {
  resolveName({ cluster }, { name }) {
    if (name.includes("*")) {
      const visible = [...cluster.indices.values()].filter((index) => !index.isOn("index.hidden"));
      const names = visible.map((index) => index.name).filter((other) => matchesPattern(name, other));
      return { kind: "Pattern", indices: names.sort() };
    }
    if (cluster.indices.has(name)) return { kind: "Index", indices: [name] };
    const indices = cluster.withAlias(name).map((index) => index.name);
    return { kind: indices.length > 0 ? "Alias" : "Missing", indices: indices.sort() };
  },

  inspectIndices: ({ cluster }, { names }) => names.flatMap((name) => cluster.indices.get(name) ?? []).map(stateOf),

  readDefinitions(session, { names }) {
    const indices = names.flatMap((name) => session.cluster.indices.get(name) ?? []);
    return indices
      .filter((index) => !index.blockAgainst("inspect"))
      .map((index) => ({
        uuid: index.uuid,
        mapping: JSON.stringify(index.mapping),
        aliases: session.aliasesOf(index).map(([alias, value]) => ({ alias, properties: JSON.stringify(value) })),
      }));
  },

  inspectAllocation({ cluster }) {
    const rules = Object.entries(cluster.settings).filter(([key]) => key.startsWith(ALLOCATION));
    const shards = [...cluster.indices.values()].filter((index) => index.open).flatMap((index) => index.shards);
    return {
      engine: "OpenSearch",
      version: "3.9.0",
      nodes: cluster.nodes.map((node) => ({
        ...node,
        host: "127.0.0.1",
        ip: "127.0.0.1",
        roles: ["data"],
        shards: copiesOn(cluster, node.id),
        disk: { totalBytes: 1000 * GB, freeBytes: 900 * GB, reservedBytes: 150 * GB, floodBytes: 50 * GB },
      })),
      rules: Object.fromEntries(rules.map(([key, value]) => [key.slice(ALLOCATION.length), String(value)])),
      openShards: shards.flatMap((shard) => shard.copies).length,
      hasTaskIndex: true,
      maxShardsPerNode: Number(cluster.settings["cluster.max_shards_per_node"] ?? 1000),
    };
  },

  inspectLoad({ cluster }) {
    const pool = { threads: 1, queue: 0 };
    const calm = { search: pool, write: pool, rejections: 0, oldHeapShare: 0.1, collectingMs: 0 };
    return { nodes: cluster.nodes.map(({ id, name }) => ({ id, name, ...calm })) };
  },

  // The model has neither ISM nor ILM.
  inspectLifecycle: () => ({}),

  waitForShards({ cluster }) {
    cluster.work();
    return {};
  },

  explainShard: ({ cluster }) => ({ explanation: explainPlacement(cluster) }),
};
