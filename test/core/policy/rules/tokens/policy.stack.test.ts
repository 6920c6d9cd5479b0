import { afterAll, expect, it } from "vitest";
import { showTokenLimit } from "../../../../../tools/demo/token-limit.ts";
import { changesEngine } from "../../../../../tools/stack/fault-proxy.ts";
import { useOperator } from "../../../../fixtures/operator.ts";
import { furtherReconciles } from "../../../../fixtures/reconciles.ts";
import { waitFor } from "../../../../../tools/stack/wait.ts";
import { usePolicies } from "../../policies.ts";
import { deleteTemplates, indexedWords, parsedQuery } from "./engine-fixture.ts";
import { condition, resource } from "../../../../../tools/stack/resources.ts";

const operator = useOperator({ cluster: { interval: "1s" } });
const { apply, change, until, read, sweeps, createIndex } = usePolicies(operator);
afterAll(async () => {
  await operator.engine.attempt("DELETE", `/_data_stream/${operator.namespace}*`);
  await deleteTemplates(operator.engine, operator.namespace);
});

const REOPEN = { maxPositions: 2, existingIndices: "Reopen" };
const compliant = (policy) => condition(policy, "Compliant").status === "True" && condition(policy).status === "True";
const saying = (text: string) => (policy) => policy.status.violations.some(({ message }) => message.includes(text));
const words = (index: string, field = "text") => indexedWords(operator.engine, index, field, "a b c");
const changes = () => operator.engineProxy.requests.filter(changesEngine).map(({ path }) => path);
const stateOf = async (name: string) => (await operator.engine.get(`/_cat/indices/${name}?format=json`))[0].status;
const setWindow = (maintenanceWindow) => operator.kube.patch("searchclusters", "main", { spec: { maintenanceWindow } });

it("reports, then reopens inside the window, then rests", async () => {
  const name = operator.uniqueName();
  const analysis = { analyzer: { print: { type: "fingerprint" } } };
  await createIndex(`${name}1`, {
    settings: { analysis },
    mappings: { properties: { id: { type: "text", analyzer: "print" } } },
  });
  await createIndex(`${name}2`);
  await createIndex(`${name}3`, { settings: { "blocks.write": true } });
  await apply(name, { tokens: { maxPositions: 2 } });
  const { status } = await until(name, saying("Set tokens.existingIndices to Reopen"));
  expect(status.violations.flatMap(({ index }) => index ?? [])).toEqual([`${name}1`, `${name}2`]);
  expect(status.analyzers).toMatchObject([
    { name: "print", grade: "Unsupported" },
    { name: "default", grade: "Exact" },
  ]);

  await change(name, { mode: "Audit", tokens: REOPEN });
  await until(name);
  await setWindow({ schedule: "0 0 29 2 *", duration: "1s" });
  await sweeps(2);
  await change(name, { mode: "Enforce" });
  await until(name, saying("The maintenance window opens"));
  expect(changes()).toEqual([]);

  await setWindow(null);
  await until(name, (policy) => policy.status.violationCount === 1 && !policy.metadata.finalizers);
  expect(changes().filter((path) => /_(close|open)$/.test(path))).toEqual(
    [1, 2].flatMap((n) => [`/${name}${n}/_close`, `/${name}${n}/_open`]),
  );
  expect(await words(`${name}2`)).toEqual(["a", "b"]);

  await waitFor("whole queries", async () =>
    (await parsedQuery(operator.engine, `${name}2`, "text", "a b c")).includes("text:c"),
  );

  // A field that is added later has its queries set right, with no second outage.
  operator.engineProxy.reset();
  await operator.engine.put(`/${name}2/_mapping`, { properties: { later: { type: "text" } } });
  await waitFor("whole queries", async () =>
    (await parsedQuery(operator.engine, `${name}2`, "later", "a b c")).includes("later:c"),
  );
  await sweeps(2);
  expect(changes()).toEqual([`/${name}2/_mapping`]);

  // The SearchCluster's heap figures follow the new field too. A pass under way, and the next, may use an older snapshot.
  await furtherReconciles(operator, "SearchCluster", 3);
  operator.engineProxy.reset();
  operator.apiProxy.reset();
  await sweeps(2);
  expect(operator.engineProxy.requests.filter(({ path }) => /metadata|template|_mapping|_analyze/.test(path))).toEqual(
    [],
  );
  expect(operator.apiProxy.requests.filter(({ method, path }) => method !== "GET" && !path.includes("leases"))).toEqual(
    [],
  );
});

