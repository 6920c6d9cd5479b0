import { expect, it } from "vitest";
import { useOperator } from "../../fixtures/operator.ts";
import { scenario } from "./scenario/scenario.ts";
import { condition, resource } from "../../../tools/stack/resources.ts";

const operator = useOperator();
const SMALL = { shards: 2, documents: 20 };

it("holds its deletion, and says why, until a SearchCluster that was deleted by force is back", async () => {
  const { kube } = operator;
  const shrink = await scenario(operator, SMALL);
  await kube.create("searchclusters", resource("SearchCluster", "second", operator.clusterSpec));
  async function deleteByForce() {
    await kube.delete("searchclusters", "second");
    await kube.patch("searchclusters", "second", { metadata: { finalizers: null } });
  }
  await shrink.at("Verify", deleteByForce).apply({ cluster: "second" }, { hold: true });
  await shrink.waitsFor("ClusterNotFound");
  await kube.delete("shrinkrequests", shrink.prefix);
  const message = "Deletion waits for the request to end. Waiting for a SearchCluster named second";
  const held = await shrink.until("the message", (request) => condition(request).message === message);
  expect(held.metadata.finalizers).toContain("shardwright.dev/rollback");

  await kube.create("searchclusters", resource("SearchCluster", "second", operator.clusterSpec));
  await shrink.finish("Cancelled");
  await kube.delete("searchclusters", "second");
});
