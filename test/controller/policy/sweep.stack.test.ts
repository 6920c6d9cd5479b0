import { readFileSync } from "node:fs";
import { expect, it, onTestFinished } from "vitest";
import { parse } from "yaml";
import { showFieldLimit } from "../../../tools/demo/field-limit.ts";
import { changesEngine } from "../../../tools/stack/fault-proxy.ts";
import { goProgram } from "../../../tools/stack/go-programs.ts";
import { useOperator } from "../../fixtures/operator.ts";
import { run } from "../../../tools/stack/processes.ts";
import { keywords, TOTAL, usePolicies } from "../../core/policy/policies.ts";
import { condition, resource } from "../../../tools/stack/resources.ts";

const operator = useOperator({ cluster: { interval: "1s" } });
const { apply, change, read, until, sweeps, createIndex, settingsOf, eventsOf, scrape } = usePolicies(operator);

const SOON = { timeout: 30_000 };
const fields = { total: 30 };
const limitOf = async (name: string) => (await settingsOf(name))[TOTAL];
const because = (reason: string) => (policy) => condition(policy).reason === reason;

it("reaches indices by alias and data stream, and puts new indices and drift right", async () => {
  const name = operator.uniqueName();
  await createIndex(`${name}-a`, { aliases: { [`${name}-in-alias`]: {} } });
  await createIndex(`${name}-in-excluded`);
  await operator.engine.put(`/_index_template/${name}`, { index_patterns: [`${name}-in-stream`], data_stream: {} });
  try {
    await operator.engine.put(`/_data_stream/${name}-in-stream`);
    await apply(name, { indices: [`${name}-in-*`], exclude: ["*-excluded"], fields });
    expect((await until(name)).status.matched).toBe(2);
    const limits = [`${name}-a`, `.ds-${name}-in-stream-000001`, `${name}-in-excluded`].map(limitOf);
    expect(await Promise.all(limits)).toEqual(["30", "30", undefined]);
  } finally {
    await operator.engine.delete(`/_data_stream/${name}-in-stream`);
    await operator.engine.delete(`/_index_template/${name}`);
  }

  await createIndex(`${name}-in-new`);
  await operator.engine.put(`/${name}-a/_settings`, { [TOTAL]: 5000 });
  await sweeps(2);
  expect([await limitOf(`${name}-a`), await limitOf(`${name}-in-new`)]).toEqual(["30", "30"]);
});

it("reports a tie on both policies and changes nothing, until one is raised", async () => {
  const name = operator.uniqueName();
  const names = [`${name}-one`, `${name}-two`];
  for (const [at, policy] of names.entries()) await apply(policy, { indices: [name], fields: { total: 10 + at } });
  await until(names[1]);
  await createIndex(name);
  for (const policy of names) {
    const { status } = await until(policy, because("PriorityConflict"));
    expect(status.violations).toMatchObject([
      { index: name, rule: "priority", message: expect.stringContaining(names.join(", ")) },
    ]);
  }
  expect(await limitOf(name)).toBeUndefined();
  await change(names[1], { priority: 1 });
  await until(names[1]);
  expect((await until(names[0])).status).toMatchObject({ matched: 1, owned: 0 });
  expect(await limitOf(name)).toBe("11");
});

it("changes nothing under Audit or suspend, and leaves its indices as they are when deleted", async () => {
  const name = operator.uniqueName();
  await createIndex(name, { mappings: { properties: keywords(40) } });
  await apply(name, { mode: "Audit", fields });
  expect(condition(await until(name), "Compliant").status).toBe("False");
  const violation = { type: "Warning", reason: "Violation", message: expect.stringContaining("Has 40 fields") };
  await expect.poll(() => eventsOf(name), SOON).toContainEqual(expect.objectContaining(violation));
  await change(name, { mode: "Enforce", suspend: true });
  await until(name, because("Suspended"));
  expect(operator.engineProxy.requests.filter(changesEngine)).toEqual([]);

  await change(name, { suspend: false });
  await until(name);
  await operator.kube.delete("indexpolicies", name);
  expect([await read(name), await limitOf(name)]).toEqual([undefined, "40"]);
});

it("is not stopped by an index that is blocked, closed or refuses its settings", async () => {
  const name = operator.uniqueName();
  for (const kind of ["blocked", "closed", "good", "refusing"])
    await createIndex(`${name}-${kind}`, { aliases: { [name]: {} } });
  await operator.engine.post(`/${name}-closed/_close`);
  await operator.engine.put(`/${name}-blocked/_settings`, { "index.blocks.metadata": true });
  operator.engineProxy.rule = (exchange) =>
    exchange.method === "PUT" && exchange.path.includes("refusing")
      ? exchange.answer(403, { error: { type: "security_exception", reason: "not yours" } })
      : exchange.pass();
  try {
    await apply(name, { fields });
    const policy = await until(name, because("Refused"));
    expect(condition(policy).message).toMatch(/-refusing.*not yours/);
    expect(policy.status.violations.find(({ index }) => index.endsWith("blocked")).message).toContain(
      "index.blocks.metadata",
    );
    expect([await limitOf(`${name}-good`), await limitOf(`${name}-closed`)]).toEqual(["30", "30"]);
    await sweeps(2);
    expect((await read(name)).metadata.resourceVersion).toBe(policy.metadata.resourceVersion);
  } finally {
    await operator.engine.put(`/${name}-blocked/_settings`, { "index.blocks.metadata": null });
  }
  operator.engineProxy.reset();
  await until(name, (policy) => policy.status.violationCount === 0);
});

