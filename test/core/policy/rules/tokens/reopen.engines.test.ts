import { afterAll, beforeEach, expect, it } from "vitest";
import { changesEngine, startFaultProxy } from "../../../../../tools/stack/fault-proxy.ts";
import { engineAt } from "../../../../../tools/stack/node-engines.ts";
import { waitFor } from "../../../../../tools/stack/wait.ts";
import { indexedWords, parsedQuery, useLocalEngine } from "./engine-fixture.ts";

const { cluster, engine, info, local, compile, uniqueName } = useLocalEngine();
const proxy = await startFaultProxy(cluster);
const faulty = engineAt(cluster, { url: proxy.url });
beforeEach(proxy.reset);
afterAll(async () => (await faulty.close(), proxy.stop()));

const COPY = "index.analysis.analyzer.shardwright_v1_search_standard.type";

/** The test Elasticsearch can define few filters. There, ours are replaced by ones that drop our text's third word. */
async function rewriteOf(name: string) {
  const { request } = await compile(name, { maxPositions: 2 });
  if (info.engine === "OpenSearch") return request;
  const standIns = Object.entries(request.settings).flatMap(([key, value]) => {
    const filter = /^index\.analysis\.filter\.\w+/.exec(key)?.[0];
    return filter
      ? [
          [`${filter}.type`, "stop"],
          [`${filter}.stopwords`, ["c"]],
        ]
      : [[key, value]];
  });
  return { ...request, settings: Object.fromEntries(standIns) };
}

const settingsOf = async (name: string) => (await engine.get(`/${name}/_settings?flat_settings`))[name].settings;

async function create(settings = {}) {
  const name = uniqueName();
  const mappings = { properties: { text: { type: "text", analyzer: "standard" } } };
  await engine.put(`/${name}?wait_for_active_shards=all`, {
    settings: { number_of_replicas: 0, ...settings },
    mappings,
  });
  await engine.put(`/${name}/_doc/old`, { text: "one two three" });
  return name;
}

async function stateOf(name: string) {
  const { state, aliases } = (await engine.get(`/_cluster/state/metadata/${name}`)).metadata.indices[name];
  return { state, aliases };
}

async function expectRewritten(name: string) {
  expect(await stateOf(name)).toEqual({ state: "open", aliases: [] });
  expect((await engine.get(`/${name}/_doc/old`))._source).toEqual({ text: "one two three" });
  for (const field of ["text", "fresh"]) {
    expect(await indexedWords(engine, name, field, "a b c")).toEqual(["a", "b"]);
    expect(await parsedQuery(engine, name, field, "a b c")).toBe(`${field}:a ${field}:b ${field}:c`);
  }
  expect((await settingsOf(name))[COPY]).toBe("standard");
}

const STEPS = ["_mapping", "_aliases", "_close", "_settings", "_mapping", "_open", "_aliases"];

it("asks _analyze first, and marks the index for as long as it is closed", async () => {
  const name = await create({ number_of_shards: 2, number_of_replicas: 1 });
  await faulty.call("rewriteAnalysis", await rewriteOf(name));
  const steps = proxy.requests.filter((request) => changesEngine(request) || request.path === "/_analyze");
  expect(steps.map(({ path }) => path.split("/").at(-1))).toEqual(["_analyze", "_analyze", ...STEPS]);
  await expectRewritten(name);
});

// To the engine, a sidecar that dies is one whose requests stop coming.
it.for([2, 3, 4, 5, 6].slice(0, cluster.engine === "opensearch-3" ? 5 : 2))(
  "another sidecar finishes if this one dies after change %i",
  async (last) => {
    const name = await create();
    const request = await rewriteOf(name);
    let made = 0;
    proxy.rule = (exchange) =>
      made >= last ? exchange.answer(403, {}) : (changesEngine(exchange) && made++, exchange.pass());
    await expect(faulty.call("rewriteAnalysis", request)).rejects.toThrow();
    expect(await stateOf(name)).toMatchObject({
      state: last >= 3 && last < 6 ? "close" : "open",
      aliases: [expect.any(String)],
    });

    await local.call("finishReopen", { index: request.index });
    expect(await stateOf(name)).toEqual({ state: "open", aliases: [] });
    await local.call("rewriteAnalysis", await rewriteOf(name));
    await expectRewritten(name);
  },
);

