import { expect, it, onTestFinished } from "vitest";
import { useOperator } from "../../fixtures/operator.ts";
import { countOf } from "./scenario/engine-state.ts";
import { loadIndex, scenario, withClusterSettings } from "./scenario/scenario.ts";
import { condition } from "../../../tools/stack/resources.ts";

const operator = useOperator();

const DAY_MS = 86_400_000;

/** Two daily indices behind one alias, which writes to the second. */
async function twoDays(second = {}, aliases = {}) {
  const shrink = await scenario(operator, { suffix: "day.1", shards: 3, replicas: 0 });
  const all = {
    [shrink.alias]: { is_write_index: true },
    ...Object.fromEntries(Object.keys(aliases).map((name) => [shrink.prefix + name, {}])),
  };
  shrink.seeded += await loadIndex(operator.engine, `${shrink.prefix}-day.2`, all, {
    shards: 2,
    firstId: 1000,
    ...second,
    fields: (number) => ({ "@timestamp": DAY_MS + number, ...second.fields?.(number) }),
  });
  return Object.assign(shrink, { spec: { method: "Reindex", index: `${shrink.prefix}-day.*` } });
}

it("combines many indices into one, with the union of their mappings", async () => {
  const shrink = await twoDays({ fields: () => ({ extra: { depth: 1 } }) });
  const { plan, indices, target, verification } = await (
    await shrink.apply({ ...shrink.spec, cutover: "Replace", verify: "Full" })
  ).finish();
  expect(plan).toMatchObject({ target: `${shrink.prefix}-day-shrunk`, shards: 1, replicas: 1 });
  expect(Object.keys(indices)).toEqual([plan.target]);
  expect(Object.keys(target.aliases)).toEqual(
    expect.arrayContaining([shrink.index, `${shrink.prefix}-day.2`, shrink.alias]),
  );
  expect(Object.keys(target.settings).filter((key) => /pipeline|refresh|blocks|hidden|mapping/.test(key))).toEqual([]);
  expect(await countOf(operator.engine, shrink.alias, { term: { "extra.depth": 1 } })).toBe(120);
  expect(verification.comparedDocuments).toBe(verification.sourceDocuments);
});

it("allows every search that one of the sources allowed", async () => {
  const shrink = await twoDays({ settings: { max_terms_count: 10 } });
  await operator.engine.put(`/${shrink.index}/_settings`, { max_result_window: 50_000 });
  await (await shrink.apply({ ...shrink.spec, cutover: "Replace" })).finish();
  const query = { terms: { number: Array.from({ length: 11 }, (_, number) => number) } };
  expect((await operator.engine.post(`/${shrink.index}/_search`, { size: 20_000, query })).hits.hits).toHaveLength(11);
});

it("takes a count that is no factor, and none of a template's aliases", async () => {
  const { engine } = operator;
  const shrink = await scenario(operator, { shards: 5, replicas: 0 });
  const template = { aliases: { [shrink.alias]: { is_write_index: false }, [`${shrink.prefix}stray`]: {} } };
  await engine.put(`/_index_template/${shrink.prefix}`, { index_patterns: [`${shrink.prefix}-*`], template });
  onTestFinished(() => engine.delete(`/_index_template/${shrink.prefix}`));
  const { target, sources } = await (await shrink.apply({ method: "Reindex", shards: 2 })).finish();
  expect(target.settings["index.number_of_shards"]).toBe("2");
  expect(target.aliases).toEqual({ [shrink.alias]: {}, [sources[0].wildcardAlias]: {} });
});

const inBox = (dynamic) => ({ properties: { box: { type: "object", dynamic } } });

it.each([
  ["is off", { dynamic: false }, { dynamic: false }],
  ["is on again", { dynamic: false }, { dynamic: true }],
  ["has become strict", { dynamic: false }, { dynamic: "strict" }],
  ["is on again in one object", inBox(false), inBox(true)],
])(
  "refuses a source with a value that only another source maps, where dynamic mapping %s",
  async (_, mappings, later) => {
    const shrink = await twoDays({ mappings, fields: () => ({ box: { size: "private" } }) });
    await operator.engine.put(`/${shrink.spec.index}/_mapping`, later);
    await operator.engine.put(`/${shrink.index}/_mapping`, { properties: { "box.size": { type: "keyword" } } });
    const { reason, message } = await (await shrink.apply(shrink.spec)).finish("Failed");
    expect([reason, shrink.changes()]).toEqual(["ValuesMapped", []]);
    expect(message).toMatch(/^Document "seed-\d+" of .*day.2 has a value for box.size/);
  },
);

