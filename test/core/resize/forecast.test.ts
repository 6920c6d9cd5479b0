import { expect, it } from "vitest";
import { forecastOf } from "../../../core/resize/forecast.ts";

const MB = 2 ** 20;
const stats = { bytes: 200 * MB, documents: 500_000 };
/** 400 MB and a million documents, and a replica that must not be counted. */
const SOURCE = {
  shards: 2,
  copies: [
    { shard: 0, primary: true, stats },
    { shard: 0, primary: false, stats },
    { shard: 1, primary: true, stats },
  ],
};

const forecast = (spec, plan, { sources = [SOURCE], ...allocation } = {}) =>
  forecastOf({ method: "Shrink", verify: "Sample", cutover: "Retain", ...spec }, plan, { sources, allocation });

it("counts the gathering of shards in the whole time, but not in the time without writes", () => {
  expect(forecast({}, { bytesToMove: 200 * MB, replicas: 1 })).toEqual({
    sourceBytes: 400 * MB,
    replicaBytes: 400 * MB,
    reindexedDocuments: undefined,
    buildingSeconds: 12,
    seconds: 17,
    deletionSearch: { few: 0.025, many: 0.025 },
  });
});

it.each([
  [10 * MB, 42],
  [0, 12],
])("moves shards at the cluster's rate of %i, or without one at 40 MB a second", (recoveryBytesPerSecond, seconds) => {
  expect(forecast({}, { bytesToMove: 400 * MB }, { recoveryBytesPerSecond }).seconds).toBe(seconds);
});

it("adds the time to index the documents of every source of a reindex", () => {
  const found = forecast({ method: "Reindex" }, {}, { sources: [SOURCE, SOURCE] });
  expect(found).toMatchObject({ reindexedDocuments: 2_000_000, buildingSeconds: 202 });
});

it("counts the limit of the request or else of its cluster, for the work that it slows", () => {
  const throttle = { documentsPerSecond: 1000 };
  const specs = [{}, { method: "Reindex" }, { method: "Reindex", verify: "Full" }];
  expect(specs.map((spec) => forecast({ ...spec, throttle }, {}).seconds)).toEqual([2, 1002, 2002]);
  const spec = { method: "Reindex", cutover: "Retain" };
  expect(forecastOf(spec, {}, { sources: [SOURCE], allocation: {} }, { throttle }).seconds).toBe(1002);
});

it("takes the longer of a full comparison and the replicas' recovery, which run together", () => {
  expect([1, 3].map((replicas) => forecast({ verify: "Full" }, { replicas }).seconds)).toEqual([22, 32]);
});

it("counts the replicas twice for a request that keeps its source's name", () => {
  expect(forecast({ cutover: "KeepName" }, { replicas: 1 })).toMatchObject({
    replicaBytes: 800 * MB,
    buildingSeconds: 24,
  });
});
