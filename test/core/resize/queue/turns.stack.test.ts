import { expect, it } from "vitest";
import { useOperator } from "../../../fixtures/operator.ts";
import { scenario } from "../scenario/scenario.ts";
import { expectStartOrder } from "./start-order.ts";

const operator = useOperator();
const SMALL = { shards: 2, replicas: 0, documents: 10 };
const setCluster = (spec) => operator.kube.patch("searchclusters", "main", { spec });

it("starts only inside the window, in order of arrival, within the limit and one to a node, across a restart", async () => {
  const elsewhen = `0 ${(new Date().getUTCHours() + 12) % 24} * * *`;
  await setCluster({ maxConcurrentShrinks: 2, maintenanceWindow: { schedule: elsewhen, duration: "1h" } });
  const shrinks = [];
  for (let count = 0; count < 4; count++) shrinks.unshift(await scenario(operator, SMALL));
  for (const [position, node] of ["node-0", "node-0", "node-1", "node-2"].entries()) {
    await shrinks[position].apply({ node: { names: [node] } }, { write: false, read: false });
    expect((await shrinks[position].waitsFor("OutsideWindow")).message).toMatch(/opens at 20/);
  }
  expect(shrinks.flatMap((shrink) => shrink.changes())).toEqual([]);

  shrinks[0].at("CreateTarget", operator.restartController);
  await setCluster({ maintenanceWindow: { duration: "24h" } });
  for (const shrink of shrinks) await shrink.finish();

  expectStartOrder(shrinks);
});