it("keeps each old name to its own day, so that deleting one day leaves the other", async () => {
  const { engine } = operator;
  const shrink = await twoDays();
  const first = shrink.index;
  const second = `${shrink.prefix}-day.2`;
  const { plan } = await (await shrink.apply({ ...shrink.spec, cutover: "Replace" }, { write: false })).finish();
  expect(plan).toMatchObject({ separatedBy: "@timestamp" });
  expect(plan.notices.join()).not.toContain("No date field");
  await engine.put(`/${second}/_doc/late`, { "@timestamp": DAY_MS });
  await engine.post(`/${shrink.alias}/_refresh`);
  expect([await countOf(engine, `${first}*`), await countOf(engine, `${second}*`)]).toEqual([120, 121]);
  await engine.post(`/${first}/_delete_by_query?refresh`, { query: { match_all: {} } });
  expect([await countOf(engine, first), await countOf(engine, second)]).toEqual([0, 121]);
});

const LOSSY = {
  mappings: { _source: { excludes: ["number"] } },
  settings: { "analysis.analyzer.default.type": "keyword" },
};

async function addTemplate(shrink, kind, body) {
  await operator.engine.put(`/${kind}/${shrink.prefix}`, { index_patterns: [`${shrink.prefix}-*`], ...body });
  onTestFinished(() => operator.engine.delete(`/${kind}/${shrink.prefix}`));
}

it.each([
  ["a composable", "_index_template", { priority: 1000, template: LOSSY }],
  ["a legacy", "_template", LOSSY],
  ["a data stream's", "_index_template", { data_stream: {} }],
])("lets not even %s template shape the target", async (_, kind, body) => {
  const shrink = await scenario(operator, { shards: 2 });
  await addTemplate(shrink, kind, body);
  await (await shrink.apply({ method: "Reindex", verify: "Count", cutover: "Replace" })).finish();
  expect((await operator.engine.get(`/${shrink.alias}/_doc/seed-7`))._source.number).toBe(7);
  expect((await operator.engine.attempt("GET", "/_cat/templates")).text).not.toContain("shardwright-v1.blank");
});

const forbidden = (exchange) =>
  exchange.answer(403, { error: { type: "security_exception", reason: "no permissions" } });

it.each([
  ["TargetAccepted", "before the checks", false],
  ["DefinitionDiffers", "after them", true],
])("fails with %s if it may not keep off a template that came %s", async (reason, _, isLate) => {
  const shrink = await scenario(operator, { shards: 2 });
  operator.engineProxy.rule = (exchange) =>
    exchange.method !== "GET" && exchange.path.startsWith("/_index_template") ? forbidden(exchange) : exchange.pass();
  const add = () => addTemplate(shrink, "_template", { ...LOSSY, aliases: { [`${shrink.prefix}stray`]: {} } });
  if (isLate) shrink.at("BlockWrites", add);
  else await add();
  const result = await (
    await shrink.apply({ method: "Reindex", verify: "Count", cutover: "Replace" })
  ).finish("Failed");
  expect([result.reason, shrink.changes().length > 0]).toEqual([reason, isLate]);
});

it("combines an index of several shards that was never written to", async () => {
  const shrink = await twoDays();
  const unwritten = `${shrink.prefix}-day.15`;
  await operator.engine.put(`/${unwritten}`, { settings: { number_of_shards: 3 }, aliases: { [shrink.alias]: {} } });
  const { sources } = await (await shrink.apply({ ...shrink.spec, cutover: "Replace" })).finish();
  expect([sources.length, await countOf(operator.engine, unwritten)]).toEqual([3, 0]);
});

