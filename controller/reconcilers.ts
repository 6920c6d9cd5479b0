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

/** Every kind's store and reconciler, wired to each other. */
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
  return {
    stores,
    queues: [
      reconcileClusters(runtime, clusters),
      reconcileShrinks(runtime, clusters, requests, {
        ...policyQueries(sources),
        protectCluster: protection.keep.bind(protection),
      }),
      reconcilePolicies(runtime, sources),
      protection.queue,
      ...(searchCluster ? [keepOwnCluster(runtime, clusters, searchCluster)] : []),
    ],
    namespaces: new NamespaceWatch(runtime, protection, stores),
  };
}
