import { expect, it } from "vitest";
import { ENGINES } from "../../../tools/stack/engines.ts";
import { useOperator } from "../../fixtures/operator.ts";
import { checkStatusRules } from "../../fixtures/status-rules.ts";
import { waitFor } from "../../../tools/stack/wait.ts";
import { condition } from "../../../tools/stack/resources.ts";

const operator = useOperator({ cluster: { interval: "1s" } });

it("reports the engine, its version and its size", async () => {
  const read = () => operator.kube.get("searchclusters", "main");
  await waitFor("Ready", async () => condition(await read())?.status === "True");
  const before = await read();
  const { flavor, version } = ENGINES[operator.cluster.engine];
  expect(before.status).toMatchObject({ engine: flavor, version });
  checkStatusRules(before);

  await operator.engine.put(`/${operator.uniqueName()}`, { settings: { number_of_shards: 2, number_of_replicas: 3 } });
  const grown = { indices: before.status.indices + 1, shards: before.status.shards + 8, health: "yellow" };
  await expect.poll(async () => (await read()).status, { timeout: 30_000 }).toMatchObject(grown);
});
