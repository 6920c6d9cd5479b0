import { once } from "node:events";
import { setTimeout as delay } from "node:timers/promises";
import { listen } from "../platform/network/listen.ts";
import type { Log } from "../platform/telemetry/log.ts";
import { createReconcilers, type ReconcilerOptions } from "./reconcilers.ts";
import { findAccess } from "./runtime/access/find-access.ts";
import { Election, WITHOUT_ELECTION } from "./runtime/election.ts";
import { KubernetesApi } from "./runtime/kubernetes-api.ts";
import { probeServer } from "./runtime/probes.ts";
import { RuntimeMetrics } from "./runtime/runtime-metrics.ts";
import type { Runtime } from "./runtime/runtime.ts";

/** How long running passes get to end, within the 30 s that a pod has by default. A pass that is cut off resumes on the next leader. */
const DRAIN_MS = 20_000;

export interface ControllerOptions extends ReconcilerOptions {
  namespace?: string;
  host?: string;
  metricsPort: number;
  leaderElect: boolean;
  leaseNamespace?: string;
}

/** Reconciles until `stopRequested` aborts. The caches are filled only now, so they hold all that the last leader wrote. */
async function reconcileUntilStopped(
  parts: Omit<Runtime, "stopping">,
  options: ReconcilerOptions & { home: string },
  stopRequested: AbortSignal,
  onSynced: () => void,
): Promise<void> {
  const stopped = stopRequested.aborted ? Promise.resolve() : once(stopRequested, "abort");
  const stop = new AbortController();
  const runtime = { ...parts, stopping: stop.signal };
  const { stores, queues, namespaces } = createReconcilers(runtime, options);
  runtime.metrics.leader.set(1);
  await Promise.race([Promise.all(stores.map((store) => store.start())), stopped]);
  if (!stopRequested.aborted) {
    for (const queue of queues) queue.start();
    void namespaces.run();
    onSynced();
    runtime.log.info("Reconciling");
    await stopped;
    await namespaces.finishBeforeExit(options.home);
  }
  stop.abort();
  await Promise.race([Promise.all(queues.map((queue) => queue.stop())), delay(DRAIN_MS, undefined, { ref: false })]);
}

/** Resolves after a graceful stop. Throws if the lease is lost: the process must then end, and start afresh. */
export async function runController(options: ControllerOptions, log: Log, stopping: AbortSignal): Promise<void> {
  const { namespace, leaderElect, leaseNamespace } = options;
  const access = await findAccess();
  const api = new KubernetesApi(access);
  const metrics = new RuntimeMetrics();
  const home = leaseNamespace ?? namespace ?? access.namespace;
  const election = leaderElect ? new Election(api, home, log) : undefined;
  const runtime = { api, log, metrics, namespace, leadership: election ?? WITHOUT_ELECTION, now: Date.now };

  // A controller that stands by counts as ready, or a rolling update would wait for ever on the old leader.
  let ready = leaderElect;
  const probes = await listen(
    probeServer(metrics, () => ready),
    options.metricsPort,
    options.host,
  );
  log.info({ port: probes.port }, "Listening");
  await election?.campaign(stopping);

  ready = false;
  const drained = new AbortController();
  const renewing = election?.keepRenewing(drained.signal);
  const reconciling = reconcileUntilStopped(runtime, { ...options, home }, stopping, () => {
    ready = true;
  }).finally(() => {
    drained.abort();
  });
  // The renewing ends before the reconciling only if the lease is lost.
  await Promise.race(renewing ? [reconciling, renewing] : [reconciling]);
  if (!drained.signal.aborted) throw new Error("Lost the lease");
  await renewing;
  await election?.release();
  await probes.close(1000);
  log.info("Stopped");
}