it("opens an index that was left closed, even as the policy is deleted", async () => {
  const name = operator.uniqueName();
  await createIndex(name);
  operator.engineProxy.rule = (exchange) =>
    exchange.path.endsWith("/_open") ? exchange.answer(403, {}) : exchange.pass();
  await apply(name, { tokens: REOPEN });
  await until(name, saying("Finish reopening"));
  await operator.kube.delete("indexpolicies", name);
  await operator.restartController();
  expect([await stateOf(name), (await read(name)).metadata.finalizers.length]).toEqual(["close", 1]);

  operator.engineProxy.reset();
  await waitFor("the policy to go", async () => !(await read(name)));
  expect(await stateOf(name)).toBe("open");
  expect((await operator.engine.get(`/${name}/_alias`))[name].aliases).toEqual({});
});

it("does not close an index again and again, nor let it delay the others", async () => {
  const name = operator.uniqueName();
  await Promise.all([createIndex(`${name}1`), createIndex(`${name}2`)]);
  operator.engineProxy.rule = (exchange) =>
    exchange.path === `/${name}1/_settings` && changes().includes(`/${name}1/_close`)
      ? exchange.answer(400, { error: { type: "refused", reason: "not today" } })
      : exchange.pass();
  await apply(name, { tokens: REOPEN });
  await until(name, (policy) => policy.status.violationCount === 1 && saying("not today")(policy));
  await sweeps(2);
  expect(changes().filter((path) => path.endsWith("/_close"))).toEqual([`/${name}1/_close`, `/${name}2/_close`]);
  expect([await words(`${name}1`), await words(`${name}2`)]).toEqual([
    ["a", "b", "c"],
    ["a", "b"],
  ]);
});

it("limits a data stream from its next rollover, and never closes it", async () => {
  const name = operator.uniqueName();
  const template = { settings: { number_of_replicas: 0 } };
  await operator.engine.put(`/_index_template/${name}`, { index_patterns: [`${name}*`], data_stream: {}, template });
  await operator.engine.put(`/_data_stream/${name}a`);
  await apply(name, { templates: true, tokens: REOPEN });
  await until(name, (policy) => policy.status.violationCount === 1 && saying("next rollover")(policy));
  expect(await words(`${name}a`)).toEqual(["a", "b", "c"]);
  await operator.engine.post(`/${name}a/_rollover`);
  expect(await words(`${name}a`)).toEqual(["a", "b"]);
  await until(name, compliant);
  expect(changes().filter((path) => path.endsWith("/_close"))).toEqual([]);

  await operator.kube.delete("indexpolicies", name);
  await waitFor("the policy to go", async () => !(await read(name)));
  const { index_templates } = await operator.engine.get(`/_index_template/*${name}*`);
  expect(JSON.stringify(index_templates)).not.toContain("shardwright");
});

it("shows an oversized value being capped, in the demo", async () => {
  await operator.kube.create("searchclusters", resource("SearchCluster", "logs", operator.clusterSpec));
  const lines: string[] = [];
  await showTokenLimit({ engine: operator.engine, kube: operator.kube, say: (line) => lines.push(line) });
  expect(lines.join("\n")).toMatch(
    /Without the limit: [\d,]{7,} tokens[^]*Exact[^]*With the limit: +[\d,]{1,6} tokens[^]*whole/,
  );
  expect(await operator.kube.list("indexpolicies")).toEqual([]);
});
