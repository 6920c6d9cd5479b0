import { INDEX_POLICY } from "../crds/index-policy.ts";
import { SHRINK_REQUEST } from "../crds/shrink-request.ts";
import { ClusterDirectory } from "./cluster/cluster-directory.ts";
import { exportClusterGauges } from "./cluster/cluster-gauges.ts";
import { reconcileClusters } from "./cluster/reconciler.ts";
import { askingPolicies, reconcilePolicies } from "./policy/reconciler.ts";
import { ResourceStore } from "./runtime/resource-store.ts";
import type { Runtime } from "./runtime/runtime.ts";
import type { WorkQueue } from "../scheduling/work-queue.ts";
import { reconcileShrinks } from "./shrink/reconciler.ts";

export interface Reconcilers {
  stores: { start(): Promise<void> }[];
  queues: WorkQueue[];
}

/** Every kind's store and reconciler, wired to each other. */
export function createReconcilers(runtime: Runtime): Reconcilers {
  const clusters = new ClusterDirectory(runtime);
  const requests = new ResourceStore(SHRINK_REQUEST, runtime);
  const policies = new ResourceStore(INDEX_POLICY, runtime);
  exportClusterGauges(runtime.metrics.registry, clusters.store);
  return {
    stores: [clusters.store, requests, policies],
    queues: [
      reconcileClusters(runtime, clusters),
      reconcileShrinks(runtime, clusters, requests, askingPolicies({ clusters, policies, requests })),
      reconcilePolicies(runtime, { clusters, policies, requests }),
    ],
  };
}
