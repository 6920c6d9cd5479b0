import { afterEach, expect, it } from "vitest";
import { ENGINES } from "../../../../../tools/stack/engines.ts";
import { changesEngine } from "../../../../../tools/stack/fault-proxy.ts";
import { useOperator } from "../../../../fixtures/operator.ts";
import { waitFor } from "../../../../../tools/stack/wait.ts";
import { keywords, TOTAL, usePolicies } from "../../policies.ts";
import { deleteTemplates, indexedWords } from "../tokens/engine-fixture.ts";
import { condition } from "../../../../../tools/stack/resources.ts";
import { testCluster } from "../../../../fixtures/cluster.ts";

const operator = useOperator({ cluster: { interval: "1s" } });
afterEach(async () => {
  await waitFor("the policies to go", async () => (await operator.kube.list("indexpolicies")).length === 0);
  await deleteTemplates(operator.engine, operator.namespace);
});
const policies = usePolicies(operator);

/** The test Elasticsearch lacks the filters for a token limit. */
const hasFilters = ENGINES[testCluster().engine].flavor === "OpenSearch";
const LIMITS = { templates: true, fields: { total: 77 }, ...(hasFilters && { tokens: { maxPositions: 2 } }) };
const TENANT = "9007199254740993";

const put = (path: string, body: object) =>
  operator.engine.put(path, JSON.stringify(body).replaceAll(`"${TENANT}"`, TENANT));
const apply = async (name: string, spec = {}) => (
  await policies.apply(name, { ...LIMITS, ...spec }),
  policies.until(name)
);
const writes = () =>
  operator.engineProxy.requests.filter(changesEngine).filter(({ path }) => path.includes("template"));

const ANALYSIS = { analyzer: { cased: { tokenizer: "standard" } } };
const OWN_DEFAULT = { analyzer: { default: { tokenizer: "standard", filter: ["lowercase"] } } };
const cased = { type: "text", analyzer: "cased" };

/** Every template that this file can have touched, as the engine's own text. */
async function templates() {
  const kinds = ["_index_template", "_component_template", "_template"];
  const replies = await Promise.all(
    kinds.map((kind) => operator.engine.attempt("GET", `/${kind}/*${operator.namespace}*`)),
  );
  return replies.map(({ status, text }) => (status === 200 ? JSON.parse(text.replaceAll(TENANT, '"tenant"')) : {}));
}

async function expectWithdrawn(name: string, before: object) {
  await operator.kube.delete("indexpolicies", name);
  await waitFor("the policy to go", async () => !(await policies.read(name)));
  expect(await templates()).toEqual(before);
}

/** What an index of this name is born with. The sweep is kept from mending it first. */
async function born(index: string, fields: string[] = []) {
  const { engine, engineProxy } = operator;
  engineProxy.rule = (exchange) =>
    changesEngine(exchange) && exchange.path.startsWith(`/${index}`) ? exchange.drop() : exchange.pass();
  await policies.createIndex(index);
  const words = {};
  for (const field of fields) words[field] = (await indexedWords(engine, index, field, "A B C")).join("");
  const { text, body } = await engine.attempt("GET", `/${index}?flat_settings`);
  await engine.delete(`/${index}`);
  return { ...body[index], total: body[index].settings[TOTAL], words, text };
}

const warningsIn = ({ violations }) => violations.map(({ message }) => message).join("\n");
const limited = (words: string) => (hasFilters ? words.slice(0, 2) : words);

