import { randomUUID } from "node:crypto";
import { afterAll, beforeAll, beforeEach, expect, it } from "vitest";
import { readsAtStake } from "../../../core/index/reads.ts";
import { OPERATION_NAMES, OPERATIONS } from "../../../engine-sidecar/contract/operations.ts";
import { ignoring } from "../../../engine-sidecar/engine/failures.ts";
import { changesEngine, startFaultProxy } from "../../../tools/stack/fault-proxy.ts";
import { engineAt } from "../../../tools/stack/node-engines.ts";
import { testCluster } from "../../fixtures/cluster.ts";
import { testEngine } from "../../fixtures/engine.ts";
import { deleteIndices } from "../../fixtures/operator.ts";

// The read-only guard of `plan` and `audit`, and the fence against a former leader, both go by what the contract declares.

const cluster = testCluster();
const client = testEngine(cluster);
const proxy = await startFaultProxy(cluster);
const engine = engineAt(cluster, { url: proxy.url, dataDir: cluster.nodes[0].dataDir });
const prefix = `t${randomUUID().slice(0, 8)}`;
const target = `${prefix}-target`;
const reshape = { patch: { properties: { kind: { type: "text" } } } };
const routed = `${prefix}-routed`;
const keptAliases = { requested: { [routed]: { filter: { term: { kind: "a" } } } }, sameFiles: true };
let first, second;

async function create(name, properties) {
  const mappings = { properties: { at: { type: "date" }, kind: { type: "keyword" }, ...properties } };
  await client.put(`/${name}`, { settings: { number_of_shards: 2, number_of_replicas: 0 }, mappings });
  await client.put(`/${name}/_doc/${name}?routing=own&refresh`, { at: "2026-10-05", kind: "a" });
  return { name, uuid: (await client.get(`/${name}/_settings`))[name].settings.index.uuid };
}

beforeAll(async () => {
  first = await create(`${prefix}-first`, {});
  second = await create(`${prefix}-second`, { size: { type: "long" } });
  await client.put(`/${first.name}/_alias/${routed}`, { routing: "own" });
});
beforeEach(proxy.reset);
afterAll(async () => {
  await Promise.all([deleteIndices(client, prefix), engine.close()]);
  proxy.stop();
});

const both = () => ({ names: [first.name, second.name] });
const rehearsal = () => ({ sources: [first], target, settings: {}, aliases: { [`${prefix}-alias`]: {} } });
const comparison = () => ({ sources: [first], target: first, versions: true, indexed: true });

/** By operation: requests that between them use every option which makes it ask the engine something more. */
const REQUESTS = {
  describeCluster: () => [{}],
  inspectAllocation: () => [{}],
  inspectLoad: () => [{}],
  resolveName: () => [{ name: `${prefix}-*` }],
  inspectIndices: () => [both()],
  waitForShards: () => [{ name: first.name }],
  explainShard: () => [{ name: first.name, shard: 0, primary: true }],
  readDefinitions: () => [both()],
  rehearseTarget: () => [
    { ...rehearsal(), reindexes: false, movesAliases: true, online: true },
    { ...rehearsal(), reindexes: true, movesAliases: false, reshape },
  ],
  screenDocuments: () => [{ sources: [first, second] }, { sources: [first], runs: 1 }],
  readDateRanges: () => [{ sources: [first, second], fields: ["at"] }],
  findPeriods: () => [{ sources: [first, second] }],
  compareFilters: () => [{ sources: [{ ...first, filter: { match_all: {} } }], target: first, everyId: true }],
  findClashes: () => [both()],
  compareDocuments: () => ["Count", "Sample", "Full"].map((level) => ({ ...comparison(), level })),
  rehearseAliases: () => [{ sources: [first], keptAliases, scatters: true }],
  compareAliases: () => [{ sources: [first], target: first, keptAliases }],
  screenFlattening: () => [{ sources: [first], paths: ["labels"] }],
  listRepositories: () => [{ inDetail: true }],
  mayGuardName: () => [{}],
  inspectRepository: () => [{ name: prefix }],
  findMissingSnapshotPrivileges: () => [{ repository: prefix, source: first.name }],
  inspectSnapshot: () => [{ snapshot: { repository: prefix, name: "shardwright-none", tag: "none" } }],
  recallPause: () => [{ pauseId: "none" }],
  inspectLifecycle: () => [{ indices: [first] }],
  readStateVersion: () => [{}],
  listIndices: () => [{}],
  summarizeMappings: () => [both()],
  summarizeUnion: () => [{ sources: [first, second] }],
  listShardCopies: () => [{}],
  outlineAnalysis: () => [both()],
  inspectTemplates: () => [{}],
  inspectNodes: () => [{}],
  readSegments: () => [{}],
  readFieldUsage: () => [both()],
};

