import { INDEX_POLICY } from "../crds/index-policy.ts";
import { SHRINK_REQUEST } from "../crds/shrink-request.ts";
import { ClusterDirectory } from "./cluster/cluster-directory.ts";
import { exportClusterGauges } from "./cluster/cluster-gauges.ts";
import { isUnderWay } from "../core/resize/queue/claims.ts";
import { clusterKeyOf } from "./cluster/cluster-key.ts";
import { keepOwnCluster, type OwnCluster } from "./cluster/own-cluster.ts";
import { ClusterProtection } from "./deletion/cluster-protection.ts";
import { NamespaceWatch } from "./deletion/namespaces.ts";
import { reconcileClusters } from "./cluster/reconciler.ts";
import { policyQueries, reconcilePolicies } from "./policy/reconciler.ts";
import { ResourceStore } from "./runtime/resource-store.ts";
import type { Runtime } from "./runtime/runtime.ts";
import type { WorkQueue } from "../platform/scheduling/work-queue.ts";
import { reconcileShrinks } from "./shrink/reconciler.ts";

export interface ReconcilerOptions {
  /** How long a deleted SearchCluster waits for the undoing of its work, in milliseconds. */
  abandonAfter: number;
  searchCluster?: OwnCluster;
}

export interface Reconcilers {
  stores: { start(): Promise<void> }[];
  queues: WorkQueue[];
  namespaces: NamespaceWatch;
}

/** Creates the store and the reconciler of each kind, and connects them. Nothing runs until they are started. */
export function createReconcilers(runtime: Runtime, { abandonAfter, searchCluster }: ReconcilerOptions): Reconcilers {
  const requests = new ResourceStore(SHRINK_REQUEST, runtime);
  const policies = new ResourceStore(INDEX_POLICY, runtime);
  const clusters = new ClusterDirectory(runtime, (key) =>
    requests.list().some((request) => isUnderWay(request) && clusterKeyOf(request) === key),
  );
  const sources = { clusters, policies, requests };
  const stores = [clusters.store, requests, policies];
  const protection = new ClusterProtection(runtime, sources, abandonAfter);
  exportClusterGauges(runtime.metrics.registry, clusters.store);
  const queues = [
    reconcileClusters(runtime, clusters),
    reconcileShrinks(runtime, clusters, requests, {
      ...policyQueries(sources),
      protectCluster: (cluster) => protection.protect(cluster),
    }),
    reconcilePolicies(runtime, sources),
    protection.queue,
  ];
  if (searchCluster) queues.push(keepOwnCluster(runtime, clusters, searchCluster));
  return { stores, queues, namespaces: new NamespaceWatch(runtime, protection, stores) };
}