it("edits a composable template over its components, keeps all that is the user's, and rests", async () => {
  const name = operator.uniqueName();
  const dynamic_templates = [
    { exact: { match: "exact_*", mapping: cased } },
    { ids: { match: "id_*", mapping: { type: "keyword" } } },
  ];
  await put(`/_component_template/${name}`, {
    template: {
      settings: { analysis: ANALYSIS, refresh_interval: "7s" },
      mappings: { dynamic_templates, properties: { inner: cased } },
    },
  });
  await put(`/_index_template/${name}`, {
    index_patterns: [`${name}-*`],
    composed_of: [name],
    priority: 5,
    version: 3,
    _meta: { tenant: TENANT },
    template: {
      settings: { [TOTAL]: 5000, analysis: OWN_DEFAULT },
      mappings: { properties: { "own.text": { type: "text" }, tenant: { type: "long", null_value: TENANT } } },
      aliases: { [`${name}-mine`]: { filter: { term: { tenant: TENANT } } } },
    },
  });
  const before = await templates();
  await policies.apply(name, {
    ...LIMITS,
    indices: [`${name}-*`],
    mode: "Audit",
    shards: { newIndexShards: 2, maxPerNode: 2 },
  });
  expect((await policies.until(name)).status.violations[0]).toEqual({
    rule: "templates",
    message: expect.stringContaining("lacks"),
  });
  expect(writes()).toEqual([]);
  await policies.change(name, { mode: "Enforce" });
  const { status } = await policies.until(name);
  if (hasFilters) {
    expect(status.analyzers.map((analyzer) => analyzer.name)).toEqual(["default"]);
    expect(warningsIn(status)).toMatch(/The analyzer cased gets no token limit/);
  }

  const index = await born(`${name}-1`, ["inner", "own.text", "exact_1", "fresh", "id_1"]);
  expect(index).toMatchObject({
    total: "77",
    settings: {
      "index.refresh_interval": "7s",
      "index.number_of_shards": "2",
      "index.routing.allocation.total_shards_per_node": "2",
    },
    words: {
      inner: "ABC",
      "own.text": limited("abc"),
      exact_1: "ABC",
      fresh: limited("abc"),
      id_1: expect.anything(),
    },
    mappings: { properties: { id_1: { type: "keyword" }, fresh: { fields: { keyword: { ignore_above: 256 } } } } },
  });
  expect(index.text.split(TENANT)).toHaveLength(3);
  await policies.sweeps(2);
  expect(writes().map(({ path }) => path)).toEqual([`/_index_template/${name}`]);
  await expectWithdrawn(name, before);
});

it("puts its part back when the owner overwrites it, and keeps what the owner added around it", async () => {
  const name = operator.uniqueName();
  const body = (properties: object) => ({
    index_patterns: [`${name}*`],
    template: { settings: { analysis: OWN_DEFAULT }, mappings: { properties } },
  });
  const stored = async () => (await operator.engine.get(`/_index_template/${name}`)).index_templates[0].index_template;
  await put(`/_index_template/${name}`, body(keywords(1)));
  await apply(name);
  await put(`/_index_template/${name}`, body({ second: { type: "text" } }));
  await waitFor("the edit", async () => (await stored())._meta);

  const edited = await stored();
  edited.template.settings.index.analysis.analyzer.default.filter.unshift("stop");
  edited.template.mappings.properties.third = { type: "long" };
  edited.template.mappings.dynamic_templates = [
    ...(edited.template.mappings.dynamic_templates ?? []),
    { ids: { match: "id", mapping: { type: "keyword" } } },
  ];
  await put(`/_index_template/${name}`, edited);
  await policies.sweeps(3);
  await policies.until(name);
  const index = await born(`${name}1`, ["second", "id"]);
  expect(index).toMatchObject({ total: "77", words: { second: limited("abc") } });
  expect(index.mappings.properties).toMatchObject({ third: { type: "long" }, id: { type: "keyword" } });

  await policies.change(name, { templates: false });
  await policies.until(name, (policy) => !policy.metadata.finalizers);
  expect((await stored()).template).toEqual({
    settings: {
      index: { analysis: { analyzer: { default: { tokenizer: "standard", filter: ["stop", "lowercase"] } } } },
    },
    mappings: {
      dynamic_templates: [{ ids: expect.anything() }],
      properties: { second: { type: "text" }, third: { type: "long" } },
    },
  });
});

