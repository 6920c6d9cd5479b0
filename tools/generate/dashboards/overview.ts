import { CHOSEN, type Dashboard, type Panel } from "./dashboard.ts";

const perCluster = (metric: string) => `max by (namespace, cluster) (${metric}{${CHOSEN}})`;
const slowest = (metric: string, label: string) =>
  `histogram_quantile(0.95, sum by (${label}, le) (rate(${metric}_bucket[$__rate_interval])))`;

const headline: Panel[] = [
  {
    type: "number",
    title: "Leaders",
    description: "Controllers that reconcile. Each release should have exactly one.",
    unit: "none",
    query: "sum(shardwright_leader) or vector(0)",
    colors: { base: "red", from: [[1, "green"]] },
  },
  {
    type: "number",
    title: "Clusters out of reach",
    description: "SearchClusters whose engine did not answer when last observed. Their status says why.",
    unit: "none",
    query: `sum(1 - ${perCluster("shardwright_cluster_reachable")})`,
    colors: { from: [[1, "red"]] },
  },
  {
    type: "number",
    title: "Shrinks running",
    description: "ShrinkRequests that have passed their checks and not yet ended.",
    unit: "none",
    query: `sum(shardwright_shrink_requests{${CHOSEN}, phase!~"Pending|Succeeded|Planned|Skipped|Failed|Cancelled"})`,
  },
  {
    type: "number",
    title: "Shrinks failed",
    description: "ShrinkRequests in phase Failed. Delete one once you have dealt with it.",
    unit: "none",
    query: `sum(shardwright_shrink_requests{${CHOSEN}, phase="Failed"})`,
    colors: { from: [[1, "orange"]] },
  },
];

const sizes: Panel[] = [
  {
    type: "lines",
    title: "Shards",
    description: "Shards in each cluster, with replicas.",
    unit: "short",
    query: perCluster("shardwright_cluster_shards"),
    legend: "{{namespace}}/{{cluster}}",
  },
  {
    type: "lines",
    title: "Indices",
    description: "Indices in each cluster.",
    unit: "short",
    query: perCluster("shardwright_cluster_indices"),
    legend: "{{namespace}}/{{cluster}}",
  },
];

const passes: Panel[] = [
  {
    type: "lines",
    title: "Passes",
    description: "Passes over a resource, by kind and result. A pass that ends in Error is tried again.",
    unit: "ops",
    query: "sum by (kind, result) (rate(shardwright_reconciles_total[$__rate_interval]))",
    legend: "{{kind}} {{result}}",
  },
  {
    type: "lines",
    title: "Pass duration",
    description: "The 95th percentile. A pass over a running shrink includes its waits on the engine.",
    unit: "s",
    query: slowest("shardwright_reconcile_duration_seconds", "kind"),
    legend: "{{kind}}",
  },
];

const health: Panel[] = [
  {
    type: "lines",
    title: "Queue",
    description: "Resources that wait for a worker.",
    unit: "short",
    query: "sum by (kind) (shardwright_queue_depth)",
    legend: "{{kind}}",
  },
  {
    type: "lines",
    title: "Watch age",
    description: "Time since the API server last showed a watch to be up to date. At 5 minutes liveness fails.",
    unit: "s",
    query: "max by (kind) (shardwright_watch_age_seconds)",
    legend: "{{kind}}",
  },
  {
    type: "lines",
    title: "Memory",
    description: "Resident memory of each controller.",
    unit: "bytes",
    query: "process_resident_memory_bytes and on (job, instance) shardwright_leader",
    legend: "{{instance}}",
  },
];

const calls: Panel[] = [
  {
    type: "lines",
    title: "Engine calls",
    description: "Operations that the controller sent to sidecars, by result.",
    unit: "ops",
    query: "sum by (result) (rate(shardwright_engine_calls_total[$__rate_interval]))",
    legend: "{{result}}",
  },
  {
    type: "lines",
    title: "Engine call duration",
    description: "The 95th percentile, as the controller sees it. Some operations wait on the engine on purpose.",
    unit: "s",
    query: slowest("shardwright_engine_call_duration_seconds", "operation"),
    legend: "{{operation}}",
  },
  {
    type: "lines",
    title: "Calls served",
    description: "Operations that each sidecar or gateway served. Only those that Prometheus scrapes show here.",
    unit: "ops",
    query: "sum by (instance) (rate(shardwright_sidecar_operations_total[$__rate_interval]))",
    legend: "{{instance}}",
  },
];

export const OVERVIEW: Dashboard = {
  name: "overview",
  title: "Overview",
  description: "Whether Shardwright runs and reaches its clusters.",
  sections: { Clusters: [headline, sizes], "Controllers and sidecars, of all clusters": [passes, health, calls] },
};
