import { afterAll, beforeAll, expect, it } from "vitest";
import { keywords } from "../core/policy/policies.ts";
import { loadIndex } from "../core/resize/scenario/scenario.ts";
import { useOperator } from "../fixtures/operator.ts";
import { promtool, startPrometheus } from "../../tools/stack/prometheus.ts";
import { waitFor } from "../../tools/stack/wait.ts";
import { ALERTS, DASHBOARDS, manual, RULE_FILE } from "./monitoring-files.ts";
import { resource } from "../../tools/stack/resources.ts";

const operator = useOperator({ cluster: { interval: "1s", maxConcurrentShrinks: 3 } });
let prometheus: Awaited<ReturnType<typeof startPrometheus>>;

const scraped = (query: string) =>
  waitFor(
    query,
    async () => {
      const series = await prometheus.query(query);
      return series.length > 0 && series;
    },
    { context: () => operator.controller.output().slice(-3000) },
  );

/** A query as Grafana would send it. */
const filledIn = (query: string, cluster = ".+") =>
  query
    .replaceAll("$namespace", operator.namespace)
    .replaceAll("$cluster", cluster)
    .replace(/\$__(range|rate_interval)/g, "10m");
const panels = DASHBOARDS.flatMap(({ title, panels }) =>
  panels
    .filter(({ type }) => type !== "row")
    .map((panel) => ({ ...panel, name: `${title.split(" / ")[1]} / ${panel.title}` })),
);
const shown = async (name: string, cluster?: string) =>
  prometheus.query(filledIn(panels.find((panel) => panel.name.endsWith(name)).targets[0].expr, cluster));

/** Leaves one shrink succeeded, one failed, one stalled, one copying slowly, one suspended with writes blocked and one while it catches up, and a policy in violation. */
beforeAll(async () => {
  const { kube, engine, engineProxy, controller, sidecar } = operator;
  const [done, held, live, slow, wide] = Array.from({ length: 5 }, operator.uniqueName);
  const shrink = (name: string, spec: object) =>
    kube.create("shrinkrequests", resource("ShrinkRequest", name, { cluster: "main", ...spec }));
  const sidecars = { podSelector: { matchLabels: { app: "not a label" } }, tokenSecret: "token" };
  [prometheus] = await Promise.all([
    startPrometheus({ controller: controller.url, gateway: sidecar.url }, [RULE_FILE]),
    loadIndex(engine, done, {}, { shards: 6, replicas: 0 }),
    loadIndex(engine, held, {}, { shards: 2, replicas: 0 }),
    loadIndex(engine, live, {}, { shards: 1, replicas: 0 }),
    loadIndex(engine, slow, {}, { shards: 1, replicas: 0, documents: 1000 }),
    engine.put(`/${wide}`, { mappings: { properties: { ...keywords(11), body: { type: "text" } } } }),
    kube.create("searchclusters", resource("SearchCluster", "broken", { sidecars })),
  ]);
  await scraped('shardwright_shrink_outcomes_total{cluster="main"}');

  const limits = { cluster: "main", indices: [wide], fields: { total: 10 }, tokens: { maxPositions: 100 } };
  await kube.create("indexpolicies", resource("IndexPolicy", "limits", limits));
  await shrink("done", { index: done, cutover: "Replace" });
  await shrink("failed", { index: done.replace(/x$/, "missing") });
  await shrink("stalled", { index: done, cluster: "broken" });
  await shrink("slow", {
    index: slow,
    method: "Reindex",
    cutover: "None",
    online: {},
    throttle: { documentsPerSecond: 1 },
  });
  await scraped('shardwright_shrink_outcomes_total{outcome="Succeeded"} == 1');
  await scraped('shardwright_shrink_time_left_seconds{request="slow", phase="Shrinking"} > 600');
  engineProxy.rule = async (exchange) => {
    if (exchange.path.includes("/_block/")) await kube.patch("shrinkrequests", "held", { spec: { suspend: true } });
    if (exchange.path.endsWith("/point_in_time") && (await kube.get("shrinkrequests", "live"))?.status?.catchUp)
      await kube.patch("shrinkrequests", "live", { spec: { suspend: true } });
    return exchange.pass();
  };
  await shrink("live", { index: live, method: "Clone", cutover: "None", online: {} });
  await shrink("held", { index: held });
  await scraped("rate(shardwright_policy_actions_total[10m])");
  for (const gauge of ["write_blocked", "lag", "stalled", "failed_timestamp"])
    await scraped(`shardwright_shrink_${gauge}_seconds`);
  for (const name of ["held", "live"])
    await waitFor("the suspension", async () =>
      JSON.stringify(await kube.get("shrinkrequests", name)).includes("Suspended"),
    );
  await scraped(
    'count(shardwright_shrink_write_blocked_seconds{request="held"}) unless count(shardwright_shrink_write_blocked_seconds{request="live"})',
  );
  // Last, since no shrink starts on a node that is over its budget.
  await kube.patch("searchclusters", "main", { spec: { heap: { maxPercent: 1 } } });
  await scraped("shardwright_heap_within_budget == 0");
});
afterAll(() => prometheus?.stop());

