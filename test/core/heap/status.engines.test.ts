import { execFileSync } from "node:child_process";
import { beforeAll, expect, it } from "vitest";
import { formatBytes } from "../../../crds/units.ts";
import { HEAP_PARTS } from "../../../crds/search-cluster-heap.ts";
import { goProgram } from "../../../tools/stack/go-programs.ts";
import { useOperator } from "../../fixtures/operator.ts";
import { furtherReconciles } from "../../fixtures/reconciles.ts";
import { checkStatusRules } from "../../fixtures/status-rules.ts";
import { waitFor } from "../../../tools/stack/wait.ts";
import { keywords } from "../policy/policies.ts";
import { condition, resource } from "../../../tools/stack/resources.ts";

const operator = useOperator({ cluster: { interval: "1s" } });
let index, sidecars;

const heapCondition = (cluster) => condition(cluster, "HeapWithinBudget");
const furtherPasses = (count) => furtherReconciles(operator, "SearchCluster", count);

async function until(name, holds) {
  const read = () => operator.kube.get("searchclusters", name);
  const cluster = await waitFor(`cluster ${name}`, () => read().then((found) => holds(found) && found), {
    context: async () => JSON.stringify((await read()).status),
  });
  checkStatusRules(cluster);
  return cluster;
}

const listsIndex = ({ status }) => status.costliestIndices.find(({ name }) => name === index)?.parts.segments > 0;

beforeAll(async () => {
  const { cluster, engine, kube } = operator;
  index = operator.uniqueName();
  const settings = { number_of_replicas: 0, "routing.allocation.require._name": "node-1" };
  await engine.put(`/${index}`, { settings, mappings: { properties: keywords(900) } });
  await engine.put(`/${index}/_doc/1?refresh=true`, { f0: "x".repeat(30_000) });
  // A new shard can make the engine move others, and the figures follow every move.
  await engine.get(
    "/_cluster/health?wait_for_events=languid&wait_for_no_relocating_shards=true&wait_for_no_initializing_shards=true",
  );
  sidecars = await Promise.all(
    cluster.nodes.map(({ url, dataDir }) =>
      operator.addSidecar({ engine: { url, credentials: cluster.credentials }, flags: [`--data-dir=${dataDir}`] }),
    ),
  );
  const spec = { interval: "1s", sidecars: { urls: sidecars.map(({ url }) => url), tokenSecret: "token" } };
  await kube.create("searchclusters", resource("SearchCluster", "beside", spec));
});

it("estimates every part of every node that has its own sidecar", async () => {
  const cluster = await until("beside", listsIndex);
  expect(heapCondition(cluster)).toMatchObject({ status: "True", reason: "WithinBudget" });
  const { nodes, costliestIndices } = cluster.status;
  expect(nodes.map(({ name }) => name)).toEqual(["node-0", "node-1", "node-2"]);
  for (const { parts, estimateBytes, heapBytes } of nodes) {
    expect(Object.keys(parts).sort()).toEqual(HEAP_PARTS.toSorted());
    expect(estimateBytes).toBe(HEAP_PARTS.reduce((sum, part) => sum + parts[part], 0));
    expect(parts.baseline).toBe(512 * 2 ** 20);
    expect(heapBytes).toBeGreaterThan(700 * 2 ** 20);
  }
  const { parts } = costliestIndices.find(({ name }) => name === index);
  // The long term, and the document's id.
  expect(parts.terms).toBe(30_000 + 2);
  // Elasticsearch's own figure takes in its metadata fields.
  if (operator.cluster.engine === "elasticsearch-8") expect(parts.mappedFields).toBeGreaterThan(900 * 1024);
  else expect(parts.mappedFields).toBe(900 * 1024);
  expect(nodes[1].parts.terms).toBeGreaterThanOrEqual(parts.terms);
});

it("leaves out what a gateway can't read, and writes nothing while the cluster stands still", async () => {
  const cluster = await until("main", listsIndex);
  expect(heapCondition(cluster)).toMatchObject({ status: "True", reason: "PartlyKnown" });
  for (const { parts } of cluster.status.nodes)
    expect(Object.keys(parts).sort()).toEqual(["baseline", "clusterState", "mappedFields", "segments", "shards"]);

  await furtherPasses(4);
  operator.apiProxy.reset();
  await furtherPasses(4);
  expect(operator.apiProxy.requests.filter(({ method, path }) => method !== "GET" && /status/.test(path))).toEqual([]);
});

it("stays Ready, with an unknown heap, while the engine refuses what the estimate needs", async () => {
  operator.engineProxy.rule = (exchange) =>
    exchange.path.startsWith("/_nodes/stats")
      ? exchange.answer(403, { error: { type: "security_exception", reason: "no stats for you" } })
      : exchange.pass();
  const cluster = await until("main", (found) => heapCondition(found).status === "Unknown");
  expect(heapCondition(cluster)).toMatchObject({ reason: "Forbidden", message: "no stats for you" });
  expect(condition(cluster).status).toBe("True");
  expect(cluster.status.nodes).toBeUndefined();
});

it("reports a node over its budget, in status, an Event and metrics that go with the resource", async () => {
  await operator.kube.patch("searchclusters", "beside", { spec: { heap: { baseline: "600Mi", maxPercent: 25 } } });
  const cluster = await until("beside", (found) => heapCondition(found).status === "False");
  const budget = cluster.status.nodes[0].heapBytes / 4;
  expect(heapCondition(cluster).message).toMatch(
    new RegExp(`^node-0 needs 60.*MB and may use ${formatBytes(budget)}, 25% of its heap`),
  );
  await waitFor("an Event", async () => (await operator.kube.list("events")).some((e) => e.reason === "OverBudget"));

  const heapLines = async () =>
    (await operator.controller.metrics()).split("\n").filter((line) => line.includes("shardwright_heap_"));
  const own = `namespace="${operator.namespace}",cluster="beside"`;
  const lines = await heapLines();
  expect(lines).toEqual(
    expect.arrayContaining([
      `shardwright_heap_estimate_bytes{${own},node="node-0",part="baseline"} ${600 * 2 ** 20}`,
      `shardwright_heap_budget_bytes{${own},node="node-0"} ${budget}`,
      `shardwright_heap_index_estimate_bytes{${own},index="${index}",part="terms"} 30002`,
      `shardwright_heap_within_budget{${own}} 0`,
    ]),
  );
  execFileSync(await goProgram("promtool"), ["check", "metrics"], { input: `${lines.join("\n")}\n` });

  await sidecars[1].stop();
  await operator.engine.put(`/${index}/_doc/2?refresh=true`, {});
  const { status } = await until("beside", (found) => found.status.nodes[1].parts.terms === undefined);
  expect(status.nodes[0].parts.terms).toBeDefined();

  await operator.kube.delete("searchclusters", "beside");
  await waitFor("the series to go", async () => !(await heapLines()).some((line) => line.includes(own)));
});
