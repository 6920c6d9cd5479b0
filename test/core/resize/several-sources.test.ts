import { expect, it } from "vitest";
import { search } from "../../model/engine/documents.ts";
import { loadIndex, Scenario } from "../../model/harness/scenario.ts";

const DAY_MS = 86_400_000;

/** Two daily indices behind one alias, which writes to the second. */
function twoDays(second = {}, otherAlias = undefined) {
  const shrink = new Scenario({ suffix: "day.1", shards: 3, replicas: 0 });
  const aliases = { [shrink.alias]: { is_write_index: true } };
  if (otherAlias) aliases[shrink.prefix + otherAlias] = {};
  shrink.seeded += loadIndex(shrink.cluster, `${shrink.prefix}-day.2`, aliases, {
    shards: 2,
    firstId: 1000,
    fields: (number) => ({ "@timestamp": DAY_MS + number }),
    ...second,
  });
  return Object.assign(shrink, { spec: { method: "Reindex", index: `${shrink.prefix}-day.*` } });
}

it.each(["Retain", "Replace", "None"])("combines two indices with the cut-over %s", async (cutover) => {
  const shrink = twoDays();
  const { plan, sources } = await shrink.apply({ ...shrink.spec, cutover }).finish();
  expect(plan).toMatchObject({ target: `${shrink.prefix}-day-shrunk`, shards: 1 });
  expect(sources.map(({ name }) => name)).toEqual([shrink.index, `${shrink.prefix}-day.2`]);
  expect(search(shrink.cluster, shrink.index)).toHaveLength(20);
});

it("takes only the listed sources", async () => {
  const shrink = twoDays();
  const { sources, indices } = await shrink.apply({ ...shrink.spec, sources: [shrink.index], shards: 2 }).finish();
  expect(sources.map(({ name }) => name)).toEqual([shrink.index]);
  expect(indices[`${shrink.prefix}-day.2`]).toEqual(shrink.before[`${shrink.prefix}-day.2`]);
});

it.each([
  ["UniqueIds", "Two documents have the id", { firstId: 10 }],
  [
    "MappingsAgree",
    "index.analysis.analyzer.default",
    { settings: { "index.analysis.analyzer.default.type": "keyword" } },
  ],
  [
    "MappingsAgree",
    "kind.text",
    { mappings: { properties: { kind: { type: "keyword", fields: { text: { type: "text" } } } } } },
  ],
  [
    "MappingsAgree",
    "The sources define these differently: number",
    { mappings: { properties: { number: { type: "keyword" } } } },
  ],
  ["SourceStored", "does not keep its whole _source", { mappings: { _source: { excludes: ["other"] } } }],
  ["AliasesAgree", "would show other documents", {}, "today"],
])("fails with %s, and loses nothing: %s", async (reason, cause, second, otherAlias) => {
  const shrink = twoDays(second, otherAlias);
  const result = await shrink.apply({ ...shrink.spec, cutover: "Replace" }).finish("Failed");
  expect(result.reason).toBe(reason);
  expect(result.message).toContain(cause);
  expect(shrink.changes).toEqual([]);
});

it("combines indices that were shrunk before, and keeps the wildcards of their first names", async () => {
  const shrink = twoDays();
  const alias = `${shrink.prefix}-old-0123abcd-${shrink.prefix}-old`;
  shrink.cluster.changeAliases([{ add: { index: shrink.index, alias } }]);
  await shrink.apply(shrink.spec).finish();
  expect(search(shrink.cluster, `${shrink.prefix}*-old`)).toHaveLength(20);
});
