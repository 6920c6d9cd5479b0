import { setTimeout as delay } from "node:timers/promises";
import { condition } from "../stack/status-rules.ts";
import { withProgress } from "../stack/progress.ts";
import { waitFor } from "../stack/wait.ts";
import { cpuSecondsOf, median, memoryOf, report, ROUNDS, seconds, secondsOf } from "./measure.ts";

const REQUESTS = 1000;
/** One whole default `interval`. */
const IDLE_SECONDS = 30;

export const resourceOf = (kind, name, spec) => ({
  apiVersion: "shardwright.dev/v1alpha1",
  kind,
  metadata: { name },
  spec: { cluster: "logs", ...spec },
});

export async function applyPolicy(kube, name, spec, timeoutMs = 60_000) {
  await kube.create("indexpolicies", resourceOf("IndexPolicy", name, spec));
  await waitFor(`policy ${name}`, async () => condition(await kube.get("indexpolicies", name))?.status === "True", {
    timeoutMs,
  });
}

export async function idle({ sidecars }) {
  await delay(IDLE_SECONDS * 1000);
  const most = Math.max(...sidecars.map((sidecar) => memoryOf(sidecar).now));
  report("An idle sidecar", `${most} MB`, "80 MB", most < 80);
}

export async function waiting({ engine, kube, controller }) {
  const maintenanceWindow = { schedule: `0 ${(new Date().getUTCHours() + 12) % 24} * * *`, duration: "1h" };
  await kube.patch("searchclusters", "logs", { spec: { maintenanceWindow } });
  await engine.put("/queued", { settings: { number_of_shards: 2 } });
  const names = Array.from({ length: REQUESTS }, (_, number) => `waiting-${number}`);
  await withProgress(`Queueing ${REQUESTS} requests`, async () => {
    const queued = new Set();
    const unwatch = await kube.watch(
      "shrinkrequests",
      ({ object }) => condition(object)?.reason === "OutsideWindow" && queued.add(object.metadata.name),
    );
    for (const name of names)
      await kube.create("shrinkrequests", resourceOf("ShrinkRequest", name, { index: "queued" }));
    await waitFor("all to be planned", () => queued.size === REQUESTS, { timeoutMs: 600_000 });
    unwatch();
  });

  const before = cpuSecondsOf(controller);
  await delay(IDLE_SECONDS * 1000);
  const percent = ((cpuSecondsOf(controller) - before) / IDLE_SECONDS) * 100;
  report(
    "1,000 ShrinkRequests waiting",
    `${percent.toFixed(1)}% of a core, ${memoryOf(controller).now} MB`,
    "5%",
    percent < 5,
  );

  const latencies = [];
  for (let round = 0; round < ROUNDS; round++) {
    await engine.put(`/fresh-${round}`);
    latencies.push(
      await secondsOf(() =>
        applyPolicy(kube, `fresh-${round}`, { indices: [`fresh-${round}`], fields: { total: 500 } }),
      ),
    );
    await kube.delete("indexpolicies", `fresh-${round}`);
  }
  report("A new policy meanwhile, until Ready", seconds(median(latencies)), "2 s", median(latencies) < 2);

  for (const name of names) await kube.delete("shrinkrequests", name);
  await engine.delete("/queued,fresh-*");
  await kube.patch("searchclusters", "logs", { spec: { maintenanceWindow: null } });
}
