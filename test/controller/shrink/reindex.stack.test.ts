import { expect, it, onTestFinished } from "vitest";
import { useOperator } from "../../stack/operator.ts";
import { condition } from "../../stack/status-rules.ts";
import { countOf } from "./scenario/engine-state.ts";
import { loadIndex, scenario } from "./scenario/scenario.ts";

const operator = useOperator();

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
  expect(Object.keys(target.aliases).sort()).toEqual([shrink.index, `${shrink.prefix}-day.2`, shrink.alias]);
  expect(Object.keys(target.settings).filter((key) => /pipeline|refresh|blocks|hidden|mapping/.test(key))).toEqual([]);
  expect(await countOf(operator.engine, shrink.alias, { term: { "extra.depth": 1 } })).toBe(120);
  expect(verification.comparedDocuments).toBe(verification.sourceDocuments);
});

it("takes only the listed sources", async () => {
  const shrink = await twoDays();
  const { sources, indices } = await (
    await shrink.apply({ ...shrink.spec, sources: [shrink.index], shards: 2 })
  ).finish();
  expect(sources.map(({ name }) => name)).toEqual([shrink.index]);
  expect(indices[`${shrink.prefix}-day.2`]).toEqual(shrink.before[`${shrink.prefix}-day.2`]);
});

it("takes a count that is no factor, and none of a template's aliases", async () => {
  const { engine } = operator;
  const shrink = await scenario(operator, { shards: 5, replicas: 0 });
  const template = { aliases: { [shrink.alias]: { is_write_index: false }, [`${shrink.prefix}stray`]: {} } };
  await engine.put(`/_index_template/${shrink.prefix}`, { index_patterns: [`${shrink.prefix}-*`], template });
  onTestFinished(() => engine.delete(`/_index_template/${shrink.prefix}`));
  const { target } = await (await shrink.apply({ method: "Reindex", shards: 2 })).finish();
  expect(target.settings["index.number_of_shards"]).toBe("2");
  expect(target.aliases).toEqual({ [shrink.alias]: {} });
});

it.each([
  ["VerificationFailed", "20 documents have the id of another", { firstId: 100 }],
  [
    "MappingsAgree",
    "The sources define these differently: number",
    { mappings: { properties: { number: { type: "keyword" } } } },
  ],
  ["SourceStored", "does not keep its whole _source", { mappings: { _source: { excludes: ["number"] } } }],
  ["AliasesAgree", "would show other documents", {}, { today: {} }],
])("fails with %s, and loses nothing: %s", async (reason, cause, second, aliases) => {
  const shrink = await twoDays(second, aliases);
  const result = await (await shrink.apply({ ...shrink.spec, cutover: "Replace" })).finish("Failed");
  expect(result.reason).toBe(reason);
  expect(result.message).toContain(cause);
});

it("fails on a document that the target refuses, without quoting it", async () => {
  const shrink = await twoDays({ mappings: { dynamic: false }, fields: () => ({ size: "private" }) });
  await operator.engine.put(`/${shrink.index}/_mapping`, { properties: { size: { type: "long" } } });
  const { reason, message } = await (await shrink.apply(shrink.spec)).finish("Failed");
  expect(reason).toBe("CopyFailed");
  expect(message).toMatch(/document "seed-\d+" was refused: failed to parse field \[size\]/);
  expect(message).not.toContain("private");
});

it("shows the task's progress, and cancels it on rollback", async () => {
  const shrink = await scenario(operator, { shards: 1, replicas: 0 });
  operator.engineProxy.rule = async (exchange) => {
    if (exchange.path !== "/_reindex") return exchange.pass();
    const { source, ...rest } = JSON.parse(exchange.body);
    const slowly = await operator.engine.post(`/_reindex?${exchange.query}&requests_per_second=1`, {
      ...rest,
      source: { ...source, size: 60 },
    });
    exchange.answer(200, slowly);
  };
  await shrink.apply({ method: "Reindex" });
  const halfway = await shrink.until(
    "half of the copy",
    ({ status }) => status.step === "CopyDocuments" && status.progress?.bytesDone > 0,
  );
  expect(halfway.status.progress.bytesDone / halfway.status.progress.bytesTotal).toBeCloseTo(0.5, 0);
  expect(condition(halfway).message).toMatch(/^Copying documents: /);

  await shrink.change({ cancel: true });
  await shrink.finish("Cancelled");
  expect((await operator.engine.get("/_tasks?actions=*reindex&group_by=none")).tasks).toEqual([]);
});
