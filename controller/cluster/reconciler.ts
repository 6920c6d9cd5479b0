import type { SearchClusterStatus } from "../../crds/search-cluster.ts";
import { toMilliseconds } from "../../crds/units.ts";
import { conditionOf } from "../../core/conditions.ts";
import { recordEvent } from "../runtime/events.ts";
import type { ResourceEvent } from "../../core/resource-event.ts";
import { reconcileWith } from "../runtime/reconciler.ts";
import type { Runtime } from "../runtime/runtime.ts";
import type { WorkQueue } from "../../platform/scheduling/work-queue.ts";
import type { ClusterDirectory } from "./cluster-directory.ts";
import { withClusterStatus } from "../../core/cluster/status.ts";
import { HEAP_CONDITION } from "../../core/heap/budget.ts";
import { registerHeapMetrics } from "./heap-metrics.ts";

const WORKERS = 4;

/** An Event for each new reason of Ready, and one when a node passes a heap limit or all are back within them. */
function eventsOf(before: SearchClusterStatus | undefined, after: SearchClusterStatus): ResourceEvent[] {
  return ["Ready", HEAP_CONDITION].flatMap((type): ResourceEvent[] => {
    const old = conditionOf(before, type);
    const now = conditionOf(after, type);
    if (!now || now.reason === old?.reason) return [];
    const hasRecovered = now.status === "True" && old?.status === "False";
    if (type === HEAP_CONDITION && now.status !== "False" && !hasRecovered) return [];
    return [{ ...now, type: now.status === "True" ? "Normal" : "Warning" }];
  });
}

export function reconcileClusters(runtime: Runtime, clusters: ClusterDirectory): WorkQueue {
  registerHeapMetrics(runtime.metrics.registry, () => clusters.store.list());
  return reconcileWith(runtime, clusters.store, { workers: WORKERS }, async (cluster) => {
    const intervalMs = Math.max(toMilliseconds(cluster.spec.interval), 1000);
    const { status } = await withClusterStatus(clusters.observerOf(cluster), cluster, intervalMs);
    await clusters.store.saveStatus(cluster, status);
    for (const event of eventsOf(cluster.status, status)) recordEvent(runtime, cluster, event);
    return status.health ? intervalMs : "Backoff";
  });
}