it("leaves a wider or managed template alone, says so, and deletes the copy that an earlier release made", async () => {
  const name = operator.uniqueName();
  await put(`/_index_template/${name}`, { index_patterns: [`${name}-*`] });
  await put(`/_index_template/${name}-managed`, {
    index_patterns: [`${name}-app-m*`],
    priority: 2,
    _meta: { managed: true },
  });
  const before = await templates();
  await put(`/_index_template/shardwright-v1.${operator.namespace}.${name}.0123abcd`, {
    index_patterns: [`${name}-app-*`],
    priority: 1,
    _meta: { copy_of: name },
    template: { settings: { [TOTAL]: 77 } },
  });
  const { status } = await apply(name, { indices: [`${name}-app-*`] });
  expect(warningsIn(status)).toContain(`${name} also serves other indices`);
  expect(warningsIn(status)).toContain(`${name}-managed is managed`);
  expect(await templates()).toEqual(before);

  await policies.createIndex(`${name}-app-1`);
  await expect.poll(async () => (await policies.settingsOf(`${name}-app-1`))[TOTAL], { timeout: 30_000 }).toBe("77");
});

it("adds to legacy templates, and reaches names that have no template at all", async () => {
  const name = operator.uniqueName();
  const mappings = {
    dynamic_templates: [{ ids: { match: "id", mapping: { type: "keyword" } } }],
    properties: { exact: cased },
  };
  await put(`/_template/${name}-a`, {
    index_patterns: [`${name}-old*`],
    order: 1,
    settings: { analysis: ANALYSIS },
    mappings,
    aliases: { [`${name}-all`]: {} },
  });
  await put(`/_template/${name}-b`, {
    index_patterns: [`${name}-o*`],
    order: 2,
    settings: { refresh_interval: "7s", [TOTAL]: 5000 },
  });
  const before = await templates();
  const { status } = await apply(name);
  if (hasFilters) expect(warningsIn(status)).toContain("only through a composable template");

  const old = await born(`${name}-old1`, ["exact", "fresh", "id"]);
  expect(old.aliases).toEqual({ [`${name}-all`]: {} });
  expect(old).toMatchObject({
    total: "77",
    settings: { "index.refresh_interval": "7s" },
    words: { exact: "ABC", fresh: "abc" },
    mappings: { properties: { id: { type: "keyword" } } },
  });
  const bare = await born(`${name}-new`, ["fresh"]);
  expect(bare).toMatchObject({ total: "77", words: { fresh: "abc" } });
  expect(bare.mappings.properties.exact).toBeUndefined();
  await policies.sweeps(2);
  expect(writes()).toHaveLength(2);
  await expectWithdrawn(name, before);
});

it("leaves a template alone whose indices could not be born with the limits", async () => {
  const name = operator.uniqueName();
  await put(`/_index_template/${name}`, {
    index_patterns: [`${name}*`],
    template: { mappings: { properties: keywords(78) } },
  });
  await policies.apply(name, LIMITS);
  const policy = await policies.until(name, (found) => condition(found, "Stalled")?.status === "True");
  expect(condition(policy).message).toMatch(/refuses the template with its limits.*Limit of total fields \[77\]/);
  await policies.sweeps(2);
  expect((await policies.read(name)).metadata.resourceVersion).toBe(policy.metadata.resourceVersion);
  expect(writes()).toEqual([]);
});

it("still gives the other limits, once, when the engine refuses the token limit", async () => {
  const name = operator.uniqueName();
  await put(`/_index_template/${name}`, {
    index_patterns: [`${name}*`],
    template: { settings: { analysis: OWN_DEFAULT } },
  });
  const refusal = { error: { type: "illegal_argument_exception", reason: "no filter [limit]" } };
  operator.engineProxy.rule = (exchange) =>
    exchange.path === "/_analyze" ? exchange.answer(400, refusal) : exchange.pass();
  await policies.apply(name, { ...LIMITS, tokens: { maxPositions: 2 } });
  const policy = await policies.until(name, (found) => condition(found, "Stalled")?.status === "True");
  expect(condition(policy).message).toMatch(hasFilters ? /no filter \[limit\]/ : /Unknown filter type/);
  await policies.sweeps(2);
  expect(writes()).toHaveLength(1);
  await operator.kube.patch("indexpolicies", name, { spec: { suspend: true } });
  await policies.until(name, (found) => condition(found).reason === "Suspended");
  expect(await born(name, ["text"])).toMatchObject({ total: "77", words: { text: "abc" } });
});
