import { waitFor } from "../stack/wait.ts";
import { condition } from "../stack/resources.ts";

// Shared by the test, which checks what the policy does, and the benchmark, which measures the heap.

export const INDICES = Array.from({ length: 30 }, (_, number) => `logs-${number}`);
export const IDS = Array.from({ length: 12 }, (_, number) => String(number));

export async function fillOversharded(engine, index) {
  await engine.put(`/${index}`, { settings: { number_of_shards: IDS.length, number_of_replicas: 0 } });
  await engine.post(
    `/${index}/_bulk?refresh=true`,
    IDS.flatMap((_id) => [{ index: { _id } }, { message: `${index} ${_id}` }]),
  );
}

/** Applies a policy that only reports, and gives its figures. */
export async function reportHeap(kube, cluster) {
  const spec = { cluster, indices: ["logs-*"], heap: { budget: "1KB" } };
  await kube.create("indexpolicies", {
    apiVersion: "shardwright.dev/v1alpha1",
    kind: "IndexPolicy",
    metadata: { name: "logs" },
    spec,
  });
  const isReady = (policy) => condition(policy)?.status === "True" && policy;
  return (await waitFor("the policy's figures", async () => isReady(await kube.get("indexpolicies", "logs")))).status
    .heap;
}

/** Lets that policy shrink, and waits until it is within `budget` and has nothing under way. */
export async function shrinkToBudget(kube, budget) {
  const read = () => kube.get("indexpolicies", "logs");
  const filed = async () => (await kube.list("shrinkrequests")).filter(({ metadata }) => metadata.ownerReferences);
  await kube.patch("indexpolicies", "logs", {
    spec: { heap: { budget: `${budget}B`, minAge: "0s", onExceeded: ["Shrink"] } },
  });
  await waitFor(
    "the policy to be within budget",
    async () =>
      (await filed()).every(({ status }) => status?.phase === "Succeeded") &&
      condition(await read(), "Compliant").status === "True",
    { timeoutMs: 400_000, context: async () => JSON.stringify((await read()).status) },
  );
  return filed;
}
