import { toMilliseconds } from "../../crds/units.ts";
import { OperationError, returningFailure } from "../../engine-sidecar/contract/errors.ts";
import { conditionOf } from "../runtime/conditions.ts";
import { recordEvent } from "../runtime/events.ts";
import { reconcileWith } from "../runtime/reconciler.ts";
import type { Runtime } from "../runtime/runtime.ts";
import type { WorkQueue } from "../runtime/work-queue.ts";
import type { ClusterDirectory } from "./cluster-directory.ts";
import { decideCluster } from "./decide.ts";

const WORKERS = 4;

export function reconcileClusters(runtime: Runtime, clusters: ClusterDirectory): WorkQueue {
  return reconcileWith(runtime, clusters.store, WORKERS, async (cluster) => {
    const observed = await clusters.engineOf(cluster).call("describeCluster", {}).catch(returningFailure);
    const status = decideCluster(cluster, observed, runtime.now());
    await clusters.store.saveStatus(cluster, status);

    const ready = conditionOf(status, "Ready");
    if (ready && ready.reason !== conditionOf(cluster.status, "Ready")?.reason) {
      recordEvent(runtime, cluster, { ...ready, type: ready.status === "True" ? "Normal" : "Warning" });
    }
    return observed instanceof OperationError ? "Backoff" : Math.max(toMilliseconds(cluster.spec.interval), 1000);
  });
}