it("sends settings in batches, then writes nothing and reads only what has changed", async () => {
  const name = operator.uniqueName();
  const names = Array.from({ length: 20 }, (_, at) => `${name}-${at}-${"x".repeat(230)}`);
  onTestFinished(() => operator.engine.delete(`/${name}-*`));
  await Promise.all(names.map((index) => createIndex(index)));
  await apply(name, { fields, shards: { maxPerNode: 2, shrink: {}, deleteEmpty: {} } });
  await apply(`${name}-idle`, { fields });
  await until(name);
  await until(`${name}-idle`);
  const { requests } = operator.engineProxy;
  expect(requests.filter(changesEngine).map(({ path }) => path.length < 4000)).toEqual([true, true]);

  await sweeps(1);
  operator.engineProxy.reset();
  operator.apiProxy.reset();
  await sweeps(2);
  expect(requests.filter(changesEngine)).toEqual([]);
  expect(requests.filter(({ path }) => path.includes(name) || path.includes("/metadata"))).toEqual([]);
  const writes = operator.apiProxy.requests.filter(
    ({ method, path }) => method !== "GET" && !path.includes("searchclusters"),
  );
  expect(writes).toEqual([]);

  await operator.engine.put(`/${names[3]}/_mapping`, { properties: keywords(1) });
  await sweeps(2);
  const named = requests.filter(({ path }) => path.includes(name)).map(({ path }) => path);
  expect(named).toEqual([`/_cluster/state/metadata/${names[3]}`]);
});

it("says so while its cluster is missing or out of reach, and recovers", async () => {
  const name = operator.uniqueName();
  await apply(`${name}-lost`, { cluster: "nowhere" });
  expect(condition(await until(`${name}-lost`, because("ClusterNotFound")), "Stalled").status).toBe("True");
  operator.engineProxy.rule = (exchange) => exchange.drop();
  await apply(name, { fields });
  expect(condition(await until(name, because("Unreachable")), "Compliant").status).toBe("Unknown");
  operator.engineProxy.reset();
  await until(name);
});

it("exports metrics that promtool accepts, until the policy is deleted", async () => {
  const name = operator.uniqueName();
  await createIndex(name, { mappings: { properties: keywords(40) } });
  await apply(name, { fields, tokens: { maxPositions: 10 } });
  await until(name);
  const lines = (await scrape()).split("\n").filter((line) => line.includes("shardwright_policy_"));
  const own = `namespace="${operator.namespace}",cluster="main",policy="${name}"`;
  expect(lines).toEqual(
    expect.arrayContaining([
      `shardwright_policy_matched_indices{${own}} 1`,
      `shardwright_policy_compliant{${own}} 0`,
      `shardwright_policy_violations{${own},rule="fields.total"} 1`,
      `shardwright_policy_index_fields{${own},index="${name}"} 40`,
      `shardwright_policy_index_fields_limit{${own},index="${name}"} 30`,
      `shardwright_policy_drift_repaired_total{${own}} 1`,
      expect.stringContaining(`shardwright_policy_analyzers{${own},grade=`),
    ]),
  );
  await run(await goProgram("promtool"), ["check", "metrics"], { input: `${lines.join("\n")}\n` });
  await operator.kube.delete("indexpolicies", name);
  await expect.poll(scrape, SOON).not.toContain(own);
});

it.each([
  [{ fields: { nameLength: 10 } }, "must be at least 22"],
  [{ fields: { beyondLimit: "Ignore" } }, "Ignore needs total"],
  [{ shards: { newIndexShards: 1 } }, "must be true for shards.newIndexShards"],
  [{ indices: ["a,b"] }, "none of them a space"],
])("refuses %j", async (spec, cause) => {
  await expect(apply("refused", spec)).rejects.toThrow(cause);
});

it("runs the example and the demo", async () => {
  await operator.kube.create("searchclusters", resource("SearchCluster", "logs", operator.clusterSpec));
  await operator.kube.create("indexpolicies", parse(readFileSync("examples/index-policy.yaml", "utf8")));
  await until("logs");
  const lines: string[] = [];
  await showFieldLimit({ engine: operator.engine, kube: operator.kube, say: (line) => lines.push(line) });
  expect(lines.join("\n")).toMatch(/visits \(120\).*200 were rejected: Limit of total fields.*stays at 121 fields/s);
});
