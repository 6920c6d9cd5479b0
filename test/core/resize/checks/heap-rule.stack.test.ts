import { expect, it } from "vitest";
import { useOperator } from "../../../fixtures/operator.ts";
import { waitFor } from "../../../../tools/stack/wait.ts";
import { keywords } from "../../policy/policies.ts";
import { condition, resource } from "../../../../tools/stack/resources.ts";

const operator = useOperator({ cluster: { interval: "1s" } });

it("never gathers on a node that the shrink would push over its heap budget", async () => {
  const { engine, kube } = operator;
  const index = operator.uniqueName();
  const ballast = operator.uniqueName();
  const onFirstNode = { number_of_replicas: 0, "routing.allocation.require._name": "node-0" };
  await engine.put(`/${ballast}`, {
    settings: { ...onFirstNode, "mapping.total_fields.limit": 9000 },
    mappings: { properties: keywords(8000) },
  });
  await engine.put(`/${index}`, {
    settings: { ...onFirstNode, number_of_shards: 2 },
    mappings: { properties: keywords(900) },
  });
  // All of it stays on node-0, which would therefore be chosen.
  const free = { "routing.allocation.require._name": null, "routing.rebalance.enable": "none" };
  await engine.put(`/${index}/_settings`, free);

  const [full] = await waitFor("the estimate", async () => {
    const { status } = await kube.get("searchclusters", "main");
    return status.costliestIndices.some(({ name }) => name === index) && status.nodes;
  });
  const leaveRoom = (bytes) => {
    const baseline = full.heapBytes - (full.estimateBytes - full.parts.baseline) - bytes;
    return kube.patch("searchclusters", "main", { spec: { heap: { baseline: `${baseline}B`, maxPercent: 100 } } });
  };
  const read = (name) => kube.get("shrinkrequests", name);
  const until = (name, holds) => waitFor(name, () => read(name).then((found) => holds(found.status) && found));

  // Room for the target's shard, and not for its 900 mapped fields.
  await leaveRoom(500_000);
  await waitFor("the new budget", async () => (await kube.get("searchclusters", "main")).status.observedGeneration > 1);
  expect(condition(await kube.get("searchclusters", "main"), "HeapWithinBudget").status).toBe("True");

  await kube.create("shrinkrequests", resource("ShrinkRequest", "any", { cluster: "main", index, dryRun: true }));
  expect((await until("any", ({ phase }) => phase === "Planned")).status.plan.node).toMatch(/^node-[12]$/);

  const pinned = { cluster: "main", index, node: { names: ["node-0"] } };
  await kube.create("shrinkrequests", resource("ShrinkRequest", "pinned", pinned));
  const { status } = await until("pinned", ({ plan }) => plan.checks.some(({ result }) => result === "Waiting"));
  expect(status.phase).toBe("Pending");
  expect(status.plan.checks).toContainEqual({
    name: "HeapBudget",
    result: "Waiting",
    message: expect.stringMatching(/node-0: it would need .* of heap/),
  });

  await leaveRoom(3_000_000);
  expect((await until("pinned", ({ phase }) => phase === "Succeeded")).status.plan.node).toBe("node-0");
});

it("shrinks on a node that is over its heap budget, if the source is then deleted", async () => {
  const { engine, kube } = operator;
  const index = operator.uniqueName();
  await engine.put(`/${index}`, { settings: { number_of_shards: 6, number_of_replicas: 0 } });
  await kube.patch("searchclusters", "main", { spec: { heap: { baseline: "100MB", maxPercent: 1 } } });
  await waitFor(
    "the excess",
    async () => condition(await kube.get("searchclusters", "main"), "HeapWithinBudget").status === "False",
  );
  await kube.create(
    "shrinkrequests",
    resource("ShrinkRequest", "cure", { cluster: "main", index, cutover: "Replace" }),
  );
  await expect
    .poll(async () => (await kube.get("shrinkrequests", "cure")).status?.phase, { timeout: 60_000 })
    .toBe("Succeeded");
});
