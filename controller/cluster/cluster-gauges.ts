import type { SearchCluster, SearchClusterStatus } from "../../crds/search-cluster.ts";
import { collectedGauge, type Sample } from "../../platform/telemetry/collected-gauge.ts";
import type { Registry } from "../../platform/telemetry/metrics.ts";

const GAUGES: { name: string; help: string; read: (status: SearchClusterStatus) => number | undefined }[] = [
  {
    name: "shardwright_cluster_reachable",
    help: "1 if the engine answered when it was last observed, else 0.",
    // The Ready condition would not do, because a mistake in the spec also turns it false.
    read: ({ health }) => Number(health !== undefined),
  },
  { name: "shardwright_cluster_indices", help: "Indices in the cluster.", read: ({ indices }) => indices },
  { name: "shardwright_cluster_shards", help: "Shards in the cluster, with replicas.", read: ({ shards }) => shards },
];

export function exportClusterGauges(registry: Registry, clusters: { list(): SearchCluster[] }): void {
  for (const { name, help, read } of GAUGES) {
    collectedGauge(registry, { name, help, labelNames: ["namespace", "cluster"] }, () =>
      clusters.list().flatMap(({ metadata, status }): Sample[] => {
        const value = status && read(status);
        return value === undefined ? [] : [[{ namespace: metadata.namespace, cluster: metadata.name }, value]];
      }),
    );
  }
}
