import { CHOSEN, type Dashboard, type Panel } from "./dashboard.ts";

const inRange = (metric: string, matchers = "") =>
  `increase(shardwright_shrink_${metric}{${CHOSEN}${matchers}}[$__range])`;
const perRequest = (metric: string, detail: string) =>
  `max by (namespace, cluster, request, index, ${detail}) (shardwright_shrink_${metric}{${CHOSEN}})`;

const totals: Panel[] = [
  {
    type: "number",
    title: "Succeeded",
    description: "Requests that succeeded in the time range.",
    unit: "none",
    query: `round(sum(${inRange("outcomes_total", ', outcome="Succeeded"')}))`,
  },
  {
    type: "number",
    title: "Shards saved",
    description: "Primary shards of the sources deleted in the time range, less those of their targets.",
    unit: "none",
    query: `round(sum(${inRange("saved_shards_total")}))`,
  },
  {
    type: "number",
    title: "Shards retained",
    description: "Primary shards of sources that are kept after their switch. Setting retainFor frees them.",
    unit: "none",
    query: `sum(shardwright_shrink_retained_shards{${CHOSEN}})`,
  },
  {
    type: "number",
    title: "Bytes moved",
    description: "What was relocated for shrinks, in the time range.",
    unit: "bytes",
    query: `sum(${inRange("moved_bytes_total")})`,
  },
];

const flow: Panel[] = [
  {
    type: "stacked",
    title: "Requests by phase",
    description: "Requests that have not ended.",
    unit: "none",
    query: `sum by (phase) (shardwright_shrink_requests{${CHOSEN}, phase!~"Succeeded|Planned|Skipped|Failed|Cancelled"})`,
    legend: "{{phase}}",
  },
  {
    type: "bars",
    title: "Outcomes",
    description: "Requests that ended in the time range, by their final phase.",
    unit: "none",
    query: `round(sum by (outcome) (${inRange("outcomes_total")}))`,
    legend: "{{outcome}}",
  },
];

const durations: Panel[] = [
  {
    type: "bars",
    title: "Time per phase",
    description: "The mean, over the phases that ended in the time range.",
    unit: "s",
    query: `sum by (phase) (${inRange("phase_duration_seconds_sum")}) / (sum by (phase) (${inRange("phase_duration_seconds_count")}) > 0)`,
    legend: "{{phase}}",
  },
  {
    type: "bars",
    title: "Time write-blocked",
    description: "The mean time for which writers were refused, over the blocks that ended in the time range.",
    unit: "s",
    query: `sum by (namespace, cluster) (${inRange("write_block_duration_seconds_sum")}) / (sum by (namespace, cluster) (${inRange("write_block_duration_seconds_count")}) > 0)`,
    legend: "{{namespace}}/{{cluster}}",
  },
];

const outlook: Panel[] = [
  {
    type: "lines",
    title: "Until the queue is done",
    description:
      "About how long it takes until every request that runs or is queued has ended. A gap means that this is not known.",
    unit: "s",
    query: `max by (namespace, cluster) (shardwright_shrink_queue_time_left_seconds{${CHOSEN}})`,
    legend: "{{namespace}}/{{cluster}}",
  },
  {
    type: "bars",
    title: "Progress",
    description: "How much of each running request is done.",
    unit: "percentunit",
    query: perRequest("progress_ratio", "phase"),
    legend: "{{namespace}}/{{request}}",
    max: 1,
  },
  {
    type: "table",
    title: "Time left",
    description: "About how long each request that is working still takes.",
    unit: "s",
    query: perRequest("time_left_seconds", "phase"),
    legend: "Left",
  },
];

const running: Panel[] = [
  {
    type: "table",
    title: "Running",
    description: "Each running request, and how long it has been in its phase.",
    unit: "s",
    query: perRequest("phase_elapsed_seconds", "phase"),
    legend: "In phase for",
  },
  {
    type: "table",
    title: "Blocking writes",
    description: "Requests whose source refuses writes now.",
    unit: "s",
    query: perRequest("write_blocked_seconds", "phase"),
    legend: "Blocked for",
  },
  {
    type: "table",
    title: "Longest write pause",
    description: "The longest that each request has kept writers waiting at a time.",
    unit: "s",
    query: perRequest("write_pause_seconds", "phase"),
    legend: "Longest pause",
  },
  {
    type: "table",
    title: "Changes to catch up",
    description: "The writes that the target of an online request lacked after its last round.",
    unit: "short",
    query: perRequest("lag_changes", "phase"),
    legend: "Changes behind",
  },
  {
    type: "table",
    title: "Lag",
    description: "How far the target of an online request was behind its source.",
    unit: "s",
    query: perRequest("lag_seconds", "phase"),
    legend: "Behind by",
  },
];

const troubled: Panel[] = [
  {
    type: "table",
    title: "Stalled",
    description: "Requests that can't go on until somebody mends the cause, which their status gives.",
    unit: "s",
    query: perRequest("stalled_seconds", "reason"),
    legend: "Stalled for",
  },
  {
    type: "table",
    title: "Failed",
    description: "The newest failed requests that still exist.",
    unit: "dateTimeFromNow",
    query: `1000 * ${perRequest("failed_timestamp_seconds", "reason")}`,
    legend: "Failed",
  },
];

export const SHRINKS: Dashboard = {
  name: "shrinks",
  title: "Shrinks",
  description: "What ShrinkRequests have done, what they cost, and which need attention.",
  sections: {
    "Under way": [outlook],
    Results: [totals, flow, durations],
    "Requests, the worst 20 of each cluster": [running, troubled],
  },
};
