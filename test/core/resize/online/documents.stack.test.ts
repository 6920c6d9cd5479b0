import { expect, it, onTestFinished } from "vitest";
import { useOperator } from "../../../fixtures/operator.ts";
import { countOf, settled } from "../scenario/engine-state.ts";
import { PROPERTIES, scenario } from "../scenario/scenario.ts";
import { liveIndex } from "./live-index.ts";

const operator = useOperator();
const STILL = { write: false, read: false };

/** An index of one shard that the engine has made of six, and whose pages are shorter than that. */
async function shrunkBefore(engine, prefix, documents) {
  const first = `${prefix}-first`;
  const index = `${prefix}-logs`;
  const alias = `${prefix}all`;
  const pin = "index.routing.allocation.require._name";
  const [{ name }] = await engine.get("/_cat/nodes?format=json&h=name");
  await engine.put(`/${first}`, {
    settings: { number_of_shards: 6, number_of_replicas: 0, [pin]: name },
    mappings: { properties: PROPERTIES },
  });
  const lines = Array.from({ length: documents }, (_, number) => [{ index: { _id: `old-${number}` } }, { number }]);
  await engine.post(`/${first}/_bulk`, lines.flat());
  await engine.put(`/${first}/_block/write`);
  await engine.post(`/${first}/_shrink/${index}`, {
    settings: { "index.number_of_shards": 1, "index.max_result_window": 4, "index.blocks.write": null, [pin]: null },
    aliases: { [alias]: {} },
  });
  await settled(engine, index, "green");
  await engine.delete(`/${first}`);
  return { index, alias };
}

it("runs no pipeline again, and gives the target both", async () => {
  const { engine } = operator;
  const pipeline = operator.uniqueName();
  const settings = { "index.default_pipeline": pipeline, "index.final_pipeline": pipeline };
  await engine.put(`/_ingest/pipeline/${pipeline}`, { processors: [] });
  const resize = await scenario(operator, { shards: 2, documents: 20, settings });
  onTestFinished(() => engine.attempt("DELETE", `/_ingest/pipeline/${pipeline}`));
  resize.at("CatchUp", async () => {
    await engine.put(`/${resize.alias}/_doc/new`, { kind: "live" });
    // From here on, the engine refuses any document that is to pass through it.
    await engine.delete(`/_ingest/pipeline/${pipeline}`);
  });
  const { target } = await (await resize.apply({ online: {} }, STILL)).finish();
  expect((await engine.attempt("PUT", `/${resize.alias}/_doc/later`, {})).text).toContain("does not exist");
  expect(target.settings).toMatchObject(settings);
  expect((await engine.get(`/${resize.alias}/_doc/new`)).found).toBe(true);
});

it("copies odd documents as they are: long numbers, line breaks, a byte-order mark, falling versions and a new routing", async () => {
  const { engine } = operator;
  const resize = await scenario(operator, {
    shards: 1,
    documents: 20,
    mappings: { dynamic: false },
    settings: { "index.gc_deletes": "-1" },
  });
  const at = (id) => `/${resize.alias}/_doc/${id}`;
  const exact = '{"amount":0.12345678901234567890,"id":9007199254740993}';
  await engine.put(`${at("falls")}?version=50&version_type=external`, {});
  for (const routing of [..."abcd"]) await engine.put(`${at(`moves-${routing}`)}?routing=${routing}`, {});
  resize.at("CatchUp", async () => {
    await engine.put(`${at("exact")}?version=9007199254740993&version_type=external`, exact);
    await engine.put(at("marked"), Buffer.from('\uFEFF{"a":1}'));
    await engine.put(at("pretty"), '{\n  "a": "x\\ny"\n}');
    await engine.delete(at("falls"));
    await engine.put(at("falls"), { again: true });
    for (const routing of [..."abcd"]) await engine.put(`${at(`moves-${routing}`)}?routing=z`, { moved: true });
  });
  await resize.apply({ method: "Split", shards: 8, online: {}, verify: "Full" }, STILL);
  expect((await resize.finish()).restarts).toBeUndefined();

  const { text } = await engine.attempt("GET", at("exact"));
  expect(text).toContain(exact);
  expect(text).toContain('"_version":9007199254740993');
  expect((await engine.get(at("marked")))._source).toEqual({ a: 1 });
  expect((await engine.get(at("pretty")))._source).toEqual({ a: "x\ny" });
  expect(await engine.get(at("falls"))).toMatchObject({ _version: 1, _source: { again: true } });
  expect(await countOf(engine, resize.alias)).toBe(20 + 4 + 4);
});

