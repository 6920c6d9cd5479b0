import { expect, it } from "vitest";
import { useOperator } from "../../fixtures/operator.ts";
import { countOf, indicesUnder, settled, shardCopies } from "./scenario/engine-state.ts";
import { loadIndex, scenario, withClusterSettings } from "./scenario/scenario.ts";

const operator = useOperator();
const THOROUGH = { cutover: "Replace", verify: "Full" };

it.each([
  ["two replicas", { "index.number_of_replicas": "2" }],
  [
    "allocation filters and a limit per node",
    { "index.routing.allocation.include.zone": "b", "index.routing.allocation.total_shards_per_node": "4" },
  ],
  ["a pin of its own", { "index.routing.allocation.require._name": "node-2", "index.number_of_replicas": "0" }],
  ["a write block", { "index.blocks.write": "true" }],
  ["an index sort", { "index.sort.field": "number", "index.sort.order": "desc" }],
  ["segment replication", { "index.replication.type": "SEGMENT" }],
])("shrinks an index with %s, and the target has the same", async (_, settings) => {
  const { "index.blocks.write": block, ...atBirth } = settings;
  const shrink = await scenario(operator, { settings: atBirth });
  if (block) await operator.engine.put(`/${shrink.index}/_settings`, settings);
  // Under segment replication, a replica shows new documents only some time after the primary.
  await expect
    .poll(
      async () =>
        (await operator.engine.get(`/_cat/shards/${shrink.index}?format=json`)).reduce(
          (sum, { docs }) => sum + Number(docs),
          0,
        ) % 120,
      { timeout: 30_000 },
    )
    .toBe(0);
  const { target } = await (await shrink.apply(THOROUGH, { write: !block })).finish();
  expect(target.settings).toMatchObject(settings);
});

it("keeps the replicas of an auto-expanding index while it is pinned", async () => {
  const shrink = await scenario(operator, { settings: { "index.auto_expand_replicas": "0-all" } });
  await settled(operator.engine, shrink.index);
  shrink.at("Verify", async () => expect(await shardCopies(operator.engine, shrink.index)).toHaveLength(12));
  const { target } = await (await shrink.apply()).finish();
  expect(target.settings).toMatchObject({ "index.auto_expand_replicas": "0-all", "index.number_of_replicas": "2" });
});

it("spreads the target over the zones under awareness", async () => {
  await withClusterSettings(operator, { "cluster.routing.allocation.awareness.attributes": "zone" });
  const shrink = await scenario(operator);
  await (await shrink.apply({ node: { attributes: { zone: "b" } } })).finish();
  expect((await shardCopies(operator.engine, shrink.target)).map(({ node }) => node)).toContain("node-0");
});

it.each(["Shrink", "Reindex"])("%s keeps custom routing and nested documents, and no deleted one", async (method) => {
  const mappings = {
    _routing: { required: true },
    properties: { parts: { type: "nested", properties: { part: { type: "long" } } } },
  };
  const shrink = await scenario(operator, {
    mappings,
    routing: (number) => `tenant-${number % 5}`,
    fields: () => ({ parts: [{ part: 1 }, { part: 2 }] }),
  });
  await operator.engine.delete(`/${shrink.index}/_doc/seed-3?routing=tenant-3&refresh=true`);
  shrink.seeded--;
  const { verification } = await (await shrink.apply({ method, shards: 2 })).finish();
  expect(verification.targetDocuments).toBe(119 * 3 + verification.comparedDocuments - 119);
  expect((await operator.engine.get(`/${shrink.alias}/_doc/seed-4?routing=tenant-4`))._source.parts).toHaveLength(2);
});

it.each([
  ["without _source", { mappings: { _source: { enabled: false } } }],
  ["that is empty", { documents: 0 }],
  ["with awkward characters in its name", { suffix: "a%2f..+журнал&x=1;'(!)", aliases: { "Ü+%2c=&": {} } }],
])("shrinks an index %s", async (_, fixture) => {
  const shrink = await scenario(operator, { shards: 2, ...fixture });
  const { verification } = await (await shrink.apply(THOROUGH, { write: false })).finish();
  expect(verification).toMatchObject({ passed: true, comparedDocuments: shrink.seeded });
});

it("moves only its own part of a shared alias, and keeps a 64-bit number in a filter", async () => {
  const { engine } = operator;
  const shrink = await scenario(operator, { aliases: { shared: { is_write_index: true } } });
  const [other, shared, tenant] = ["other", "shared", "tenant"].map((name) => `${shrink.prefix}${name}`);
  await loadIndex(engine, other, { [shared]: { filter: { term: { number: 1 } } } }, { shards: 1 });
  await engine.put(`/${shrink.index}/_alias/${tenant}`, '{"filter":{"term":{"number":9007199254740993}}}');
  const { indices } = await (await shrink.apply({ cutover: "Replace" }, { write: false })).finish();
  expect(indices[other]).toEqual(shrink.before[other]);
  expect(await countOf(engine, shared)).toBe(121);
  expect((await engine.attempt("GET", `/${shrink.target}/_alias/${tenant}`)).text).toContain("9007199254740993");
});

it("shrinks an index again, named by the alias that its old name has become", async () => {
  const first = await scenario(operator);
  await (await first.apply({ shards: 2, cutover: "Replace" })).finish();
  const second = await scenario(operator, {
    documents: 0,
    create: async () => ({ index: first.index, alias: first.alias }),
  });
  second.seeded = first.seeded;
  const before = await indicesUnder(operator.engine, first.prefix);
  await second.apply({ cutover: "Replace" }, { write: false });
  const { indices } = await second.finish("Succeeded", { prefix: first.prefix, before });
  expect(Object.keys(indices)).toEqual([`${first.target}-shrunk`]);
  expect(await countOf(operator.engine, first.index, { term: { kind: "seed" } })).toBe(120);
});
