import { describe, expect, it } from "vitest";
import { blockingCheck } from "../../../core/resize/checks/blocking.ts";
import { makePlan } from "../../../core/resize/make-plan.ts";
import { allocation, cluster, GB, index, node, request, survey } from "./plain-data.ts";

function planFor({ spec, source, nodes, rules, peers = [], ...fields } = {}) {
  const engine = allocation({ ...(nodes && { nodes }), ...(rules && { rules }) });
  return makePlan(request(spec), survey(index(source), { allocation: engine, ...fields }), cluster(), peers);
}

const setting = (key, value) => ({ source: { settings: { [`index.${key}`]: value } } });
const filter = (key, value) => setting(`routing.allocation.${key}`, value);
const zoned = [..."abc"].map((id) => node(id, { attributes: { zone: id === "a" ? "east" : "west" } }));
const tiered = [
  node("a", { roles: ["data_hot"] }),
  node("b", { roles: ["data_warm"] }),
  node("c", { roles: ["data_warm"] }),
];
const withRoom = (gigabytes) =>
  [..."abc"].map((id) => node(id, { disk: { freeBytes: (100 + gigabytes) * GB, reservedBytes: 100 * GB } }));

const split = (spec) => ({ spec: { method: "Split", ...spec }, source: { routingShards: 1024 } });
const ONLINE = { spec: { online: {}, cutover: "Replace" } };

describe("the shard count", () => {
  it.each([
    [1, { source: { sizes: [12, 12, 12, 14] } }],
    [2, { source: { sizes: [12, 12, 12, 15] } }],
    [2, { source: { documents: 50_000_001 } }],
    [1, { source: { documents: 50_000_001 }, spec: { maxShardSize: "4GB" } }],
    [2, { spec: { maxShardSize: "3GB" } }],
    [3, { source: { sizes: [30, 30, 30, 30] }, spec: { method: "Reindex" } }],
    [4, { spec: { method: "Clone" } }],
    [16, split({ maxShardSize: "400MB" })],
    [3, { spec: { method: "Split", maxShardSize: "400MB" }, source: { layout: ["ab"] } }],
  ])("is %i for %j", (shards, facts) => {
    const { plan, skip } = planFor(facts);
    expect([plan.shards, skip]).toEqual([shards, undefined]);
  });

  it("goes by the fullest run of neighbours, not by the average", () => {
    expect(planFor({ source: { sizes: [30, 30, 1, 1] } }).skip).toBe(
      "Nothing to shrink: logs has 4 shards, and fewer would be too large",
    );
  });
});

describe("the node", () => {
  it.each([
    ["a", 2, { source: { sizes: [9, 2, 3, 1] } }],
    ["c", 2, { source: { sizes: [1, 9, 3, 1] } }],
    ["b", 1, filter("exclude._name", "x, a*")],
    ["c", 2, { ...filter("require._id", "c"), spec: { target: { replicas: 0 } } }],
    ["b", 1, { nodes: zoned, ...filter("include.zone", "north,west") }],
    ["b", 1, { nodes: tiered, ...filter("include._tier_preference", "data_cold,data_warm,data_hot") }],
    ["b", 1, { nodes: [node("a"), ...zoned.slice(1)], rules: { "awareness.attributes": "zone" } }],
    ["b", 1, { nodes: [withRoom(4.9)[0], withRoom(5)[1], node("c")] }],
    ["b", 1, { peers: [request({}, "other", { phase: "Shrinking", plan: { nodeId: "a", checks: [] } })] }],
  ])("is %s, with %i GB to move: case %#", (name, gigabytes, facts) => {
    const { plan } = planFor(facts);
    expect(plan).toMatchObject({ node: name, bytesToMove: gigabytes * GB });
    expect(blockingCheck(plan)).toBeUndefined();
  });
});

