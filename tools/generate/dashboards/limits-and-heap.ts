import { CHOSEN, type Dashboard, type Panel } from "./dashboard.ts";

/** `max by` drops the labels of the controller's pod. */
const of = (metric: string, labels: string) =>
  `max by (namespace, cluster, ${labels}) (shardwright_${metric}{${CHOSEN}})`;
const perNode = `sum without (part) (${of("heap_estimate_bytes", "node, part")})`;

const headline: Panel[] = [
  {
    type: "number",
    title: "Policies in violation",
    description: "IndexPolicies that are not Compliant. Their status lists the worst violations.",
    unit: "none",
    query: `sum(1 - ${of("policy_compliant", "policy")})`,
    colors: { from: [[1, "orange"]] },
  },
  {
    type: "number",
    title: "Policies not ready",
    description: "IndexPolicies that could not be evaluated or applied, or are suspended.",
    unit: "none",
    query: `sum(1 - ${of("policy_ready", "policy")})`,
    colors: { from: [[1, "orange"]] },
  },
  {
    type: "number",
    title: "Drift repaired",
    description: "Times that a policy put an index's settings right in the time range, first enforcement included.",
    unit: "none",
    query: `round(sum(increase(shardwright_policy_drift_repaired_total{${CHOSEN}}[$__range])))`,
  },
  {
    type: "number",
    title: "Clusters over budget",
    description: "SearchClusters with a node past its heap budget, or with too many indices or shards for one.",
    unit: "none",
    query: `sum(1 - max by (namespace, cluster) (shardwright_heap_within_budget{${CHOSEN}}))`,
    colors: { from: [[1, "red"]] },
  },
];

const limits: Panel[] = [
  {
    type: "bars",
    title: "Fields used, of the limit",
    description: "The 20 indices that are nearest to their field limit. At 100%, no new field is mapped.",
    unit: "percentunit",
    query: `sort_desc(topk(20, ${of("policy_index_fields", "index")} / ${of("policy_index_fields_limit", "index")}))`,
    legend: "{{cluster}}/{{index}}",
    max: 1,
    colors: {
      from: [
        [0.8, "orange"],
        [0.9, "red"],
      ],
    },
  },
  {
    type: "bars",
    title: "Analyzers by grade",
    description: "How well the token limits could be compiled into each analyzer. An Unsupported one has no limit.",
    unit: "none",
    query: `sum by (grade) (${of("policy_analyzers", "policy, grade")})`,
    legend: "{{grade}}",
  },
];

const findings: Panel[] = [
  {
    type: "stacked",
    title: "Violations",
    description: "Violations of all policies, by the rule that is broken. Warnings are left out.",
    unit: "none",
    query: `sum by (rule) (${of("policy_violations", "policy, rule")})`,
    legend: "{{rule}}",
  },
  {
    type: "lines",
    title: "Actions",
    description: "What policies did, by result. Settings that are put right again and again have another writer.",
    unit: "ops",
    query: `sum by (operation, result) (rate(shardwright_policy_actions_total{${CHOSEN}}[$__rate_interval]))`,
    legend: "{{operation}} {{result}}",
  },
];

const nodes: Panel[] = [
  {
    type: "lines",
    title: "Heap estimate, of the budget",
    description: "Each node's estimate against its budget. Parts that are unknown are not in it.",
    unit: "percentunit",
    query: `${perNode} / ${of("heap_budget_bytes", "node")}`,
    legend: "{{cluster}}/{{node}}",
  },
  {
    type: "stacked",
    title: "Heap estimate by part",
    description: "Summed over the nodes. The parts that come from segment files need a sidecar beside each node.",
    unit: "bytes",
    query: `sum by (part) (${of("heap_estimate_bytes", "node, part")})`,
    legend: "{{part}}",
  },
];

const costs: Panel[] = [
  {
    type: "table",
    title: "Headroom",
    description: "What is left of each node's budget. Below zero, the node is over it.",
    unit: "bytes",
    query: `${of("heap_budget_bytes", "node")} - ${perNode}`,
    legend: "Left",
  },
  {
    type: "table",
    title: "Costliest indices",
    description: "What an index costs on the node where it costs most. The 20 costliest of each cluster.",
    unit: "bytes",
    query: `sum without (part) (${of("heap_index_estimate_bytes", "index, part")})`,
    legend: "Heap",
  },
];

export const LIMITS_AND_HEAP: Dashboard = {
  name: "limits-and-heap",
  title: "Limits and heap",
  description: "How near indices are to their limits, and nodes to their heap budget.",
  sections: { Limits: [headline, limits, findings], Heap: [nodes, costs] },
};
