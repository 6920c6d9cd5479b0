import { randomUUID } from "node:crypto";
import { afterAll, beforeAll, beforeEach, expect, it, onTestFinished } from "vitest";
import { startFaultProxy } from "../../../../tools/stack/fault-proxy.ts";
import { engineAt } from "../../../../tools/stack/node-engines.ts";
import { waitFor } from "../../../../tools/stack/wait.ts";
import { loadIndex } from "../../../core/resize/scenario/scenario.ts";
import { testCluster } from "../../../fixtures/cluster.ts";
import { testEngine } from "../../../fixtures/engine.ts";
import { deleteIndices } from "../../../fixtures/operator.ts";

const DOCUMENTS = 1200;

const cluster = testCluster();
const client = testEngine(cluster);
const proxy = await startFaultProxy(cluster);
const engine = engineAt(cluster, proxy);
const prefix = `t${randomUUID().slice(0, 8)}`;
const source = { name: `${prefix}-source`, uuid: "" };
const twin = { name: `${prefix}-twin`, uuid: "" };

beforeAll(async () => {
  for (const index of [source, twin]) {
    await loadIndex(client, index.name, {}, { shards: 2, replicas: 0, documents: DOCUMENTS });
    index.uuid = (await client.get(`/${index.name}/_settings`))[index.name].settings.index.uuid;
  }
});
beforeEach(() => proxy.reset());
afterAll(async () => {
  await Promise.all([deleteIndices(client, prefix), engine.close()]);
  proxy.stop();
});

const sentTo = (ending: string) => proxy.requests.filter(({ path }) => path.endsWith(ending));

async function startCopy(name: string, documentsPerSecond: number) {
  const marker = `${prefix}-${name}-marker`;
  await client.put(`/${prefix}-${name}`, { settings: { number_of_replicas: 0 }, aliases: { [marker]: {} } });
  const request = { sources: [source], marker };
  const { task } = await engine.call("copyDocuments", { ...request, documentsPerSecond });
  onTestFinished(() => engine.call("cancelCopy", { marker }));
  async function shares() {
    const { tasks } = await client.get(`/_tasks?parent_task_id=${task}&detailed&group_by=none`);
    return tasks.map(({ status }) => status.requests_per_second);
  }
  await waitFor("both slices", async () => (await shares()).length === 2);
  const poll = (limit?: number) => engine.call("copyDocuments", { ...request, task, documentsPerSecond: limit });
  return { marker, shares, poll };
}

async function untilReply(poll: () => Promise<object>, holds: (reply) => boolean) {
  let reply = await poll();
  while (!holds(reply)) reply = await poll();
  return reply;
}

/** The tests' Elasticsearch has no reindex module. */
const itCopies = it.runIf(cluster.engine.startsWith("opensearch"));

itCopies("gives a running copy each new limit, and never starts it again", async () => {
  const { marker, shares, poll } = await startCopy("changed", 2);
  expect(await shares()).toEqual([1, 1]);
  const asleep = await untilReply(
    () => poll(2),
    ({ pacedDocuments }) => pacedDocuments >= 200,
  );
  expect(asleep).toMatchObject({ finished: false, pacedDocuments: 200, progress: 200 / DOCUMENTS });
  expect(sentTo("/_rethrottle")).toEqual([]);

  await poll(4);
  expect(await shares()).toEqual([2, 2]);
  const ended = await untilReply(poll, ({ finished }) => finished);
  expect([ended.failure, ended.pacedDocuments]).toEqual([undefined, DOCUMENTS]);
  await client.post(`/${marker}/_refresh`);
  expect((await client.get(`/${marker}/_count`)).count).toBe(DOCUMENTS);
  expect(sentTo("/_reindex")).toHaveLength(1);
});

itCopies("goes on with a copy whose limit the engine's user may not change, and says why", async () => {
  const { shares, poll } = await startCopy("refused", 2);
  const error = { type: "security_exception", reason: "no permissions for [cluster:admin/reindex/rethrottle]" };
  proxy.rule = (exchange) =>
    exchange.path.endsWith("/_rethrottle") ? exchange.answer(403, { error }) : exchange.pass();
  expect(await poll(500)).toMatchObject({ finished: false, failure: undefined, limitRefusal: error.reason });
  expect(await shares()).toEqual([1, 1]);
});

it("holds a comparison to its limit, and finishes the same one when that is lifted", async () => {
  const request = { sources: [source], target: twin, level: "Full", versions: false };
  const compare = (documentsPerSecond?: number) => engine.call("compareDocuments", { ...request, documentsPerSecond });
  const started = performance.now();
  const slowed = await compare(10);
  expect(slowed.finished).toBe(false);
  expect(slowed.pacedDocuments).toBeLessThanOrEqual((10 * (performance.now() - started)) / 1000);
  expect(sentTo("/_mget"), "not even the sample has had its turn").toEqual([]);

  const { difference, compared } = await untilReply(compare, ({ finished }) => finished);
  expect([difference, compared]).toEqual([undefined, DOCUMENTS]);
  const samples = sentTo("/_search").filter(({ body }) => body.includes("random_score"));
  expect(samples, "each shard was sampled once").toHaveLength(2);
});

it("keeps a scroll alive for longer than its next page has to wait", async () => {
  const request = { sources: [source, twin], documentsPerSecond: 1 };
  expect(await engine.call("screenDocuments", request)).toMatchObject({ finished: false });
  const scrolls = await waitFor("the scrolls", () => {
    const begun = sentTo("/_search").filter(({ query }) => query.has("scroll"));
    return begun.length === 4 && begun;
  });
  for (const { query, body } of scrolls) {
    expect(JSON.parse(body).size).toBe(100);
    expect(parseInt(query.get("scroll"))).toBeGreaterThan(2 * 400);
  }
  expect(sentTo("/_search/scroll")).toEqual([]);
});