describe("the check that blocks", () => {
  const stream = (isWriteIndex) => ({ source: { dataStream: { name: "events", isWriteIndex } } });
  const inferred = (type) => ({
    definitions: [
      { uuid: "source", aliases: [], mapping: { properties: { about: { properties: { text: { type } } } } } },
    ],
  });
  const unassigned = index().copies.map((copy) =>
    copy.shard === 2 ? { ...copy, state: "UNASSIGNED", stats: undefined } : copy,
  );

  it.each([
    ["IndexFound", "Failed", "alias of 2 indices", { resolved: { kind: "Alias", indices: ["x", "y"] }, sources: [] }],
    ["SequenceNumbers", "Failed", "Leave online out", { ...ONLINE, ...setting("disable_sequence_numbers", "true") }],
    [
      "SourceStored",
      "Failed",
      '"about.text", whose embeddings catching up',
      { ...ONLINE, ...inferred("semantic_text") },
    ],
    ["SourceStored", "Failed", "a reindex would infer again", { spec: { method: "Reindex" }, ...inferred("semantic") }],
    ["IndexFound", "Failed", "is a data stream", { resolved: { kind: "DataStream", indices: ["logs"] } }],
    ["ShardFactor", "Failed", "Take 1, 2, or method Reindex", { spec: { shards: 3 }, source: { open: false } }],
    ["ShardFactor", "Failed", "For more, take method Split", { spec: { shards: 8 } }],
    ["ShardFactor", "Waiting", "Upgrade it", { spec: { method: "Split", shards: 8 } }],
    ["ShardFactor", "Failed", "For fewer, take method Shrink", split({ shards: 2 })],
    ["ShardFactor", "Failed", "6 is not a multiple of the 4 shards of logs. Take 8, 16", split({ shards: 6 })],
    ["ShardFactor", "Failed", "12 does not divide the 1024 routing shards", split({ shards: 12 })],
    ["ShardFactor", "Failed", "No split of logs makes shards that are small enough", split({ maxShardSize: "1KB" })],
    ["DiskRoom", "Waiting", "The target needs 2GB", { ...split({ shards: 8 }), nodes: withRoom(1.5) }],
    [
      "NodeShardLimit",
      "Waiting",
      "a would hold 4 shards",
      { ...split({ shards: 8 }), rules: { total_shards_per_node: "3" } },
    ],
    [
      "ReplicasPlaceable",
      "Waiting",
      "too few for 16 shards",
      {
        ...split({ shards: 8 }),
        source: {
          routingShards: 8,
          settings: { "index.auto_expand_replicas": "0-1", "index.routing.allocation.total_shards_per_node": "5" },
        },
      },
    ],
    ["SeedRoom", "Waiting", "The seed needs 512MB more", { ...ONLINE, nodes: withRoom(1.5) }],
    ["DiskRoom", "Waiting", "No node can gather", { ...ONLINE, nodes: withRoom(7.5) }],
    [
      "ClusterShardLimit",
      "Waiting",
      "or needed for the seed",
      { ...ONLINE, allocation: allocation({ openShards: 2995 }) },
    ],
    [
      "DataStream",
      "Failed",
      "leave online out",
      { ...ONLINE, source: { dataStream: { name: "s", isWriteIndex: true } } },
    ],
    ["SupportedSettings", "Failed", "true copy online", { ...ONLINE, ...setting("append_only.enabled", "true") }],
    [
      "DocumentLimit",
      "Failed",
      "would hold 2147483520 documents",
      { spec: { shards: 1 }, source: { documents: 536_870_880 } },
    ],
    ["TargetName", "Failed", "too long", { target: "x".repeat(250) }],
    ["TargetSettings", "Failed", "index.hidden", { spec: { target: { settings: { hidden: false } } } }],
    ["TargetSettings", "Failed", "not the name of a setting", { spec: { target: { settings: { "index.*": null } } } }],
    ["LocalData", "Failed", "searchable snapshot", setting("store.type", "snapshot")],
    ["LocalData", "Failed", "searchable snapshot", setting("store.type", "remote_snapshot")],
    ["LocalData", "Failed", "replication follower", setting("xpack.ccr.following_index", "true")],
    ["LocalData", "Failed", "replication follower", setting("plugins.replication.follower.leader_index", "far:logs")],
    ["SupportedSettings", "Failed", "index.ingestion_source.type", setting("ingestion_source.type", "kafka")],
    ["SupportedSettings", "Failed", "index.mode", { ...setting("mode", "time_series"), spec: { method: "Reindex" } }],
    [
      "TargetSettings",
      "Failed",
      "only method Reindex can sort",
      { spec: { target: { settings: { "sort.field": "a" } } } },
    ],
    ["DiskRoom", "Waiting", "a: it needs 9GB", { nodes: withRoom(5), spec: { target: { forceMergeSegments: 1 } } }],
    [
      "DiskRoom",
      "Waiting",
      "needs 8GB",
      { nodes: withRoom(2), spec: { method: "Reindex", target: { forceMergeSegments: 1 } } },
    ],
    ["ClusterShardLimit", "Waiting", "total_shards_limit allows 11", { rules: { total_shards_limit: "11" } }],
    [
      "ReplicaBalance",
      "Waiting",
      "a multiple of 2 copies, and the target would have 1",
      {
        spec: { target: { replicas: 0 } },
        nodes: zoned,
        rules: {
          "awareness.balance": "true",
          "awareness.attributes": "zone",
          "awareness.force.zone.values": "east,west",
        },
      },
    ],
    ["DataStream", "Waiting", "is the write index", stream(true)],
    ["DataStream", "Failed", "can't have aliases", { ...stream(false), spec: { target: { aliases: { x: {} } } } }],
    ["DataStream", "Failed", "can't take the place of", { ...stream(false), target: ".ds-events-000099" }],
    ["AllocationFilters", "Waiting", 'require._id is "*"', filter("require._id", "*")],
    ["PrimariesActive", "Waiting", "shard 2", { source: { copies: unassigned } }],
    ["AllocationEnabled", "Waiting", '"primaries"', { rules: { enable: "primaries" } }],
    ["AllocationFilters", "Waiting", 'require._name is "a,b"', filter("require._name", "a,b")],
    [
      "DataTier",
      "Waiting",
      "not in the tier data_cold",
      { nodes: tiered, ...filter("include._tier_preference", "data_cold") },
    ],
    ["DiskRoom", "Waiting", "a: it needs 5GB under the disk watermarks and has 4GB", { nodes: withRoom(4) }],
    [
      "DiskRoom",
      "Waiting",
      "needs 2GB under the disk watermarks on a",
      { nodes: withRoom(1), spec: { method: "Clone" } },
    ],
    ["DiskRoom", "Waiting", "needs 4GB", { nodes: withRoom(1), spec: { method: "Reindex" } }],
    ["ReplicasPlaceable", "Waiting", "needs 4 copies", { spec: { target: { replicas: 3 } } }],
    [
      "ReplicasPlaceable",
      "Waiting",
      "allow 2",
      {
        spec: { target: { replicas: 2 } },
        nodes: zoned,
        rules: { "awareness.attributes": "zone", "awareness.force.zone.values": "east,west,north" },
      },
    ],
    [
      "ReplicasPlaceable",
      "Waiting",
      "too few for 4 shards",
      { spec: { shards: 2 }, ...filter("total_shards_per_node", "1") },
    ],
  ])("is %s, %s: %s", (name, result, cause, facts) => {
    expect(blockingCheck(planFor(facts).plan)).toEqual({ name, result, message: expect.stringContaining(cause) });
  });

  it("is none at exactly Lucene's limit", () => {
    const { copies } = index({ layout: ["a", "b"], documents: 1_073_741_759 });
    copies[0].stats.documents++;
    expect(
      blockingCheck(planFor({ spec: { shards: 1 }, source: { layout: ["a", "b"], copies } }).plan),
    ).toBeUndefined();
  });

  it("finds a rival by the index's UUID, without naming one from another namespace", () => {
    const rival = request({ cluster: "twin" }, "secret-name", {
      phase: "Verifying",
      sources: [{ name: "logs", uuid: "source" }],
    });
    rival.metadata.namespace = "elsewhere";
    expect(blockingCheck(planFor({ peers: [rival] }).plan).message).toBe(
      "A ShrinkRequest in another namespace is working on the same index or target",
    );
  });
});
