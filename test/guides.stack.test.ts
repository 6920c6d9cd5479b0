import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, afterEach, beforeAll, beforeEach, expect, it, onTestFinished } from "vitest";
import { addRepository, REPOSITORY } from "../tools/demo/repository.ts";
import * as troubles from "../tools/demo/troubles.ts";
import { commandFolder } from "../tools/stack/commands.ts";
import { writeKubeconfig } from "../tools/stack/kubernetes.ts";
import { run, scratchFolder } from "../tools/stack/processes.ts";
import { PROJECT_ROOT } from "../tools/stack/project.ts";
import { waitFor } from "../tools/stack/wait.ts";
import { countOf } from "./core/resize/scenario/engine-state.ts";
import { deleteIndices, useOperator } from "./fixtures/operator.ts";

const operator = useOperator({ clusterName: "logs", cluster: { interval: "2s" } });
beforeAll(() => addRepository(operator));
afterAll(() => operator.engine.delete(`/_snapshot/${REPOSITORY}`));
let cwd: string;
beforeEach(() => {
  cwd = scratchFolder("reader");
});
afterEach(async () => {
  const { engine } = operator;
  await engine.attempt("PUT", "/invoices*/_settings", { "index.blocks.read_only": null });
  await engine.put("/_cluster/settings", { persistent: { "cluster.max_shards_per_node": null } });
  for (const prefix of ["events-", "cloudtrail", "orders", "products", "articles", "invoices", "metrics"])
    await deleteIndices(engine, prefix);
});

// An audit that finds something exits with 1, and a reader goes on.
const SHELL = 'set -e; shardwright() { command shardwright "$@" || [ "$1 $?" = "audit 1" ]; }';

function guide(name: string) {
  const text = readFileSync(join(PROJECT_ROOT, "docs/guides", `${name}.md`), "utf8");
  const blocks = (part: string, language: string) =>
    [...part.matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\`$`, "gms"))].map(([, block]) => block);
  const env = {
    HOME: cwd,
    PATH: `${commandFolder(operator.access)}:${process.env.PATH}`,
    KUBECONFIG: writeKubeconfig(operator.access, operator.namespace),
    SHARDWRIGHT_ENGINE_URL: operator.cluster.url,
  };
  async function follow(part: string) {
    const printed = await run("bash", ["-c", [SHELL, ...blocks(part, "sh")].join("\n")], { cwd, env });
    expect(printed).not.toContain('{"error"');
    return printed;
  }
  const [mending, undoing] = text.split(/^## Undo/m);
  /** The error with which the guide begins, with any figures in it. */
  const error = new RegExp(
    blocks(text, "text")[0]
      .trim()
      .replace(/[^\w ]/g, "\\$&")
      .replace(/\d+/g, "\\d+"),
  );
  return { error, mend: () => follow(mending), undo: () => follow(undoing) };
}

const refusal = async (method, path, body) => {
  const { error } = (await operator.engine.attempt(method, path, body)).body;
  // OpenSearch 3 adds a word to the error that every other engine gives.
  return `${error?.reason} ${error?.caused_by?.reason}`.replaceAll("LOCAL_ONLY ", "");
};
const shardsOf = async (name) =>
  (await operator.engine.get(`/_cat/indices/${name}?format=json`)).map(({ pri }) => Number(pri));

it("mends too many shards", async () => {
  const { error, mend, undo } = guide("too-many-shards");
  await troubles.tooManyShards(operator);
  expect(await refusal("PUT", "/events-2025.02.01", { settings: { number_of_shards: 6 } })).toMatch(error);
  const printed = await mend();
  expect(printed).toContain("The cluster is at its shard limit");
  expect(printed).toContain('{"count":100,');
  expect(await shardsOf("events-*")).toEqual([1]);
  await undo();
  expect(await countOf(operator.engine, "events-*")).toBe(400);
});