/** An operation that works in the background is asked again until it has ended. Each call is a long poll. */
async function perform(name, request) {
  let reply = await engine.call(name, request);
  while (reply.finished === false) reply = await engine.call(name, request);
  return reply;
}

const changesSent = () => proxy.requests.filter(changesEngine).map(({ method, path }) => `${method} ${path}`);

const READING = OPERATION_NAMES.filter((name) => !OPERATIONS[name].changes);

/** OpenSearch has no field usage, and the tests' Elasticsearch has no ILM. What is sent until that shows is checked. */
const MAY_BE_UNSUPPORTED = cluster.engine.startsWith("opensearch") ? "readFieldUsage" : "inspectLifecycle";

it.each(READING)("sends the engine no change for %s, which is declared as reading", async (name) => {
  expect(REQUESTS, "each reading operation needs a request in this test").toHaveProperty(name);
  const tolerated = name === MAY_BE_UNSUPPORTED ? ["Unsupported"] : [];
  for (const request of REQUESTS[name]()) await perform(name, request).catch(ignoring(...tolerated));
  expect(changesSent()).toEqual([]);
});

it("changes nothing but its own trial index and template to try a mapping, and leaves neither", async () => {
  const settings = { "index.number_of_shards": "1" };
  const request = { sources: [first], target, marker: `${prefix}-marker`, settings, reshape };
  expect(await perform("tryMapping", request)).toMatchObject({ tried: 1 });
  const template = expect.stringMatching(/^(PUT|DELETE) \/_index_template\/shardwright-v1\.blank-\w+$/);
  // OpenSearch 2 refuses the setting that gives an index the source's age, so the index is asked for again without it.
  const creations = cluster.engine === "opensearch-2" ? [`PUT /${target}`, `PUT /${target}`] : [`PUT /${target}`];
  expect(changesSent()).toEqual([template, ...creations, template, `POST /${request.marker}/_bulk`, "POST /_aliases"]);
  expect(JSON.parse(proxy.requests.findLast(changesEngine).body).actions).toEqual([
    { remove_index: { index: target } },
  ]);
  expect(await engine.call("inspectIndices", { names: [target] })).toEqual([]);
  expect(JSON.stringify(await client.get("/_index_template"))).not.toContain(target);
});

it("counts gets and updates that change nothing, for a request and for a sweep alike", async () => {
  const { name } = await create(`${prefix}-read`, {});
  async function counted() {
    const [inspected] = await engine.call("inspectIndices", { names: [name] });
    const listed = (await engine.call("listShardCopies", {})).find(({ index }) => index === name);
    return [readsAtStake(inspected.copies.flatMap(({ stats }) => stats ?? [])), readsAtStake(listed.copies)];
  }
  await client.post(`/${name}/_search`, {});
  expect(await counted()).toEqual(["None", "None"]);
  await client.post(`/${name}/_update/${name}?routing=own`, { doc: { kind: "b" } });
  expect(await counted()).toEqual(["Gets", "Gets"]);
  await client.post(`/${name}/_update/${name}?routing=own`, { doc: { kind: "b" } });
  expect(await counted()).toEqual(["NoopUpdates", "NoopUpdates"]);
});