it.each(["controller", "sidecar"])("serves %s metrics that promtool passes and the manual lists", async (part) => {
  const text = await operator[part].metrics();
  await promtool(["check", "metrics"], text);
  const names = [...text.matchAll(/^# TYPE (shardwright_\w+)/gm)].map(([, name]) => name);
  expect(names).not.toEqual([]);
  expect(names.filter((name) => !manual().includes(`\`${name}\``))).toEqual([]);
});

it.each(panels)("has a description, a unit and data for $name", async ({ description, fieldConfig, targets }) => {
  expect(description).toMatch(/\.$/);
  expect(fieldConfig.defaults.unit).toBeTruthy();
  expect(await prometheus.query(filledIn(targets[0].expr))).not.toEqual([]);
});

it.each(DASHBOARDS)("offers the namespace and its clusters in $title", async ({ templating }) => {
  const offered = {};
  for (const { name, query } of templating.list.filter(({ type }) => type === "query")) {
    const [, selector, label] = /^label_values\((.+), (\w+)\)$/.exec(query)!;
    offered[name] = new Set((await prometheus.query(filledIn(selector))).map(({ labels }) => labels[label]));
  }
  expect(offered).toEqual({ namespace: new Set([operator.namespace]), cluster: new Set(["broken", "main"]) });
});

it("shows what happened, for the chosen cluster", async () => {
  const moved = (await operator.kube.list("shrinkrequests")).map(({ status }) => status.plan?.bytesToMove ?? 0);
  expect(await scraped("shardwright_shrink_saved_shards_total > 0")).toMatchObject([{ value: 5 }]);
  expect(await scraped("shardwright_shrink_moved_bytes_total > 0")).toMatchObject([
    { value: moved.reduce((sum, bytes) => sum + bytes) },
  ]);
  expect(await shown("Shrinks running")).toMatchObject([{ value: 3 }]);
  expect(await shown("Clusters out of reach")).toMatchObject([{ value: 1 }]);
  expect(await shown("Clusters out of reach", "main")).toMatchObject([{ value: 0 }]);
  expect(await shown("Fields used, of the limit")).toMatchObject([{ value: 1.2 }]);
  expect(await shown("Clusters over budget")).toMatchObject([{ value: 1 }]);
  expect(await shown("Headroom")).toHaveLength(3);
  expect(await shown("/ Blocking writes")).toMatchObject([{ labels: { request: "held" } }]);
  expect(await shown("/ Stalled")).toMatchObject([{ labels: { request: "stalled", reason: "Invalid" } }]);
});

it.each(ALERTS)("has the series and labels that $alert reads", async ({ expr }) => {
  const grouping = /by \((.+?)\)/.exec(expr)![1].split(", ");
  for (const [metric] of expr.matchAll(/shardwright_\w+/g))
    expect(Object.keys((await scraped(metric))[0].labels)).toEqual(expect.arrayContaining(grouping));
});

it("raises the alerts that are due, and no other", async () => {
  const due = ["ClusterUnreachable", "FieldLimitNear", "HeapOverBudget", "ShrinkFailed"].map(
    (name) => `Shardwright${name}`,
  );
  for (const alert of due) await scraped(`ALERTS{alertname="${alert}"}`);
  expect(
    (await prometheus.query("count by (alertname) (ALERTS)")).map(({ labels }) => labels.alertname).sort(),
  ).toEqual(due);
});

it("drops the series of deleted resources", async () => {
  const { kube, controller } = operator;
  for (const plural of ["indexpolicies", "shrinkrequests", "searchclusters"]) {
    for (const { metadata } of await kube.list(plural)) await kube.delete(plural, metadata.name);
    await waitFor(`the ${plural} to go`, async () => (await kube.list(plural)).length === 0);
  }
  const left = async () => (await controller.metrics()).split("\n").filter((line) => line.includes(operator.namespace));
  await waitFor("the series to go", async () => (await left()).length === 0, { context: left });
});
