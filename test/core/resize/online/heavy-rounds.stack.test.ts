import { buffer } from "node:stream/consumers";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { spareNode } from "../../../../tools/stack/engine-cluster.ts";
import { useOperator } from "../../../fixtures/operator.ts";
import { countOf, settled } from "../scenario/engine-state.ts";
import { BULKY, scenario, seed } from "../scenario/scenario.ts";
import { liveIndex } from "./live-index.ts";

const operator = useOperator();
const STILL = { write: false, read: false };
const CLONE = { method: "Clone", online: {} };
const MEGABYTE = 1024 * 1024;

/** Answers a bulk of more than so many bytes as a small node of Amazon's does. */
function limitBulks(mostBytes: number) {
  const refused = [];
  operator.engineProxy.rule = (exchange) => {
    if (!exchange.path.endsWith("/_bulk") || exchange.body.length <= mostBytes) return exchange.pass();
    refused.push(exchange.body.length);
    exchange.answer(413, { Message: `Request size exceeded ${mostBytes} bytes` });
  };
  return refused;
}

async function addLargeDocuments({ alias }) {
  const noise = "x".repeat(5 * MEGABYTE);
  for (let number = 0; number < 24; number++)
    await operator.engine.put(`/${alias}/_doc/${number}`, { kind: "large", noise });
}

it("copies 24 documents of 5 MB in an index of small ones, in bulks of less than 10 MB", async () => {
  const { engine } = operator;
  const resize = await scenario(operator, { shards: 1, replicas: 0, documents: 2000, mappings: BULKY.mappings });
  const refused = limitBulks(10 * MEGABYTE);
  resize.at("CatchUp", () => addLargeDocuments(resize));
  const { catchUp } = await (await resize.apply(CLONE, STILL)).finish("Succeeded", { timeoutMs: 170_000 });
  expect([refused, catchUp.freshStarts]).toEqual([[], 0]);
  expect(await countOf(engine, resize.alias, { term: { kind: "large" } })).toBe(24);
});

/** Ends each reply after so many bytes, as the death of a sidecar would that had no memory for more. */
function cutRepliesAt(mostBytes: number) {
  operator.engineProxy.rule = async ({ forward, response }) => {
    const reply = await forward();
    const bytes = await buffer(reply);
    response.writeHead(reply.statusCode, { "content-type": "application/json" });
    if (bytes.length <= mostBytes) response.end(bytes);
    else response.write(bytes.subarray(0, mostBytes), () => response.destroy());
  };
}

it("reindexes and verifies an index with such documents, and reads no reply of more than 20 MB", async () => {
  const { engine } = operator;
  const resize = await scenario(operator, { shards: 1, replicas: 0, documents: 2000, mappings: BULKY.mappings });
  await addLargeDocuments(resize);
  cutRepliesAt(20 * MEGABYTE);
  const started = await resize.apply({ method: "Reindex", verify: "Full" }, STILL);
  const { verification } = await started.finish("Succeeded", { timeoutMs: 170_000 });
  expect(verification.comparedDocuments).toBe(2024);
  expect(await countOf(engine, resize.alias, { term: { kind: "large" } })).toBe(24);
  const { _all } = await engine.get(`/${resize.index},${resize.target}/_stats/search`);
  expect(_all.total.search.scroll_current, "no scroll is left open").toBe(0);
});

it("halves a bulk that is refused as too large", async () => {
  const resize = await scenario(operator, { ...BULKY, shards: 1, documents: 20 });
  const refused = limitBulks(20_000);
  resize.at("CatchUp", async () => {
    await seed(operator.engine, resize.alias, 100, 20, BULKY);
    Object.assign(resize, { seeded: 120, answers: {} });
  });
  const { catchUp } = await (await resize.apply(CLONE, STILL)).finish();
  expect(refused.length).toBeGreaterThan(1);
  expect(catchUp.freshStarts).toBe(0);
});

it("names a document that is too large by itself, and rolls back", async () => {
  const resize = await scenario(operator, { shards: 1, documents: 20, mappings: BULKY.mappings });
  limitBulks(20_000);
  resize.at("CatchUp", () => operator.engine.put(`/${resize.alias}/_doc/huge`, { noise: "x".repeat(30_000) }));
  const { message } = await (await resize.apply(CLONE, STILL)).finish("Failed");
  expect(message).toMatch(/document "huge" needs a request of \d+ bytes, which is refused as too large/);
});

const REJECTED = { type: "rejected_execution_exception", reason: "the queue is full" };

it.each([
  ["a whole bulk", "/_bulk", (exchange) => exchange.answer(429, { error: REJECTED })],
  ["a search, in a proxy's words", "/_search", (exchange) => exchange.answer(429, "Too Many Requests")],
  [
    "each item",
    "/_bulk",
    (exchange) => {
      const items = exchange.body.split("\n").filter((line) => /^\{"(index|delete)":/.test(line));
      exchange.answer(200, { items: items.map(() => ({ index: { status: 429, error: REJECTED } })) });
    },
  ],
])("waits out a 429 for %s, says so, and does not go back to the seed", async (_, path, refuse) => {
  const resize = await liveIndex(operator);
  let isOverloaded = true;
  operator.engineProxy.rule = (exchange) =>
    isOverloaded && exchange.path.endsWith(path) && resize.latest()?.status?.catchUp
      ? refuse(exchange)
      : exchange.pass();
  resize.at("HideSources", () => resize.moreWrites());
  await resize.start(CLONE);
  expect((await resize.waitsFor("Overloaded")).message).toMatch(/queue is full|too many requests/);
  isOverloaded = false;
  expect((await resize.end()).catchUp.freshStarts).toBe(0);
});

describe("with a translog that is not synced, and no replica", () => {
  let spare;
  beforeAll(async () => {
    spare = await spareNode(operator.cluster, "mortal");
    await spare.start();
  });
  afterAll(() => spare.stop());

  it.each([
    ["this release", (body) => body],
    // Its rounds leave the copies in memory, so it is the deletion that has to put them on disk.
    ["an earlier release", (body) => body.replace(/"attempt":\d+,|,"attempt":\d+/, "")],
  ])("a node's death just after a Replace that %s began loses nothing", async (_, asStored) => {
    const { engine } = operator;
    const settings = {
      "index.routing.allocation.require._name": "mortal",
      "index.translog.durability": "async",
      "index.translog.sync_interval": "10m",
    };
    const resize = await scenario(operator, { shards: 2, replicas: 0, documents: 20, settings });
    operator.apiProxy.rule = (exchange) => Object.assign(exchange, { body: asStored(exchange.body) }).pass();
    resize.at("CatchUp", async () => {
      await seed(engine, resize.alias, 200, 20);
      await engine.post(`/${resize.index}/_flush`);
      Object.assign(resize, { seeded: 220, answers: {} });
    });
    await (await resize.apply({ online: {}, cutover: "Replace" }, STILL)).finish();
    await spare.stop();
    await spare.start();
    await settled(engine, resize.target);
    expect(await countOf(engine, resize.index)).toBe(220);
  });
});
