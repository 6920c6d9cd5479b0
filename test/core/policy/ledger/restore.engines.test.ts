import { readdirSync, readFileSync } from "node:fs";
import { afterAll, expect, it } from "vitest";
import { parse } from "yaml";
import { ENGINES } from "../../../../tools/stack/engines.ts";
import { useOperator } from "../../../fixtures/operator.ts";
import { waitFor } from "../../../../tools/stack/wait.ts";
import { keywords, TOTAL, usePolicies } from "../policies.ts";
import { deleteTemplates } from "../rules/tokens/engine-fixture.ts";
import { condition } from "../../../../tools/stack/resources.ts";
import { testCluster } from "../../../fixtures/cluster.ts";

const operator = useOperator({ cluster: { interval: "1s" } });
const { apply, change, read, until, sweeps, createIndex, addDocuments, settingsOf } = usePolicies(operator);
afterAll(() => deleteTemplates(operator.engine, operator.namespace));

const isOpenSearch = ENGINES[testCluster().engine].flavor === "OpenSearch";
const SOON = { timeout: 30_000 };
const limitOf = async (name: string) => (await settingsOf(name))[TOTAL];
const mappingOf = async (name: string) => (await operator.engine.get(`/${name}/_mapping`))[name].mappings;

async function remove(name: string) {
  await operator.kube.delete("indexpolicies", name);
  await waitFor("the policy to go", async () => !(await read(name)), {
    context: async () => JSON.stringify(await read(name)),
  });
}

const EXAMPLES = readdirSync("examples")
  .filter((file) => file.endsWith(".yaml"))
  .map((file) => ({ file, ...parse(readFileSync(`examples/${file}`, "utf8")) }))
  .filter(({ kind }) => kind === "IndexPolicy")
  .map(({ file, spec }) => [file, spec]);
const EVERY_LIMIT = {
  templates: true,
  fields: { total: 60, depth: 5, nestedFields: 3, nestedObjects: 9, nameLength: 40 },
  shards: { maxPerNode: 2, minSize: "1B" },
  heap: { budget: "1KB", onExceeded: ["FreezeMappings"] },
};

// The test Elasticsearch lacks the filters for a token limit.
it.for([...EXAMPLES, ["every other limit", EVERY_LIMIT]].filter(([, spec]) => isOpenSearch || !spec.tokens))(
  "leaves settings, mappings and templates as they were after %s",
  async ([, spec]) => {
    const { engine } = operator;
    const name = operator.uniqueName();
    const template = {
      settings: { [TOTAL]: 5000, analysis: { analyzer: { own: { tokenizer: "standard", filter: "lowercase" } } } },
      mappings: { properties: { plain: { type: "text" }, own: { type: "text", analyzer: "own" } } },
    };
    await engine.put(`/_index_template/${name}`, { index_patterns: [`${name}-t*`], template });
    const create = async (index: string) => (await createIndex(index), addDocuments(index, 3, { text: "a b" }));
    for (const end of ["t1", "bare"]) await create(`${name}-${end}`);
    const definitionOf = async (index: string) => {
      const { settings, mappings, aliases } = (await engine.get(`/${index}?flat_settings`))[index];
      const lasting = Object.entries(settings).filter(([key]) => !/uuid|creation_date|provided_name/.test(key));
      return { settings: Object.fromEntries(lasting), mappings, aliases };
    };
    const everything = async () => ({
      indices: await Promise.all(["t1", "bare"].map((end) => definitionOf(`${name}-${end}`))),
      composable: await engine.get(`/_index_template/*${name}*`),
      legacy: (await engine.attempt("GET", `/_template/*${name}*`)).body,
    });
    const before = await everything();

    await apply(name, { ...spec, cluster: "main", indices: [`${name}-*`], cleanup: "Restore" });
    await until(name);
    // A heap budget that holds changes nothing.
    if (spec.fields || spec.tokens) expect(await everything()).not.toEqual(before);
    for (const end of ["t2", "bare2"]) await createIndex(`${name}-${end}`);
    await sweeps(2);
    await until(name);
    await remove(name);

    expect(await everything()).toEqual(before);
    // Those that were born meanwhile are as they would have been.
    for (const end of ["t2", "bare2"]) await addDocuments(`${name}-${end}`, 3, { text: "a b" });
    expect(await Promise.all(["t2", "bare2"].map((end) => definitionOf(`${name}-${end}`)))).toEqual(before.indices);
  },
);

