import { describe, expect, it } from "vitest";
import { judgeHeap } from "../../../core/heap/status.ts";
import { heapLimits } from "../../../crds/search-cluster-heap.ts";
import { GB, MB, plainCluster, plainIndex, plainNode } from "./plain-cluster.ts";

const many = (count, options = {}) => Array.from({ length: count }, (_, at) => plainIndex(`i${at}`, options));
const judge = (indices, observed = {}, limits = {}, stored = {}) =>
  judgeHeap(plainCluster(indices, observed).estimate, heapLimits.parse(limits), stored);
const contents = { fields: 0, indexedFields: 0, docValueFields: 0, updatedFields: 0, nameBytes: 70, termBytes: 900 };

describe("the estimate", () => {
  it("needs 2.5 GB for 1 GB of mappings, 1 GB of mapped fields and the baseline", () => {
    const [node] = judge([plainIndex("wide", { bytes: GB, fields: GB / 1024 })]).nodes;
    expect(node.estimateBytes / GB).toBeCloseTo(2.5, 3);
  });

  it("fits 1,000 indices of 4,000 fields into 4.5 GB", () => {
    const [node] = judge(many(1000, { fields: 4000 })).nodes;
    expect(node.parts.mappedFields).toBe(1000 * 4000 * 1024);
    expect(node.estimateBytes / GB).toBeGreaterThan(4.35);
    expect(node.estimateBytes / GB).toBeLessThanOrEqual(4.5);
  });

  it("counts equal mappings once on Elasticsearch and for each index on OpenSearch, on every node", () => {
    const inMB = (engine) =>
      judge([...many(4, { bytes: 10 * MB, digest: "same" }), plainIndex("odd", { bytes: MB })], { engine }).nodes.map(
        ({ parts }) => Math.round(parts.clusterState / MB),
      );
    expect(inMB("Elasticsearch")).toEqual([11, 11]);
    expect(inMB("OpenSearch")).toEqual([41, 41]);
  });

  it("counts mapped fields once on each node that holds an open shard, by the engine's figure if it has one", () => {
    const indices = [plainIndex("x", { on: ["a", "a", "b"] }), plainIndex("closed", { open: false })];
    const nodes = [plainNode("a"), plainNode("b", { mappedFields: [{ index: "x", bytes: 25_000 }] }), plainNode("c")];
    expect(judge(indices, { nodes }).nodes.map(({ parts }) => parts.mappedFields)).toEqual([10_240, 25_000, 0]);
  });

  it("leaves out a part of which anything is unknown, and keeps what is known of it in the total", () => {
    const indices = [plainIndex("x", { on: ["a", "a", "b"], segments: 1, fields: 0 })];
    const shard = (number, rest) => ({ index: "x", shard: number, segments: 1, ...rest });
    const readings = [
      { id: "a", shards: [shard(0, { contents }), shard(1, { unknown: "a file is cut short" })] },
      { id: "b", shards: [shard(2, { contents })] },
    ];
    const { nodes, finding } = judge(indices, { readings });
    expect(nodes[1].parts).toMatchObject({ segmentFields: expect.any(Number), terms: 900 });
    expect(Object.keys(nodes[0].parts)).toEqual(["baseline", "clusterState", "mappedFields", "shards", "segments"]);
    expect(nodes[0].estimateBytes - Object.values(nodes[0].parts).reduce((a, b) => a + b)).toBe(
      nodes[1].parts.segmentFields + 900,
    );
    expect(finding).toMatchObject({ status: "True", reason: "PartlyKnown" });
    expect(finding.message).toContain("segmentFields, terms of a (a file is cut short)");
  });

  it("does not take a mapping that it can't read for an empty one", () => {
    const [holder, other] = judge([plainIndex("x", { mapping: undefined })]).nodes;
    expect(Object.keys(holder.parts)).toEqual(["baseline", "shards", "segments"]);
    expect(other.parts).not.toHaveProperty("clusterState");
  });

  it("lists the 20 costliest indices", () => {
    const { costliestIndices } = judge([...many(30), plainIndex("worst", { on: ["a", "b"], segments: 9 })]);
    expect(costliestIndices).toHaveLength(20);
    const [{ name, parts, gatheredBytes, estimateBytes }] = costliestIndices;
    expect(name).toBe("worst");
    expect(gatheredBytes).toBeGreaterThan(estimateBytes + parts.segments);
  });
});

describe("HeapWithinBudget", () => {
  it("turns false one byte past the budget", () => {
    const { estimateBytes } = judge(many(1)).nodes[0];
    const on = (heapBytes) => judge(many(1), { nodes: [plainNode("a", { heapBytes })] }, { maxPercent: 50 }).finding;
    expect(on(2 * estimateBytes).status).toBe("True");
    expect(on(2 * estimateBytes - 2)).toMatchObject({ status: "False", reason: "OverBudget" });
  });

  it.each(["master", "cluster_manager"])("gives a node with the role %s 3,000 indices per GB", (role) => {
    const nodes = [plainNode("a", { heapBytes: 0.75 * GB }), plainNode("m", { roles: [role], heapBytes: GB })];
    expect(judge(many(3000, { on: [] }), { nodes }).finding.status).toBe("True");
    expect(judge(many(3001, { on: [] }), { nodes }).finding).toMatchObject({
      reason: "TooManyIndices",
      message: "m is master-eligible, and its heap is good for 3000 indices of the cluster's 3001",
    });
    expect(judge(many(11), { nodes }, { indicesPerMasterGB: 10 }).finding.reason).toBe("TooManyIndices");
  });

  it.each([
    [["data"], 1000, {}],
    [["data_hot", "data_frozen"], 1000, {}],
    [["data_frozen", "ingest"], 3000, {}],
    [["data"], 5, { maxShardsPerNode: 5 }],
  ])("lets a node with the roles %j hold %i shards", (roles, limit, settings) => {
    const footprint = (count) =>
      judge([plainIndex("x", { on: Array(count).fill("a") })], { nodes: [plainNode("a", { roles })], ...settings });
    expect(footprint(limit).finding.status).toBe("True");
    expect(footprint(limit + 1).finding.reason).toBe("TooManyShards");
  });

  it("is unknown while a node is silent, unless another is over", () => {
    expect(judge([], { silentNodes: 1 }).finding).toMatchObject({ status: "Unknown", reason: "NodesSilent" });
    expect(judge([], { silentNodes: 1 }, { baseline: "9GB" }).finding.status).toBe("False");
  });

  it("keeps the stored figures while segments churn, but not across the budget", () => {
    const withSegments = (segments) => [plainIndex("x", { segments })];
    const stored = judge(withSegments(100));
    expect(judge(withSegments(103), {}, {}, stored)).toEqual(stored);
    expect(judge(withSegments(110), {}, {}, stored)).toEqual(judge(withSegments(110)));

    const tight = { nodes: [plainNode("a", { heapBytes: stored.nodes[0].estimateBytes })] };
    const atLimit = judge(withSegments(100), tight, { maxPercent: 100 });
    expect(judge(withSegments(101), tight, { maxPercent: 100 }, atLimit).finding.reason).toBe("OverBudget");
  });
});