it("opens the index at once when the update fails, though the first open is lost, and closes no other meanwhile", async () => {
  const name = await create();
  const other = await create();
  let opens = 0;
  proxy.rule = (exchange) => {
    if (exchange.path.endsWith("/_settings"))
      return exchange.answer(400, { error: { type: "refused", reason: "not today" } });
    return exchange.path.endsWith("/_open") && opens++ === 0 ? exchange.drop() : exchange.pass();
  };
  const request = await rewriteOf(name);
  await expect(faulty.call("rewriteAnalysis", request)).rejects.toThrow("not today");
  expect((await stateOf(name)).state).toBe("open");
  await expect(local.call("rewriteAnalysis", await rewriteOf(other))).rejects.toThrow(
    `${name} is still being reopened`,
  );
  await local.call("finishReopen", { index: request.index });
});

it("goes on to the end when its caller goes away", async () => {
  const name = await create();
  const caller = new AbortController();
  proxy.rule = (exchange) => {
    if (exchange.path.endsWith("/_close")) caller.abort();
    return exchange.pass();
  };
  await faulty.call("rewriteAnalysis", await rewriteOf(name), caller.signal);
  await expectRewritten(name);
});

it("loses no acknowledged write", async () => {
  const name = await create();
  let acknowledged = 1;
  let writing = true;
  const writer = (async () => {
    while (writing)
      if ((await engine.attempt("POST", `/${name}/_doc`, { text: "a b c" })).status === 201) acknowledged++;
  })();
  await waitFor("the first writes", () => acknowledged > 5);
  await local.call("rewriteAnalysis", await rewriteOf(name)).finally(() => (writing = false));
  await writer;
  await engine.post(`/${name}/_refresh`);
  expect((await engine.get(`/${name}/_count`)).count).toBe(acknowledged);
});

it("closes nothing that it could not update, or that has changed since it was read", async () => {
  const overLimit = await create();
  const changed = await create();
  const unassigned = uniqueName();
  await engine.put(`/${overLimit}/_mapping`, { properties: { more: { type: "long" } } });
  await engine.put(`/${overLimit}/_settings`, { "index.mapping.total_fields.limit": 1 });
  const stale = await rewriteOf(changed);
  await engine.put(`/${changed}/_doc/new`, { other: "text" });
  await engine.put(`/${unassigned}?wait_for_active_shards=0`, {
    settings: { "routing.allocation.require._name": "nowhere" },
  });

  await expect(faulty.call("rewriteAnalysis", await rewriteOf(overLimit))).rejects.toThrow(
    /takes no update.*Limit of total fields/,
  );
  await expect(faulty.call("rewriteAnalysis", stale)).rejects.toMatchObject({ code: "Conflict" });
  await expect(faulty.call("rewriteAnalysis", await rewriteOf(unassigned))).rejects.toMatchObject({ code: "Busy" });
  await engine.delete(`/${unassigned}`);
  expect(proxy.requests.filter(({ path }) => /_close|^\/_aliases/.test(path))).toEqual([]);
});

it.for([
  ["cluster.max_shards_per_node", 1, /shards are open, and cluster.max_shards_per_node allows 3/],
  ["cluster.routing.allocation.enable", "none", /enable is "none"/],
])("closes nothing that %s might keep from opening again", async ([setting, value, cause]) => {
  const name = await create({ number_of_shards: 4 });
  await engine.put("/_cluster/settings", { persistent: { [setting]: value } });
  try {
    await expect(faulty.call("rewriteAnalysis", await rewriteOf(name))).rejects.toThrow(cause);
    expect(await stateOf(name)).toEqual({ state: "open", aliases: [] });
  } finally {
    await engine.put("/_cluster/settings", { persistent: { [setting]: null } });
  }
});

it("never opens an index that somebody else closed", async () => {
  const name = await create();
  const request = await rewriteOf(name);
  await engine.post(`/${name}/_close`);
  await local.call("finishReopen", { index: request.index });
  await expect(local.call("rewriteAnalysis", request)).rejects.toThrow("is closed");
  expect((await stateOf(name)).state).toBe("close");
});
