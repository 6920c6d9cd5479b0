import { expect, it, onTestFinished } from "vitest";
import { LocalEngine } from "../../../engine-sidecar/local-engine.ts";
import { engineClient } from "../../../tools/stack/engine-client.ts";
import { prepareNode } from "../../../tools/stack/engine-node.ts";
import { freePort } from "../../../tools/stack/ports.ts";
import { testCluster } from "../../fixtures/cluster.ts";

it("does not take a cluster that has yet to recover its state for one without indices", async () => {
  // It elects itself, and then waits for a second node that never comes.
  const settings = { "discovery.type": "single-node", "gateway.recover_after_data_nodes": 2 };
  const node = await prepareNode({
    engine: testCluster().engine,
    name: "early",
    transportPort: await freePort(),
    settings,
  });
  const process = node.start();
  const engine = new LocalEngine({ url: node.url });
  onTestFinished(() => Promise.all([process.stop(), engine.close()]));
  await process.ready(
    "a master",
    async () => (await engineClient(node).get("/_cluster/state/version")).cluster_uuid !== "_na_",
  );

  for (const [operation, request] of Object.entries({
    resolveName: { name: "logs" },
    inspectIndices: { names: ["logs"] },
    listIndices: {},
  })) {
    await expect(engine.call(operation, request), operation).rejects.toThrow("has not recovered its state yet");
  }
});