it("copies a source that allows only small pages and one slice", async () => {
  const settings = { max_result_window: 500, max_slices_per_scroll: 1 };
  const shrink = await scenario(operator, { documents: 1200, settings });
  await (await shrink.apply({ method: "Reindex", verify: "Full" })).finish();
});

it.each(["strict", "true"])("copies fields that the mapping does not know, under dynamic: %s", async (dynamic) => {
  const mappings = (value) => ({ dynamic: value, properties: { box: { type: "nested", dynamic: value } } });
  const shrink = await scenario(operator, {
    mappings: mappings(false),
    fields: () => ({ loose: 1, box: { loose: 2 } }),
  });
  await operator.engine.put(`/${shrink.index}/_mapping`, mappings(dynamic));
  await (await shrink.apply({ method: "Reindex", verify: "Full" })).finish();
  expect((await operator.engine.get(`/${shrink.alias}/_doc/seed-7`))._source).toMatchObject({
    loose: 1,
    box: { loose: 2 },
  });
});

it("leaves room under the shard limit for the index in which the engine keeps its result", async () => {
  const { engine } = operator;
  await engine.attempt("DELETE", "/.tasks");
  const shrink = await scenario(operator, { shards: 1 });
  const { active_shards, initializing_shards, unassigned_shards } = await engine.get("/_cluster/health");
  const open = active_shards + initializing_shards + unassigned_shards;
  // The limit is a multiple of the three nodes. This leaves room for the target's two shards, and for one more.
  const filler = 3 - (open % 3);
  await scenario(operator, { shards: filler, replicas: 0, documents: 0 });
  const lift = await withClusterSettings(operator, { "cluster.max_shards_per_node": (open + filler) / 3 + 1 });
  await shrink.apply({ method: "Reindex" });
  expect((await shrink.waitsFor("ClusterShardLimit")).message).toContain("the engine's .tasks index 2");
  expect(shrink.changes()).toEqual([]);
  await lift();
  await shrink.finish();
});

it("fails on a document that the target refuses, without quoting it", async () => {
  const shrink = await scenario(operator, {
    shards: 2,
    mappings: { dynamic: false },
    fields: () => ({ size: "private" }),
  });
  await operator.engine.put(`/${shrink.index}/_mapping`, { properties: { size: { type: "long" } } });
  const { reason, message } = await (await shrink.apply({ method: "Reindex" })).finish("Failed");
  expect(reason).toBe("CopyFailed");
  expect(message).toMatch(/document "seed-\d+" was refused: failed to parse field \[size\]/);
  expect(message).not.toContain("private");
});

it("shows the task's progress, and cancels it on rollback", async () => {
  // Under a low limit, each of the two slices writes a batch of 100 and then sleeps.
  const shrink = await scenario(operator, { shards: 2, replicas: 0, documents: 400 });
  await shrink.apply({ method: "Reindex", throttle: { documentsPerSecond: 1 } });
  const halfway = await shrink.until(
    "half of the copy",
    ({ status }) => status.step === "CopyDocuments" && status.progress?.bytesDone > 0.3 * status.progress?.bytesTotal,
  );
  expect(halfway.status.progress.bytesDone / halfway.status.progress.bytesTotal).toBeCloseTo(0.5, 0);
  expect(condition(halfway).message).toMatch(/^Copying documents: /);

  await shrink.change({ cancel: true });
  await shrink.finish("Cancelled");
  expect((await operator.engine.get("/_tasks?actions=*reindex&group_by=none")).tasks).toEqual([]);
});

it("gives its replicas the copy as files, although the source's translog is seldom synced", async () => {
  const shrink = await scenario(operator, {
    shards: 2,
    documents: 20,
    settings: { "index.translog.durability": "async", "index.translog.sync_interval": "10m" },
    mappings: { dynamic: false },
    fields: () => ({ unknown: "value" }),
  });
  // A replica that indexed these documents again would now have to map that field, and may not.
  await operator.engine.put(`/${shrink.index}/_mapping`, { dynamic: true });
  await (
    await shrink.apply({ method: "Reindex", shards: 1 }, { write: false })
  ).finish("Succeeded", { timeoutMs: 40_000 });
});
