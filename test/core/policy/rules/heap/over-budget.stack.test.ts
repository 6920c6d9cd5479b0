import { expect, it, onTestFinished } from "vitest";
import { testEngine } from "../../../../fixtures/engine.ts";
import { startEngineCluster } from "../../../../../tools/stack/engine-cluster.ts";
import { useOperator } from "../../../../fixtures/operator.ts";
import { usePolicies } from "../../policies.ts";
import { fillOversharded, IDS, INDICES, reportHeap, shrinkToBudget } from "../../../../../tools/bench/over-budget.ts";
import { resource } from "../../../../../tools/stack/resources.ts";

const operator = useOperator();
const policies = usePolicies(operator);

// On one node of its own, where no shard has to move. `npm run bench -- saving` measures the heap that it frees.
it("takes 30 oversharded indices from over budget to within it, with every document", async () => {
  const { cluster, stop } = await startEngineCluster(operator.cluster.engine, { size: 1 });
  onTestFinished(stop);
  const { kube } = operator;
  const engine = testEngine(cluster);
  const sidecar = await operator.addSidecar({ engine: cluster, flags: [`--data-dir=${cluster.nodes[0].dataDir}`] });
  const sidecars = { urls: [sidecar.url], tokenSecret: "token" };
  await kube.create("searchclusters", resource("SearchCluster", "own", { sidecars, interval: "1s" }));
  for (const name of INDICES) await fillOversharded(engine, name);

  const before = await reportHeap(kube, "own");
  expect(before.unknownParts).toBeUndefined();
  const budget = Math.round(before.estimateBytes * 0.7);
  const filed = await shrinkToBudget(kube, budget);
  await policies.sweeps(2);

  const after = (await policies.read("logs")).status.heap;
  expect(after.estimateBytes).toBeLessThanOrEqual(budget);
  // It stopped as soon as it could: one step fewer would not have done.
  const eachStep = (before.estimateBytes - after.estimateBytes) / (await filed()).length;
  expect(after.estimateBytes + eachStep).toBeGreaterThan(budget);

  for (const name of INDICES) {
    const { hits } = await engine.get(`/${name}/_search?size=100`);
    expect(hits.hits.map((hit) => hit._source.message).sort()).toEqual(IDS.map((id) => `${name} ${id}`).sort());
  }
}, 600_000);