it("mends an index at its field limit", async () => {
  const { error, mend, undo } = guide("field-limit");
  await troubles.fieldLimit(operator);
  expect(await refusal("POST", "/cloudtrail/_doc", { another: "key" })).toMatch(error);
  const printed = await mend();
  expect(printed).toMatch(/cloudtrail is at its field limit.*data\.aws\.requestParameters.*{"count":1,.*No problem/s);
  await undo();
  const query = { term: { "data.aws.requestParameters.key1": "value" } };
  expect((await operator.engine.post("/cloudtrail-v3/_count", { query })).count).toBe(1);
  expect(await countOf(operator.engine, "cloudtrail")).toBe(16);
});

it("shrinks and splits a live index", async () => {
  const { error, mend, undo } = guide("live-index");
  const writer = await troubles.liveIndex(operator);
  onTestFinished(() => writer.stop());
  expect(await refusal("POST", "/orders-v1/_shrink/orders-fewer", {})).toMatch(error);
  expect(await mend()).toMatch(/Succeeded +\d/);
  expect(await shardsOf("orders")).toEqual([2]);
  await undo();
  await writer.stop();
  expect(await shardsOf("orders")).toEqual([4]);
  expect(await writer.wrongIn("orders")).toEqual([]);
  // A busy machine can miss a switch, which refuses the writes that wait at it.
  const requests = await operator.kube.list("shrinkrequests");
  if (!requests.some(({ spec, status }) => spec.online?.writes === "Wait" && status.missedPauses > 0))
    expect(writer.refusals).toBe(0);
});

it("changes an analyzer after a trial and an approval, and reverts that", async () => {
  const { error, mend, undo } = guide("change-a-mapping");
  const writer = await troubles.wrongAnalyzer(operator);
  onTestFinished(() => writer.stop());
  const properties = { title: { type: "text", analyzer: "english" } };
  expect(await refusal("PUT", "/products/_mapping", { properties })).toMatch(error);

  expect(await mend()).toMatch(/AwaitingApproval.*products-v2.*{"count":0,.*{"count":100,.*may switch.*{"count":100,/s);
  const { remove } = writer.acknowledged;
  await waitFor("a deletion", () => writer.acknowledged.remove > remove);
  expect(await undo()).toMatch(/ products-v1 .*{"count":0,/s);
  await writer.stop();
  expect(await writer.wrongIn("products")).toEqual([]);
  expect(await countOf(operator.engine, "products")).toBe(300 + [...writer.record.values()].filter(Boolean).length);
  const requests = await operator.kube.list("shrinkrequests");
  // A busy machine can miss a switch, which refuses the writes that wait at it.
  if (!requests.some(({ status }) => status.missedPauses > 0)) expect(writer.refusals).toBe(0);
});

it("limits the tokens of huge documents", async () => {
  const { mend, undo } = guide("huge-documents");
  const { engine } = operator;
  await troubles.hugeDocuments(operator);
  const ending = async () => (await engine.get("/articles/_count?q=body:last")).count;
  expect(await ending()).toBe(1);
  expect(await mend()).toMatch(/autocomplete.*{"count":1,.*{"count":0,/s);
  await undo();
  await engine.put("/articles/_doc/1?refresh", (await engine.get("/articles/_doc/1"))._source);
  expect(await ending()).toBe(1);
});

async function stuck() {
  onTestFinished(async () => {
    await operator.kube.delete("shrinkrequests", "invoices");
    await waitFor("the request to go", async () => !(await operator.kube.get("shrinkrequests", "invoices")));
  });
  await troubles.stuckRequest(operator);
  await waitFor("the check", async () => (await operator.kube.get("shrinkrequests", "invoices")).status.plan);
  return guide("stuck-request");
}

it("frees a stuck request, and an index that a failed shrink has left", async () => {
  const { error, mend } = await stuck();
  expect(await refusal("POST", "/metrics/_doc", {})).toMatch(error);
  expect(await mend()).toMatch(/invoices +invoices +Pending .*read_only.*metrics is pinned.*Succeeded.*No problem/s);
  expect((await operator.engine.post("/metrics/_doc", {})).result).toBe("created");
});

it("gives a stuck request up", async () => {
  await (await stuck()).undo();
  expect((await operator.kube.get("shrinkrequests", "invoices")).status.phase).toBe("Cancelled");
  expect(await shardsOf("invoices*")).toEqual([2]);
});
