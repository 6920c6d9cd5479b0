import { expect, it } from "vitest";
import { countOf } from "../../core/resize/scenario/engine-state.ts";
import { checkStatusRules } from "../../fixtures/status-rules.ts";
import { fileOf, searchCluster, useTerminal } from "../terminal.ts";

const terminal = useTerminal();

it("finds the worst indices without changing anything, and its YAML mends them", async () => {
  const it = terminal();
  const labels = Object.fromEntries(Array.from({ length: 850 }, (_, at) => [`l${at}`, { type: "keyword" }]));
  const wide = await it.index("wide", { shards: 1, mappings: { properties: { labels: { properties: labels } } } });
  const split = await it.index("split", { shards: 3 });
  await it.engine.post(`/${split}/_search`, { query: { term: { kind: "seed" } } });
  const audit = ["audit", "--index", `${it.prefix}-*`];

  const { stdout, items } = await it.exits(1, [...audit, "-o", "json"]);
  const { findings } = JSON.parse(stdout);
  checkStatusRules(items[0]);
  expect(findings.totals).toEqual({ indices: 2, tooManyFields: 0, wrongShardSize: 1 });
  expect(items[0].status.nodes.map(({ name }) => name)).toEqual(it.cluster.nodes.map(({ name }) => name));
  expect(findings.heap.map(({ name }) => name)).toEqual([wide, split]);
  expect(findings.heap[0].parts.mappedFields).toBeGreaterThanOrEqual(854_000);
  expect(findings.fields).toMatchObject([
    { index: wide, fields: 854, verdict: "Near", largestObjects: [{ path: "labels" }] },
    { index: split, fields: 3, verdict: "Within" },
  ]);
  expect(findings.shards).toMatchObject([{ index: split, shards: 3, fewestShards: 1 }]);
  if (it.cluster.engine.startsWith("opensearch")) {
    expect(findings.unqueried).toEqual({ unknown: "OpenSearch does not report field usage" });
  } else {
    expect(findings.unqueried.indices).toMatchObject([
      { index: wide, fields: { length: 853 } },
      { index: split, fields: ["@timestamp", "number"] },
    ]);
  }

  const text = (await it.exits(1, audit)).stdout;
  expect(text).toMatch(
    /MEASURED IN USE +ESTIMATED FOR INDICES +ASSUMED BASELINE.*\n +node-0 +[\d.]+[MG]B +[\d.]+[MG]B /,
  );
  expect(text).toMatch(new RegExp(`${wide} +854 +1000 +near it +labels`));
  expect(text).toMatch(new RegExp(`${split} +3 .* too small; 1 would do`));
  expect(it.changes()).toEqual([]);

  // The test build of Elasticsearch has no `_reindex`, with which the wide index would be flattened.
  const remedy = (await it.exits(1, ["audit", "--index", split, "--allow=pauses,renaming"])).stdout;
  await it.exits(0, ["run", "-f", "-"], {}, remedy.slice(remedy.indexOf("# This would mend")));
  expect(await countOf(it.engine, split)).toBe(120);
  expect((await it.exits(0, audit)).stdout).toContain("have the wrong size\n  None");
  const tight = await it.exits(1, [...audit, "-f", fileOf(searchCluster({ heap: { maxPercent: 20 } }))]);
  expect(tight.stdout).toContain("20% of its heap");
});