it("finds scattered deletions among many updates in a shard that needs narrowing", async () => {
  const { engine } = operator;
  const resize = await scenario(operator, {
    shards: 1,
    replicas: 0,
    documents: 10,
    settings: { "index.max_result_window": 700 },
  });
  const each = (step, lines) =>
    engine.post(
      `/${resize.alias}/_bulk`,
      Array.from({ length: Math.ceil(5000 / step) }, (_, at) => lines(`n${at * step}`)).flat(),
    );
  await each(1, (_id) => [{ index: { _id } }, { kind: "old" }]);
  resize.at("CatchUp", async () => {
    await each(3, (_id) => [{ index: { _id } }, { kind: "new" }]);
    await each(7, (_id) => [{ delete: { _id } }]);
  });
  await resize.apply({ method: "Clone", online: {} }, STILL);
  expect((await resize.finish()).restarts).toBeUndefined();
  const counts = await Promise.all(["old", "new"].map((kind) => countOf(engine, resize.alias, { term: { kind } })));
  const left = Array.from({ length: 5000 }, (_, number) => number).filter((number) => number % 7 !== 0);
  expect(counts).toEqual([
    left.filter((number) => number % 3 !== 0).length,
    left.filter((number) => number % 3 === 0).length,
  ]);
});

it("deletes no other document with a deleted one in a shard that was once shrunk, where they share sequence numbers", async () => {
  const { engine } = operator;
  const resize = await scenario(operator, { documents: 0, create: (prefix) => shrunkBefore(engine, prefix, 120) });
  resize.at("CatchUp", async () => {
    for (let number = 0; number < 10; number++) await engine.delete(`/${resize.alias}/_doc/old-${number}`);
    for (let number = 10; number < 20; number++) await engine.put(`/${resize.alias}/_doc/old-${number}`, {});
  });
  await resize.apply({ method: "Split", shards: 2, online: {} }, STILL);
  expect((await resize.finish()).restarts).toBeUndefined();
  expect(await countOf(engine, resize.alias)).toBe(110);
});

it("waits in the pause for a write that had passed the block", async () => {
  const { engine } = operator;
  const resize = await scenario(operator, { shards: 1, documents: 20 });
  await engine.put(`/${resize.alias}/_doc/slow`, { number: 0 });
  const source =
    "long until = System.currentTimeMillis() + 1500; while (System.currentTimeMillis() < until) { int[] spent = new int[200000]; } ctx._source.number = 1";
  let slow;
  operator.engineProxy.rule = async (exchange) => {
    if (!slow && resize.latest()?.status?.pauses === 2 && exchange.body === '{"index.blocks.write":"true"}') {
      slow = engine.post(`/${resize.alias}/_update/slow`, { script: { source } });
      await expect
        .poll(
          async () => (await engine.get("/_tasks?actions=indices:data/write/bulk[s][p]&group_by=none")).tasks?.length,
        )
        .toBeGreaterThan(0);
    }
    return exchange.pass();
  };
  await (await resize.apply({ method: "Clone", online: {} }, STILL)).finish();
  expect(await slow).toMatchObject({ result: "updated", _index: resize.index });
  expect((await engine.get(`/${resize.alias}/_doc/slow`))._source).toEqual({ number: 1 });
});

it("names an id that has come to clash meanwhile, and loses neither document", async () => {
  const { engine } = operator;
  const resize = await scenario(operator, { shards: 2, documents: 20 });
  resize.at("CatchUp", async () => {
    for (const routing of [..."abcd"]) await engine.put(`/${resize.alias}/_doc/twin?routing=${routing}`, {});
  });
  const { reason, restarts } = await (await resize.apply({ online: {} }, STILL)).finish("Failed");
  expect([reason, restarts]).toEqual(["UniqueIds", 1]);
  expect(await countOf(engine, resize.alias, { ids: { values: ["twin"] } })).toBe(2);
});

it("rolls back when a round's copy is not what was sent", async () => {
  const resize = await liveIndex(operator);
  operator.engineProxy.rule = (exchange) => {
    if (exchange.path.endsWith("/_bulk")) exchange.body = exchange.body.replaceAll('"live"', '"dead"');
    return exchange.pass();
  };
  resize.at("Verify", () => resize.moreWrites());
  await resize.start();
  expect((await resize.end("Failed")).message).toMatch(
    /^Catching up failed: document "[\w-]+" differs in the target. Every change was undone/,
  );
});

it.each([
  ["reads its copies back", ({ path, query }) => path.endsWith("/_mget") && query.get("_source") !== "false"],
  ["counts their values", ({ path, body }, target) => path === `/${target}/_search` && body.includes("_seq_no")],
])("blames no copy for what another sidecar writes while a round %s", async (_, isComparison) => {
  const resize = await liveIndex(operator);
  let copied;
  let intrusion;
  operator.engineProxy.rule = async (exchange) => {
    if (exchange.path.endsWith("/_bulk")) copied ??= /\{"index":.*?"_id":"([\w-]+)"/.exec(exchange.body)?.[1];
    else if (copied && isComparison(exchange, resize.target))
      await (intrusion ??= operator.engine.put(`/${resize.target}/_doc/${copied}?refresh=true`, {}));
    return exchange.pass();
  };
  resize.at("Verify", () => resize.moreWrites());
  await resize.start({ verify: "Full" });
  await resize.end();
  expect(await intrusion).toMatchObject({ result: "updated" });
});