it("restores a key that is removed and an index that leaves, but not what somebody has changed since", async () => {
  const name = operator.uniqueName();
  const [stays, leaves, changed] = ["stays", "leaves", "changed"].map((end) => `${name}-${end}`);
  for (const index of [stays, leaves, changed]) await createIndex(index, { settings: { [TOTAL]: 5000 } });
  await apply(name, { cleanup: "Restore", fields: { total: 30, depth: 4 } });
  await until(name);
  await change(name, { suspend: true, exclude: [leaves, changed], fields: { depth: null } });
  await until(name, (policy) => condition(policy).reason === "Suspended");
  await operator.engine.put(`/${changed}/_settings`, { [TOTAL]: 31 });
  expect(await limitOf(leaves)).toBe("30");

  await change(name, { suspend: false });
  await until(name);
  expect(await Promise.all([stays, leaves, changed].map(limitOf))).toEqual(["30", "5000", "31"]);
  expect(JSON.stringify(await settingsOf(stays))).not.toContain("depth");
  expect(JSON.stringify([await settingsOf(leaves), await settingsOf(changed)])).not.toMatch(/shardwright|depth/);
});

it("thaws a frozen index that is excluded, or whose policy is deleted, although limits are kept", async () => {
  const name = operator.uniqueName();
  const excluded = `${name}-a`;
  const other = `${name}-b`;
  for (const index of [excluded, other])
    await createIndex(index, { settings: { [TOTAL]: 5000 }, mappings: { properties: keywords(7) } });
  await apply(name, { heap: { budget: "1KB", onExceeded: ["FreezeMappings"] } });
  await expect.poll(() => Promise.all([excluded, other].map(limitOf)), SOON).toEqual(["7", "7"]);
  await change(name, { exclude: [excluded], fields: { total: 100 } });
  await until(name, ({ status }) => status.heap.frozen.length === 1 && status.heap.frozen[0].limit === "100");
  expect([await limitOf(excluded), await limitOf(other)]).toEqual(["5000", "7"]);
  await remove(name);
  expect(await limitOf(other)).toBe("100");
});

it.runIf(isOpenSearch).for([
  ["Ignore is removed", (name) => change(name, { fields: { beyondLimit: null } })],
  ["fields is removed", (name) => change(name, { fields: null })],
  ["the index is excluded", (name) => change(name, { exclude: [name] })],
  ["the policy is deleted", remove],
])("turns dynamic mapping back on once %s, even if the application has rewritten _meta", async ([, letGo]) => {
  const name = operator.uniqueName();
  const properties = {
    ...keywords(7),
    open: { type: "object", dynamic: true },
    since: { type: "object", dynamic: true },
  };
  await createIndex(name, { mappings: { properties } });
  await apply(name, { fields: { total: 10, beyondLimit: "Ignore" } });
  await until(name);
  expect(await mappingOf(name)).toMatchObject({ dynamic: "false", properties: { open: { dynamic: "false" } } });
  await operator.engine.put(`/${name}/_mapping`, {
    _meta: { version: 2 },
    properties: { since: { type: "object", dynamic: "strict" } },
  });

  await letGo(name);
  await expect
    .poll(() => mappingOf(name), SOON)
    .toMatchObject({
      dynamic: "true",
      _meta: { version: 2 },
      properties: { open: { dynamic: "true" }, since: { dynamic: "strict" } },
    });
  expect(await limitOf(name)).toBe("10");
});
