import { writeFileSync } from "node:fs";
import { expect, it } from "vitest";
import { FENCE_HEADER, OPERATION_NAMES, routeOf } from "../../../engine-sidecar/contract/operations.ts";
import { changesEngine } from "../../../tools/stack/fault-proxy.ts";
import { useOperator } from "../../fixtures/operator.ts";
import { bearer, post } from "./sidecar-call.ts";

const operator = useOperator({ controller: false });
const call = (name, body, headers = {}) =>
  post(operator.sidecar.url, routeOf(name), body, { ...bearer(operator.token), ...headers });

async function newIndex() {
  const name = operator.uniqueName();
  await operator.engine.put(`/${name}`, { settings: { number_of_replicas: 0 }, aliases: { [`${name}alias`]: {} } });
  return { name, uuid: (await operator.engine.get(`/${name}/_settings`))[name].settings.index.uuid };
}

it("refuses a missing or wrong token on every operation", async () => {
  for (const headers of [{}, bearer("wrong"), bearer(`${operator.token}x`), { authorization: operator.token }]) {
    for (const name of OPERATION_NAMES) {
      expect(await post(operator.sidecar.url, routeOf(name), {}, headers), name).toMatchObject({
        status: 401,
        error: { code: "Unauthorized" },
      });
    }
  }
  expect(operator.engineProxy.requests).toEqual([]);
});

it("serves health and metrics without a token, even while the engine is down", async () => {
  operator.engineProxy.rule = (exchange) => exchange.drop();
  expect(await call("describeCluster", {})).toMatchObject({ status: 502, error: { code: "Unreachable" } });
  expect((await fetch(`${operator.sidecar.url}/healthz`)).status).toBe(200);
  const metrics = await operator.sidecar.metrics();
  expect(metrics).toContain('shardwright_sidecar_operations_total{operation="describeCluster",result="Unreachable"} 1');
});

it("takes a new token as soon as its file changes, and none while the file is empty", async () => {
  const sidecar = await operator.addSidecar();
  const statusWith = async (token) => (await post(sidecar.url, routeOf("describeCluster"), {}, bearer(token))).status;
  writeFileSync(sidecar.tokenFile, "rotated\n");
  expect([await statusWith(operator.token), await statusWith("rotated")]).toEqual([401, 200]);
  writeFileSync(sidecar.tokenFile, "\n");
  expect(await statusWith("")).toBe(500);
  expect(await sidecar.stop("SIGTERM")).toBe(0);
  expect(sidecar.output()).not.toMatch(new RegExp(`rotated|${operator.token}`));
});

it("refuses oversized and malformed bodies, and is no proxy", async () => {
  expect(await call("inspectIndices", { names: ["x".repeat(2_000_000)] })).toMatchObject({
    status: 413,
    error: { code: "TooLarge" },
  });
  for (const body of ["{", "[]", '"text"', "", '{"names":"logs"}'])
    expect((await call("inspectIndices", body)).error.code, body).toBe("Invalid");
  expect((await post(operator.sidecar.url, "/_cluster/settings", {}, bearer(operator.token))).status).toBe(404);
  expect(operator.engineProxy.requests).toEqual([]);
});

it.each([
  "*",
  "_all",
  "a,b",
  "<logs-{now/d}>",
  "..",
  "../_cluster",
  "-a",
  "remote:logs",
  "",
  ".security-7",
  ".tasks",
  ".ds-.fleet-000001",
])("sends nothing for the index %j", async (name) => {
  for (const [operation, body] of [
    ["inspectIndices", { names: [name] }],
    ["blockWrites", { index: { name, uuid: "any" } }],
    ["discardTarget", { target: { name, uuid: "any" }, tombstone: "t" }],
  ]) {
    expect((await call(operation, body)).error.code).toBe("Invalid");
  }
  expect(operator.engineProxy.requests).toEqual([]);
});

it("changes no index but the one with that very name and UUID", async () => {
  const index = await newIndex();
  for (const stranger of [
    { ...index, uuid: "other" },
    { ...index, name: `${index.name}alias` },
  ]) {
    expect((await call("updateSettings", { index: stranger, settings: { "index.hidden": "true" } })).error.code).toBe(
      "Conflict",
    );
  }
  expect(operator.engineProxy.requests.filter(changesEngine)).toEqual([]);
});

it("deletes no index that is in use, or that took a write", async () => {
  const source = await newIndex();
  const target = await newIndex();
  const deletion = (maxSeqNo) =>
    call("deleteSource", { source: { ...source, maxSeqNos: [maxSeqNo] }, target, nameAlias: "None" });
  expect((await call("discardTarget", { target, tombstone: "t" })).error.message).toContain("in use by");
  expect((await deletion(-1)).error.message).toContain("in use by");
  await operator.engine.delete(`/${source.name}/_alias/*`);
  await operator.engine.put(`/${source.name}/_doc/1`, {});
  expect((await deletion(-1)).error.message).toContain("took a write");
  expect((await deletion(0)).status).toBe(200);
});

it("refuses changes from a leader once a later one has called", async () => {
  const index = await newIndex();
  const blockAs = async (term) => (await call("blockWrites", { index }, { [FENCE_HEADER]: `lease:${term}` })).status;
  await call("describeCluster", {}, { [FENCE_HEADER]: "lease:5" });
  expect([await blockAs(4), await blockAs(5)]).toEqual([412, 200]);
});

it("makes no trial index for a leader once a later one has called", async () => {
  const source = await newIndex();
  const trial = {
    sources: [source],
    target: `${source.name}-try`,
    marker: `${source.name}-own`,
    settings: {},
    reshape: {},
  };
  await call("describeCluster", {}, { [FENCE_HEADER]: "other-lease:5" });
  expect((await call("tryMapping", trial, { [FENCE_HEADER]: "other-lease:4" })).status).toBe(412);
  expect(operator.engineProxy.requests.filter(changesEngine)).toEqual([]);
  expect((await call("tryMapping", trial, { [FENCE_HEADER]: "other-lease:5" })).status).toBe(200);
});

it("follows no redirect, and quotes no page that is not the engine's", async () => {
  operator.engineProxy.rule = (exchange) =>
    exchange.answer(307, "a proxy's secret page", { location: operator.cluster.url + exchange.path });
  const { error } = await call("describeCluster", {});
  expect(error).toEqual({
    code: "Unreachable",
    message: "The engine's address answered HTTP 307, and not as an engine does",
  });
});
