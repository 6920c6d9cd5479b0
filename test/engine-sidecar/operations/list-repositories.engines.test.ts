import { randomUUID } from "node:crypto";
import { expect, it, onTestFinished } from "vitest";
import { engineAt } from "../../../tools/stack/node-engines.ts";
import { addRepository } from "../../core/resize/scenario/snapshots.ts";
import { testCluster } from "../../fixtures/cluster.ts";
import { testEngine } from "../../fixtures/engine.ts";

it("tells which repositories have held a snapshot", async () => {
  const cluster = testCluster();
  const stack = { cluster, engine: testEngine(cluster) };
  const sidecar = engineAt(cluster, { url: cluster.url });
  onTestFinished(() => sidecar.close());
  const prefix = `t${randomUUID().slice(0, 8)}`;
  const used = await addRepository(stack, `${prefix}.used`);
  await stack.engine.put(`${used}/one?wait_for_completion=true`, {
    indices: `${prefix}*`,
    include_global_state: false,
  });
  await addRepository(stack, `${prefix}.new`);

  const listed = await sidecar.call("listRepositories", { inDetail: true });
  expect(Object.fromEntries(listed.map((one) => [one.name.replace(prefix, ""), one]))).toMatchObject({
    ".used": { type: "fs", isSystem: false, hasHeldSnapshots: true },
    ".new": { type: "fs", isSystem: false, hasHeldSnapshots: false },
  });
});
