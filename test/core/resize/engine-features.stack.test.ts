import { expect, it, onTestFinished } from "vitest";
import { rewriting } from "../../../tools/stack/fault-proxy.ts";
import { condition } from "../../../tools/stack/resources.ts";
import { waitFor } from "../../../tools/stack/wait.ts";
import { fileOf, request, useTerminal } from "../../cli/terminal.ts";
import { useOperator } from "../../fixtures/operator.ts";
import { liveIndex } from "./online/live-index.ts";
import { scenario, withClusterSettings } from "./scenario/scenario.ts";

const operator = useOperator();
const terminal = useTerminal();

// Every search that goes by this pipeline fails, since there is none of that name.
it.each([{ verify: "Full" }, { method: "Reindex", verify: "Full" }])(
  "reads past the source's default search pipeline with %j",
  async (spec) => {
    const it = terminal();
    const index = await it.index("logs", { settings: { "index.search.default_pipeline": "rewrites" } });
    expect((await it.engine.attempt("GET", `/${index}/_search`)).text).toContain("rewrites is not defined");
    await it.exits(0, ["run", "-f", fileOf(request("it", { index, ...spec }))]);
    expect((await it.indices())[`${index}-shrunk`].settings["index.search.default_pipeline"]).toBe("rewrites");
  },
);

// The engine opens a view only if the pipeline exists, and the test build has no processor to put in one.
it("names no pipeline in the searches of an online request", async () => {
  const it = terminal();
  await it.engine.put("/_search/pipeline/empty", {});
  onTestFinished(async () => void (await it.engine.delete("/_search/pipeline/empty")));
  const index = await it.index("logs", { settings: { "index.search.default_pipeline": "empty" } });
  await it.exits(0, ["run", "-f", fileOf(request("it", { index, verify: "Full", online: {} }))]);
  const searches = it.proxy.requests.filter(({ path }) => path.endsWith("/_search"));
  expect(new Set(searches.map(({ query }) => new URLSearchParams(query).get("search_pipeline")))).toEqual(
    new Set(["_none"]),
  );
});

it("resizes under weighted routing, which refuses a search that names a node", async () => {
  const { engine } = operator;
  await withClusterSettings(operator, { "cluster.routing.allocation.awareness.attributes": "zone" });
  const route = "/_cluster/routing/awareness/zone/weights";
  const version = async () => (await engine.get(route))._version ?? -1;
  await engine.put(route, { weights: { a: "1", b: "1" }, _version: await version() });
  onTestFinished(async () => void (await engine.delete(route, { _version: await version() })));
  const resize = await liveIndex(operator);
  expect((await engine.attempt("GET", `/${resize.index}/_search?preference=_prefer_nodes:x`)).text).toContain(
    "not allowed",
  );
  await resize.start({ method: "Reindex", verify: "Full" });
  await resize.end();
});

it("refuses an engine that is too old for the switch", async () => {
  const shrink = await scenario(operator, { shards: 2, replicas: 0 });
  operator.engineProxy.rule = (exchange) =>
    exchange.path === "/_nodes/_local/process"
      ? rewriting(exchange, ({ nodes }) => Object.values(nodes).forEach((node) => (node.version = "2.11.1")))
      : exchange.pass();
  await operator.kube.patch("searchclusters", "main", { spec: { interval: "1s" } });
  const stalled = await waitFor("the refusal", async () =>
    condition(await operator.kube.get("searchclusters", "main"), "Stalled"),
  );
  expect(stalled).toMatchObject({ reason: "EngineTooOld", message: expect.stringContaining("Upgrade it to 2.12") });
  expect((await (await shrink.apply()).finish("Failed")).reason).toBe("EngineVersion");
  expect(shrink.changes()).toEqual([]);
});
