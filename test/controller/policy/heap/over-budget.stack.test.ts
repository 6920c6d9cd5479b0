import { expect, it, onTestFinished } from "vitest";
import { engineClient } from "../../../stack/engine-client.ts";
import { startEngineCluster } from "../../../stack/engine-cluster.ts";
import { liveHeap, MEASURED_JVM } from "../../../stack/live-heap.ts";
import { resource, useOperator } from "../../../stack/operator.ts";
import { condition } from "../../../stack/status-rules.ts";
import { waitFor } from "../../../stack/wait.ts";
import { usePolicies } from "../policies.ts";

const [INDICES, SHARDS, DOCUMENTS] = [30, 12, 12];

const operator = useOperator();
const policies = usePolicies(operator);

// On a node of its own, since nothing else may move the heap that is measured.
it("takes 30 oversharded indices from over budget to within it, and the heap falls as predicted", async ({
  annotate,
}) => {
  const { cluster, stop } = await startEngineCluster(operator.cluster.engine, { size: 1, jvm: MEASURED_JVM });
  onTestFinished(stop);
  const { kube } = operator;
  const engine = engineClient(cluster);
  const sidecar = await operator.addSidecar({ engine: cluster, flags: [`--data-dir=${cluster.nodes[0].dataDir}`] });
  const sidecars = { urls: [sidecar.url], tokenSecret: "token" };
  await kube.create("searchclusters", resource("SearchCluster", "own", { sidecars, interval: "1s" }));

  const ids = Array.from({ length: DOCUMENTS }, (_, number) => String(number));
  async function fill(index) {
    await engine.put(`/${index}`, { settings: { number_of_shards: SHARDS, number_of_replicas: 0 } });
    await engine.post(
      `/${index}/_bulk?refresh=true`,
      ids.flatMap((_id) => [{ index: { _id } }, { message: `${index} ${_id}` }]),
    );
    // A thread that fetches by id keeps a cursor on each segment. A target is read so, and a source must be too.
    await Promise.all([1, 2, 3, 4].map(() => engine.post(`/${index}/_mget`, { ids })));
  }
  const names = Array.from({ length: INDICES }, (_, number) => `logs-${number}`);
  for (const name of names) await fill(name);

  // A node's first shrink loads classes, which would count against the saving.
  await fill("first");
  await kube.create(
    "shrinkrequests",
    resource("ShrinkRequest", "first", { cluster: "own", index: "first", cutover: "Replace" }),
  );
  await waitFor("a shrink", async () => (await kube.get("shrinkrequests", "first")).status.phase === "Succeeded");

  await policies.apply("logs", { cluster: "own", heap: { budget: "1KB" } });
  const before = (await policies.until("logs")).status.heap;
  expect(before.unknownParts).toBeUndefined();
  const heapBefore = await liveHeap(cluster);

  const budget = Math.round(before.estimateBytes * 0.7);
  await policies.change("logs", { heap: { budget: `${budget}B`, onExceeded: ["Shrink"] } });
  const filed = async () => (await kube.list("shrinkrequests")).filter(({ metadata }) => metadata.ownerReferences);
  await waitFor(
    "the policy to be within budget",
    async () => {
      const open = (await filed()).filter(({ status }) => status?.phase !== "Succeeded");
      return open.length === 0 && condition(await policies.read("logs"), "Compliant").status === "True";
    },
    { timeoutMs: 400_000, context: async () => JSON.stringify((await policies.read("logs")).status) },
  );
  await policies.sweeps(2);

  const requests = await filed();
  const after = (await policies.read("logs")).status.heap;
  expect(after.estimateBytes).toBeLessThanOrEqual(budget);
  // It stopped as soon as it could: one step fewer would not have done.
  const predicted = before.estimateBytes - after.estimateBytes;
  expect(after.estimateBytes + predicted / requests.length).toBeGreaterThan(budget);

  const measured = heapBefore - (await liveHeap(cluster));
  await annotate(`${requests.length} shrinks: the estimate fell by ${predicted} bytes, and the heap by ${measured}`);
  // Prices are cautious, and a node that has done more work has more threads.
  expect(measured / predicted).toBeGreaterThan(0.6);
  expect(measured / predicted).toBeLessThan(1.25);

  for (const name of names) {
    const { hits } = await engine.get(`/${name}/_search?size=100`);
    expect(hits.hits.map((hit) => hit._source.message).sort()).toEqual(ids.map((id) => `${name} ${id}`).sort());
  }
}, 600_000);
