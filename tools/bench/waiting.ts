import { setTimeout as delay } from "node:timers/promises";
import { withProgress } from "../stack/progress.ts";
import { waitFor } from "../stack/wait.ts";
import { cpuSecondsOf, median, memoryOf, report, ROUNDS, seconds, secondsOf } from "./measure.ts";
import { applyPolicy, resourceOf } from "./resources.ts";
import { condition } from "../stack/resources.ts";

const REQUESTS = 1000;
/** One whole default `interval`. */
const IDLE_SECONDS = 30;

export async function idle({ sidecars }) {
  await delay(IDLE_SECONDS * 1000);
  const most = Math.max(...sidecars.map((sidecar) => memoryOf(sidecar).now));
  report("An idle sidecar", `${most} MB`, "80 MB", most < 80);
}

const setCluster = (kube, spec) => kube.patch("searchclusters", "logs", { spec });

/** In order. Each has the same requests wait for something else, which their status gives as `reason`. */
const WAITS = [
  {
    what: "their turn",
    reason: "Queued",
    async cause({ engine, kube }, names) {
      // The first takes the only node and never ends, since the engine starts no shard of its target.
      for (const index of ["slow", "queued"])
        await engine.put(`/${index}`, { settings: { number_of_shards: 2, number_of_replicas: 0 } });
      await engine.put("/_cluster/settings", {
        persistent: { "cluster.routing.allocation.node_initial_primaries_recoveries": 0 },
      });
      await kube.create("shrinkrequests", resourceOf("ShrinkRequest", "slow", { index: "slow" }));
      await waitFor("the first to start", async () => (await kube.get("shrinkrequests", "slow")).status?.step);
      for (const name of names)
        await kube.create("shrinkrequests", resourceOf("ShrinkRequest", name, { index: "queued" }));
    },
  },
  {
    what: "the window",
    reason: "OutsideWindow",
    async cause({ kube }) {
      const schedule = `0 ${(new Date().getUTCHours() + 12) % 24} * * *`;
      await setCluster(kube, { maintenanceWindow: { schedule, duration: "1h" } });
      await kube.delete("shrinkrequests", "slow");
    },
  },
  {
    what: "a check",
    reason: "IndexOpen",
    async cause({ engine, kube }) {
      await engine.post("/queued/_close?wait_for_active_shards=0");
      await setCluster(kube, { maintenanceWindow: null });
    },
  },
];

async function policyLatency({ engine, kube }, prefix) {
  const latencies: number[] = [];
  for (let round = 0; round < ROUNDS; round++) {
    const name = `${prefix}-${round}`;
    await engine.put(`/${name}?wait_for_active_shards=0`);
    latencies.push(await secondsOf(() => applyPolicy(kube, name, { indices: [name], fields: { total: 500 } })));
    await kube.delete("indexpolicies", name);
  }
  return median(latencies);
}

export async function waiting(stack) {
  const { kube, controller } = stack;
  const names = Array.from({ length: REQUESTS }, (_, number) => `waiting-${number}`);
  const reasons = new Map();
  const unwatch = await kube.watch("shrinkrequests", ({ object }) =>
    reasons.set(object.metadata.name, condition(object)?.reason),
  );
  for (const { what, reason, cause } of WAITS) {
    await withProgress(`Having ${REQUESTS} requests wait for ${what}`, async () => {
      await cause(stack, names);
      await waitFor(reason, () => names.every((name) => reasons.get(name) === reason), { timeoutMs: 600_000 });
    });
    const before = cpuSecondsOf(controller);
    await delay(IDLE_SECONDS * 1000);
    const percent = ((cpuSecondsOf(controller) - before) / IDLE_SECONDS) * 100;
    report(`1,000 ShrinkRequests waiting for ${what}`, `${percent.toFixed(1)}% of a core`, "5%", percent < 5);
    const latency = await policyLatency(stack, reason.toLowerCase());
    report("A new policy meanwhile, until Ready", seconds(latency), "2 s", latency < 2);
  }
  unwatch();
  report("The controller's peak memory there", `${memoryOf(controller).peak} MB`);
}
