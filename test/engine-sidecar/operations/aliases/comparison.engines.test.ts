import { randomUUID } from "node:crypto";
import { afterAll, afterEach, beforeAll, expect, it } from "vitest";
import { engineAt } from "../../../../tools/stack/node-engines.ts";
import { testCluster } from "../../../fixtures/cluster.ts";
import { testEngine } from "../../../fixtures/engine.ts";
import { deleteIndices } from "../../../fixtures/operator.ts";

// Two sources and a target hold the same 60 documents. The target has another shard count, mapping and analyzer.

const cluster = testCluster();
const client = testEngine(cluster);
const engine = engineAt(cluster, { url: cluster.url });
const prefix = `t${randomUUID().slice(0, 8)}`;
const FLAT = { type: cluster.engine.startsWith("opensearch") ? "flat_object" : "flattened" };
const NUMBERS = Array.from({ length: 60 }, (_, number) => number);
const NESTED = { type: "nested", properties: { size: { type: "long" } } };
const KEPT = { number: { type: "long" }, kept: NESTED };
let sources, target;

const documentOf = (number) => ({
  number,
  labels: { team: number % 2 ? "red" : "blue", size: [5, 20, 300][number % 3] },
  title: number < 10 ? "Big Cat" : "cat",
  parts: [{ size: number }],
  kept: [{ size: number }],
});

async function create(suffix, shards, properties, numbers) {
  const name = `${prefix}-${suffix}`;
  const settings = { number_of_shards: shards, number_of_replicas: 0, max_result_window: 12 };
  await client.put(`/${name}`, { settings, mappings: { properties: { ...KEPT, ...properties } } });
  const routingOf = (number) => (number < 20 ? "own" : undefined);
  const lines = numbers.flatMap((number) => [
    { index: { _id: `${number}`, routing: routingOf(number) } },
    documentOf(number),
  ]);
  await client.post(`/${name}/_bulk?refresh=true`, lines);
  return { name, uuid: (await client.get(`/${name}/_settings`))[name].settings.index.uuid };
}

beforeAll(async () => {
  const old = { parts: NESTED, title: { type: "text" } };
  const changed = { labels: FLAT, title: { type: "text", analyzer: "whitespace" } };
  [target, ...sources] = await Promise.all([
    create("target", 3, changed, NUMBERS),
    create("first", 1, old, NUMBERS.slice(0, 30)),
    create("second", 1, old, NUMBERS.slice(30)),
  ]);
});
afterEach(() => client.attempt("DELETE", `/${prefix}-*/_alias/${prefix}*`));
afterAll(() => Promise.all([deleteIndices(client, prefix), engine.close()]));

const filtered = (filters) => Object.fromEntries(Object.entries(filters).map(([name, filter]) => [name, { filter }]));
const prefixed = (aliases) => Object.entries(aliases).map(([name, properties]) => [`${prefix}${name}`, properties]);
const unprefixed = (text) => text?.replaceAll(prefix, "").replaceAll("the alias ", "");

function giveSources(aliases) {
  const indices = sources.map(({ name }) => name);
  const actions = prefixed(aliases).map(([alias, properties]) => ({ add: { indices, alias, ...properties } }));
  return client.post("/_aliases", { actions });
}

const keeping = (requested = {}, sameFiles = false) => ({
  requested: Object.fromEntries(prefixed(requested)),
  sameFiles,
});

async function compare(keptAliases = keeping(), indices = { sources, target }) {
  let reply;
  do reply = await engine.call("compareAliases", { ...indices, keptAliases });
  while (!reply.finished);
  return unprefixed(reply.difference)?.split("; ");
}

const RED = { term: { "labels.team.keyword": "red" } };
const sizeIn = (path) => ({ nested: { path, query: { range: { [`${path}.size`]: { lt: 40 } } } } });

it("names each alias that would show other documents, with both counts", async () => {
  await giveSources(
    filtered({
      analysed: { match: { title: "big" } },
      excluding: { bool: { must_not: RED } },
      nested: sizeIn("parts"),
      swapped: RED,
      vanished: RED,
    }),
  );
  expect((await compare(keeping(filtered({ swapped: { term: { "labels.team": "blue" } } })))).sort()).toEqual([
    "analysed shows 10 documents and would show 0",
    "excluding shows 30 documents and would show 60",
    "nested shows 40 documents, and the target refuses its filter",
    expect.stringMatching(/^swapped shows 30 documents and would show 30, but not the same ones, as with "\d+"$/),
    "vanished shows 30 documents and would show 0",
  ]);
});

