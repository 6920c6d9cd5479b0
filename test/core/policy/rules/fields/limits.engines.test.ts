import { expect, it } from "vitest";
import { useOperator } from "../../../../fixtures/operator.ts";
import { keywords, TOTAL, useLeastPrivileges, usePolicies } from "../../policies.ts";
import { condition } from "../../../../../tools/stack/resources.ts";

const operator = useOperator({ cluster: { interval: "1s" }, credentials: useLeastPrivileges() });
const { apply, change, until, createIndex, settingsOf } = usePolicies(operator);

const isElasticsearch = () => operator.cluster.engine.startsWith("elasticsearch");
const write = (index: string, document: object) => operator.engine.attempt("POST", `/${index}/_doc`, document);
const numbers = (count: number, prefix = "n") =>
  Object.fromEntries(Array.from({ length: count }, (_, at) => [`${prefix}${at}`, at]));
const found = (policy, rule: string) => policy.status.violations.find((violation) => violation.rule === rule);

it("applies every key that the engine has, and names those that it lacks", async () => {
  const name = operator.uniqueName();
  await createIndex(name, { mappings: { properties: { list: { type: "nested" } } } });
  const fields = {
    total: 9,
    depth: 2,
    nestedFields: 1,
    nestedParents: 4,
    nestedObjects: 2,
    nameLength: 22,
    dimensions: 5,
  };
  await apply(name, { fields });
  const policy = await until(name);

  const lacking = ["fields.nestedParents", ...(isElasticsearch() ? [] : ["fields.dimensions"])];
  expect(policy.status.violations).toMatchObject(lacking.map((rule) => ({ rule, warning: true })));
  expect(condition(policy, "Compliant")).toMatchObject({ status: "True", reason: "Warnings" });
  expect((await settingsOf(name))["index.mapping.dimension_fields.limit"]).toBe(isElasticsearch() ? "5" : undefined);

  expect((await write(name, { a: { b: 1 }, list: [{}, {}], ["x".repeat(22)]: 1 })).status).toBe(201);
  expect((await write(name, numbers(9))).text).toContain("Limit of total fields [9]");
  expect((await write(name, { a: { c: { d: 1 } } })).text).toMatch(/depth.* \[2\]/);
  expect((await write(name, { list: [{}, {}, {}] })).text).toContain("allowed limit of [2]");
  expect((await write(name, { ["x".repeat(23)]: 1 })).text).toContain("limit of [22]");
  const another = await operator.engine.attempt("PUT", `/${name}/_mapping`, { properties: { m: { type: "nested" } } });
  expect(another.text).toContain("Limit of nested fields [1]");
});

it("freezes an index that is over the limit, which still takes known fields and can be shrunk", async () => {
  const name = operator.uniqueName();
  const properties = { id: { type: "keyword" }, pod: { properties: { labels: { properties: keywords(12) } } } };
  await createIndex(name, { settings: { number_of_shards: 2 }, mappings: { properties } });
  await apply(name, { fields: { total: 10, depth: 2 } });
  const policy = await until(name);

  expect(condition(policy, "Compliant").status).toBe("False");
  expect(found(policy, "fields.depth")).toMatchObject({ index: name, actual: 3, limit: 2 });
  expect(found(policy, "fields.total")).toMatchObject({ index: name, actual: 15, limit: 10 });
  expect(found(policy, "fields.total").message).toContain("pod.labels (12)");
  expect(found(policy, "fields.total").message).toContain(isElasticsearch() ? "flattened" : "flat_object");
  expect(await settingsOf(name)).toMatchObject({ [TOTAL]: "15", "index.mapping.depth.limit": "3" });
  expect((await write(name, { id: "a", pod: { labels: { f3: "b" } } })).status).toBe(201);
  expect((await write(name, { other: 1 })).status).toBe(400);

  // The engine's own shrink, which inherits the limits as they are.
  const pinned = { "index.routing.allocation.require._name": "node-0", "index.blocks.write": true };
  await operator.engine.put(`/${name}/_settings`, pinned);
  const nodes = async () => (await operator.engine.get(`/_cat/shards/${name}?format=json`)).map(({ node }) => node);
  await expect.poll(nodes, { timeout: 60_000 }).toEqual(["node-0", "node-0"]);
  await operator.engine.post(`/${name}/_shrink/${name}-small`, { settings: { "index.number_of_replicas": 0 } });
  expect((await operator.engine.get(`/${name}-small/_count`)).count).toBe(1);
});

it("warns before documents are rejected", async () => {
  const name = operator.uniqueName();
  await createIndex(name, { mappings: { properties: keywords(4) } });
  await apply(name, { fields: { total: 10, warnPercent: 50 } });
  expect((await until(name)).status.violations).toEqual([]);
  await write(name, numbers(1));
  const policy = await until(name, (policy) => policy.status.violationCount > 0);
  expect(policy.status.violations).toMatchObject([{ rule: "fields.warnPercent", actual: 5, limit: 10, warning: true }]);
});

it("with Ignore, indexes a document beyond the limit and leaves its fields unmapped, until Reject is asked for", async () => {
  const name = operator.uniqueName();
  const properties = {
    ...keywords(15),
    list: { type: "nested", include_in_parent: true, dynamic: true },
    fixed: { type: "object", dynamic: "strict" },
  };
  await createIndex(name, { mappings: { _meta: { owner: "team" }, properties } });
  const mapping = async () => (await operator.engine.get(`/${name}/_mapping`))[name].mappings;
  await apply(name, { fields: { total: 20, beyondLimit: "Ignore" } });
  const policy = await until(name);
  expect(found(policy, "fields.beyondLimit")?.message).toEqual(
    isElasticsearch() ? undefined : expect.stringContaining("best effort"),
  );

  expect((await write(name, numbers(1))).status).toBe(201);
  if (!isElasticsearch()) await expect.poll(mapping, { timeout: 30_000 }).toMatchObject({ dynamic: "false" });
  const document = { ...numbers(30), list: [numbers(30)] };
  const { status, body } = await write(name, document);
  expect(status).toBe(201);
  expect((await operator.engine.get(`/${name}/_doc/${body._id}`))._source).toEqual(document);
  expect(Object.keys((await mapping()).properties).length).toBeLessThanOrEqual(20);

  await change(name, { fields: { beyondLimit: "Reject" } });
  await until(name);
  expect((await write(name, numbers(30, "m"))).text).toContain("Limit of total fields [20]");
  const restored = await mapping();
  expect(restored._meta).toEqual({ owner: "team" });
  expect(restored.properties).toMatchObject({
    list: { dynamic: "true", include_in_parent: true },
    fixed: { dynamic: "strict" },
  });
});
