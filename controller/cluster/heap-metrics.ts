import { DEFAULT_HEAP_LIMITS, MOST_COSTLIEST_INDICES, type HeapParts } from "../../crds/search-cluster-heap.ts";
import type { SearchCluster } from "../../crds/search-cluster.ts";
import { collectedGauge, type Sample } from "../../platform/telemetry/collected-gauge.ts";
import type { Registry } from "../../platform/telemetry/metrics.ts";
import { conditionOf } from "../../core/conditions.ts";
import { HEAP_CONDITION } from "../../core/heap/budget.ts";
import { budgetOf } from "../../core/heap/figures.ts";

interface Family {
  help: string;
  labels: string[];
  samples: (cluster: SearchCluster) => Sample[];
}

const byPart = (labels: Record<string, string>, parts: HeapParts): Sample[] =>
  Object.entries(parts).map(([part, bytes]) => [{ ...labels, part }, bytes]);

const FAMILIES: Record<string, Family> = {
  shardwright_heap_estimate_bytes: {
    help: "A node's estimated heap, by part. A part that is unknown has no series.",
    labels: ["node", "part"],
    samples: ({ status }) => (status?.nodes ?? []).flatMap(({ name, parts }) => byPart({ node: name }, parts)),
  },
  shardwright_heap_budget_bytes: {
    help: "How much of its heap a node's estimate may take.",
    labels: ["node"],
    samples: ({ spec: { heap = DEFAULT_HEAP_LIMITS }, status }) =>
      (status?.nodes ?? []).map((node) => [{ node: node.name }, budgetOf(node, heap)]),
  },
  shardwright_heap_max_bytes: {
    help: "The maximum heap of a node's JVM.",
    labels: ["node"],
    samples: ({ status }) => (status?.nodes ?? []).map(({ name, heapBytes }) => [{ node: name }, heapBytes]),
  },
  shardwright_heap_index_estimate_bytes: {
    help: `What an index costs on the node where it costs most, by part. Only the ${MOST_COSTLIEST_INDICES} costliest of a cluster.`,
    labels: ["index", "part"],
    samples: ({ status }) =>
      (status?.costliestIndices ?? []).flatMap(({ name, parts }) => byPart({ index: name }, parts)),
  },
  shardwright_heap_within_budget: {
    help: "1 while HeapWithinBudget is true, 0 while it is false. No series while it is unknown.",
    labels: [],
    samples({ status }) {
      const met = conditionOf(status, HEAP_CONDITION)?.status ?? "Unknown";
      return met === "Unknown" ? [] : [[{}, Number(met === "True")]];
    },
  },
};

/** Each scrape reads the clusters' status, so a series goes with its node, index or resource. */
export function registerHeapMetrics(registry: Registry, listClusters: () => SearchCluster[]): void {
  for (const [name, { help, labels, samples }] of Object.entries(FAMILIES)) {
    collectedGauge(registry, { name, help, labelNames: ["namespace", "cluster", ...labels] }, () =>
      listClusters().flatMap((cluster) => {
        const own = { namespace: cluster.metadata.namespace, cluster: cluster.metadata.name };
        return samples(cluster).map(([more, value]): Sample => [{ ...own, ...more }, value]);
      }),
    );
  }
}