it("passes aliases that keep their documents, however many clauses they have together", async () => {
  const wide = (from) => ({ bool: { should: NUMBERS.map((at) => ({ match: { title: `cat w${from}x${at}` } })) } });
  await giveSources({
    ...filtered({ nested: sizeIn("kept"), renamed: RED, named: { term: { number: { value: 3, _name: "own" } } } }),
    ...filtered(
      Object.fromEntries(
        NUMBERS.slice(0, 12).map((at) => [
          `wide${at}`,
          { bool: { filter: [wide(at), { range: { number: { gte: 10 + at } } }] } },
        ]),
      ),
    ),
    tenant: { routing: "own", filter: { term: { _routing: "own" } } },
  });
  expect(await compare(keeping(filtered({ renamed: { term: { "labels.team": "red" } } })))).toBeUndefined();
});

it("finds that a routed alias would lose what was written without its routing, with or without a target", async () => {
  await giveSources({ tenant: { routing: "own" } });
  expect(await compare()).toEqual([expect.stringMatching(/^tenant shows 60 documents and would show [2-5]\d$/)]);
  const { strays } = await engine.call("rehearseAliases", { sources, keptAliases: keeping(), scatters: true });
  expect(unprefixed(strays)).toBe("tenant shows 60 documents, of which 40 were not written with its routing");
});

it("compares a requested filter with the alias's own on the sources alone", async () => {
  await giveSources(filtered({ same: RED, swapped: RED }));
  const requested = filtered({ same: { match: { "labels.team": "red" } }, swapped: { bool: { must_not: RED } } });
  const request = { sources, keptAliases: keeping(requested, true), scatters: false };
  expect(unprefixed((await engine.call("rehearseAliases", request)).difference)).toBe(
    "swapped shows 30 documents and would show 30, but not the same ones",
  );
});

it("compares the filters on the sample of a trial index", async () => {
  await giveSources(filtered({ sized: { range: { "labels.size": { gte: 10, lte: 999 } } }, kept: sizeIn("kept") }));
  const { aliasDifference } = await engine.call("tryMapping", {
    sources,
    target: `${prefix}-try`,
    marker: `${prefix}-marker`,
    settings: { "index.number_of_shards": "1" },
    reshape: { patch: { properties: { labels: FLAT } } },
    keptAliases: keeping(),
  });
  expect(unprefixed(aliasDifference)).toMatch(
    /^among 24 documents that were tried, sized shows \d+ documents and would show 24$/,
  );
});

it("leaves an alias on the source that came after the switch, if it filters on a remapped field", async () => {
  await giveSources(filtered({ harmless: { term: { number: 1 } }, leaking: { bool: { must_not: RED } } }));
  const aliases = [`${prefix}harmless`, `${prefix}leaking`];
  const { refusal } = await engine.call("carryOver", { source: sources[0], target, settings: {}, aliases });
  expect(refusal).toContain("leaking filters on labels.team.keyword");
  expect(Object.keys((await client.get(`/${target.name}/_alias`))[target.name].aliases)).toEqual([aliases[0]]);
});

it("is not misled by a filter with now, whose documents change between any two searches", async () => {
  const clock = await create("clock", 1, { at: { type: "date" } }, [0]);
  await client.put(`/${clock.name}/_settings`, { max_result_window: null });
  const start = Date.now();
  const lines = Array.from({ length: 3000 }, (_, at) => [{ index: {} }, { at: start + at }]);
  await client.post(`/${clock.name}/_bulk?refresh=true`, lines.flat());
  for (const sameFiles of [false, true]) {
    const bounds = ["gte", "lte"].map((bound) => ({
      add: { index: clock.name, alias: `${prefix}${bound}${sameFiles}`, filter: { range: { at: { [bound]: "now" } } } },
    }));
    await client.post("/_aliases", { actions: bounds });
    expect(await compare(keeping({}, sameFiles), { sources: [clock], target: clock })).toBeUndefined();
  }
});
