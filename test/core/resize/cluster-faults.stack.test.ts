import { expect, it, onTestFinished } from "vitest";
import { useOperator } from "../../fixtures/operator.ts";
import { waitFor } from "../../../tools/stack/wait.ts";
import { settled } from "./scenario/engine-state.ts";
import { BULKY, loadIndex, scenario, withClusterSettings } from "./scenario/scenario.ts";

const operator = useOperator();

it("goes on while the elected master changes", async () => {
  const { engine } = operator;
  const master = async () => (await engine.get("/_cat/master?format=json"))[0].node;
  const before = await master();
  onTestFinished(() => engine.delete("/_cluster/voting_config_exclusions?wait_for_removal=false"));
  const shrink = await scenario(operator, { shards: 2 });
  let abdication;
  shrink.at(
    "CreateTarget",
    async () => void (abdication = engine.post(`/_cluster/voting_config_exclusions?node_names=${before}`)),
  );
  await (await shrink.apply({ cutover: "Replace" })).finish();
  await abdication;
  await waitFor("another master", async () => (await master()) !== before);
});

it("fails over when its sidecar dies", async () => {
  const doomed = await operator.addSidecar();
  const useSidecars = (urls) => operator.kube.patch("searchclusters", "main", { spec: { sidecars: { urls } } });
  await useSidecars([doomed.url, operator.sidecar.url]);
  onTestFinished(() => useSidecars([operator.sidecar.url]));
  const shrink = await scenario(operator, { shards: 2 });
  operator.engineProxy.rule = async (exchange) => {
    if (!exchange.path.includes("/_shrink/")) return exchange.pass();
    await exchange.forward();
    await doomed.stop();
  };
  await (await shrink.apply({ verify: "Full" })).finish();
  expect(doomed.output()).toContain('"operation":"blockWrites"');
  expect(shrink.changes().filter(({ path }) => path.includes("/_shrink/"))).toHaveLength(1);
});

it("does not wait for other indices that are red, yellow or moving", async () => {
  const { engine } = operator;
  const shrink = await scenario(operator, { shards: 2, replicas: 2 });
  const red = operator.uniqueName();
  const yellow = operator.uniqueName();
  const moving = operator.uniqueName();
  onTestFinished(() => engine.delete(`/${red},${yellow},${moving}`));
  await engine.put(`/${red}?wait_for_active_shards=0`, {
    settings: { "index.routing.allocation.require._name": "nowhere" },
  });
  await engine.put(`/${yellow}`, { settings: { number_of_replicas: 5 } });
  await loadIndex(
    engine,
    moving,
    {},
    {
      shards: 1,
      replicas: 0,
      documents: 2000,
      ...BULKY,
      settings: { "index.routing.allocation.require._name": "node-0" },
    },
  );
  await engine.post(`/${moving}/_flush`);
  await withClusterSettings(operator, { "indices.recovery.max_bytes_per_sec": "30kb" });
  await engine.put(`/${moving}/_settings`, { "index.routing.allocation.require._name": "node-1" });
  // A new index that can't be placed counts as red only once the engine has given up on it.
  await waitFor("a red cluster", async () => (await engine.get("/_cluster/health")).status === "red");

  await (await shrink.apply({ target: { replicas: 0 } })).finish();
  expect(await engine.get("/_cluster/health")).toMatchObject({
    status: "red",
    relocating_shards: expect.toSatisfy((count) => count > 0),
  });
});

it("rolls back, with the cause, when the target's recovery fails", async () => {
  const shrink = await scenario(operator, { shards: 2 });
  operator.engineProxy.rule = (exchange) => {
    if (exchange.path.includes("/_shrink/"))
      exchange.body = exchange.body.replace(/(total_fields.limit":)"\d+"/, '$1"1"');
    return exchange.pass();
  };
  const { reason, message } = await (await shrink.apply({ cutover: "Replace" })).finish("Failed");
  expect(reason).toBe("RecoveryFailed");
  expect(message).toContain("Limit of total fields [1]");
  await settled(operator.engine, shrink.index);
});
