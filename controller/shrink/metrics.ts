import type { Resource } from "../../crds/resource.ts";
import type { SearchCluster } from "../../crds/search-cluster.ts";
import type { ShrinkRequest } from "../../crds/shrink-request.ts";
import { FINAL_PHASES, isFinal, RUNNING_PHASES, type ShrinkStatus } from "../../crds/shrink-status.ts";
import { collectedGauge, type Sample } from "../../platform/telemetry/collected-gauge.ts";
import { Counter, Histogram, type Registry } from "../../platform/telemetry/metrics.ts";
import { clusterKeyOf } from "../cluster/cluster-key.ts";
import { conditionOf, stallOf } from "../../core/conditions.ts";
import { keyOf, type ChangeListener } from "../runtime/resource-store.ts";
import { isUnderWay } from "../../core/resize/queue/claims.ts";
import { expectedTimetable } from "../../core/resize/estimate/queue.ts";
import { remainderOf } from "../../core/resize/estimate/time-left.ts";
import { endOf } from "../../core/resize/queue/timetable.ts";
import { isPausing } from "../../core/resize/job/write-pause.ts";

/** How many requests of one cluster get a series of their own in each gauge. */
const WORST = 20;
const SECONDS_BUCKETS = [1, 5, 15, 60, 300, 900, 3600, 14_400, 43_200];
const CLUSTER_LABELS = ["namespace", "cluster"];

interface Store<R extends Resource> {
  get(key: string): R | undefined;
  list(): R[];
  onChange(listener: ChangeListener<R>): void;
}

export interface ShrinkSources {
  clusters: Store<SearchCluster>;
  requests: Store<ShrinkRequest>;
  /** Epoch milliseconds. */
  now: () => number;
}

type ClusterLabels = Record<"namespace" | "cluster", string>;

const clusterLabels = ({ metadata }: SearchCluster): ClusterLabels => ({
  namespace: metadata.namespace,
  cluster: metadata.name,
});
const secondsOf = (time: string | undefined): number => Date.parse(time ?? "") / 1000;
const growth = (before = 0, after = 0): number => Math.max(0, after - before);
const sourceShards = ({ sources = [] }: ShrinkStatus = {}): number =>
  sources.reduce((total, { shards }) => total + shards, 0);

interface RequestGauge {
  name: string;
  help: string;
  /** A further label, with the request's phase or the reason of its Ready condition. */
  detail: "phase" | "reason";
  /** `undefined` if the gauge is not about this request. The highest values are the ones kept. */
  read: (request: ShrinkRequest, nowSeconds: number) => number | undefined;
}

const REQUEST_GAUGES: RequestGauge[] = [
  {
    name: "shardwright_shrink_phase_elapsed_seconds",
    help: "How long a running request has been in its phase.",
    detail: "phase",
    read: ({ status }, now) => (isUnderWay({ status }) ? now - secondsOf(status?.phaseTime) : undefined),
  },
  {
    name: "shardwright_shrink_progress_ratio",
    help: "How much of a running request is done, from 0 to 1.",
    detail: "phase",
    read: ({ status }) => (isUnderWay({ status }) && status?.estimate ? status.estimate.percent / 100 : undefined),
  },
  {
    name: "shardwright_shrink_time_left_seconds",
    help: "About how long a request that is working still takes.",
    detail: "phase",
    read: (request) => (request.status?.estimate?.timeLeft === undefined ? undefined : remainderOf(request)?.seconds),
  },
  {
    name: "shardwright_shrink_write_blocked_seconds",
    help: "How long a running request has been blocking writes.",
    detail: "phase",
    read: (request, now) => (isPausing(request.status) ? now - secondsOf(request.status?.blockTime) : undefined),
  },
  {
    name: "shardwright_shrink_write_pause_seconds",
    help: "The longest that a request has kept writers waiting.",
    detail: "phase",
    read: ({ status }) => status?.writePauseSeconds,
  },
  {
    name: "shardwright_shrink_lag_changes",
    help: "The writes that the target of a running online request lacked after its last round.",
    detail: "phase",
    read: ({ status }) => (isUnderWay({ status }) ? status?.catchUp?.lagChanges : undefined),
  },
  {
    name: "shardwright_shrink_lag_seconds",
    help: "How far that target was behind its source.",
    detail: "phase",
    read: ({ status }) => (isUnderWay({ status }) ? status?.catchUp?.lagSeconds : undefined),
  },
  {
    name: "shardwright_shrink_limit_documents_per_second",
    help: "The limit under which a request copies or compares, from its throttle or from backing off.",
    detail: "phase",
    read: ({ status }) =>
      status?.throttle?.reason === "Unavailable" ? undefined : status?.throttle?.documentsPerSecond,
  },
  {
    name: "shardwright_shrink_stalled_seconds",
    help: "How long a request that has not ended has been Stalled.",
    detail: "reason",
    read: ({ status }, now) => {
      const stalled = isFinal(status?.phase) ? undefined : stallOf(status);
      return stalled ? now - secondsOf(stalled.lastTransitionTime) : undefined;
    },
  },
  {
    name: "shardwright_shrink_failed_timestamp_seconds",
    help: "When a request failed.",
    detail: "reason",
    read: ({ status }) => (status?.phase === "Failed" ? secondsOf(status.completionTime) : undefined),
  },
];

/** The samples of each cluster's requests that have the highest values. */
function worstOf(requests: ShrinkRequest[], { detail, read }: RequestGauge, nowSeconds: number): Sample[] {
  const highestFirst = requests
    .map((request) => ({ request, value: read(request, nowSeconds) ?? NaN }))
    .filter(({ value }) => !Number.isNaN(value))
    .sort((a, b) => b.value - a.value);
  const countByCluster = new Map<string, number>();
  const samples: Sample[] = [];
  for (const { request, value } of highestFirst) {
    const count = countByCluster.get(clusterKeyOf(request)) ?? 0;
    if (count >= WORST) continue;
    countByCluster.set(clusterKeyOf(request), count + 1);
    const { metadata, spec, status } = request;
    const labels = { namespace: metadata.namespace, cluster: spec.cluster, request: metadata.name, index: spec.index };
    const detailValue = detail === "phase" ? status?.phase : conditionOf(status, "Ready")?.reason;
    samples.push([{ ...labels, [detail]: detailValue ?? "" }, value]);
  }
  return samples;
}

function exportGauges(registry: Registry, { clusters, requests, now }: ShrinkSources): void {
  for (const gauge of REQUEST_GAUGES) {
    const labelNames = [...CLUSTER_LABELS, "request", "index", gauge.detail];
    collectedGauge(registry, { name: gauge.name, help: gauge.help, labelNames }, () =>
      worstOf(requests.list(), gauge, now() / 1000),
    );
  }

  const perCluster = (read: (labels: ClusterLabels, statuses: ShrinkStatus[]) => Sample[]) => (): Sample[] => {
    const statuses = new Map(clusters.list().map(({ metadata }) => [keyOf(metadata), [] as ShrinkStatus[]]));
    for (const request of requests.list()) statuses.get(clusterKeyOf(request))?.push(request.status ?? {});
    return clusters.list().flatMap((one) => read(clusterLabels(one), statuses.get(keyOf(one.metadata)) ?? []));
  };
  collectedGauge(
    registry,
    {
      name: "shardwright_shrink_requests",
      help: "ShrinkRequests, by phase.",
      labelNames: [...CLUSTER_LABELS, "phase"],
    },
    perCluster((labels, statuses) =>
      [...RUNNING_PHASES, ...FINAL_PHASES].map((phase) => [
        { ...labels, phase },
        statuses.filter((status) => (status.phase ?? "Pending") === phase).length,
      ]),
    ),
  );
  collectedGauge(
    registry,
    {
      name: "shardwright_shrink_retained_shards",
      help: "Primary shards of the sources that are kept after their switch.",
      labelNames: CLUSTER_LABELS,
    },
    perCluster((labels, statuses) => {
      const retaining = statuses.filter(({ sourceState }) => sourceState === "Retained");
      return [[labels, retaining.reduce((total, status) => total + sourceShards(status), 0)]];
    }),
  );
}

/** A cluster has no sample while one of its requests holds the others up with no end in sight. */
function exportQueueTime(registry: Registry, { clusters, requests, now }: ShrinkSources): void {
  const help = "About how long it takes until every request that runs or is queued has ended.";
  const name = "shardwright_shrink_queue_time_left_seconds";
  collectedGauge(registry, { name, help, labelNames: CLUSTER_LABELS }, () =>
    clusters.list().flatMap((cluster): Sample[] => {
      const own = requests.list().filter((request) => clusterKeyOf(request) === keyOf(cluster.metadata));
      const seconds = endOf(expectedTimetable(own, cluster, now()));
      return Number.isFinite(seconds) ? [[clusterLabels(cluster), seconds]] : [];
    }),
  );
}

/** What is counted as requests change. Durations come from the times in the status, so they span a change of leader. */
class ShrinkTotals {
  readonly #outcomes: Counter;
  readonly #movedBytes: Counter;
  readonly #savedShards: Counter;
  readonly #missedPauses: Counter;
  readonly #refusedSeconds: Counter;
  readonly #phases: Histogram;
  readonly #blocks: Histogram;

  constructor(registry: Registry) {
    const common = { labelNames: CLUSTER_LABELS, registers: [registry] };
    this.#outcomes = new Counter({
      ...common,
      name: "shardwright_shrink_outcomes_total",
      help: "Requests that ended, by their final phase.",
      labelNames: [...CLUSTER_LABELS, "outcome"],
    });
    this.#movedBytes = new Counter({
      ...common,
      name: "shardwright_shrink_moved_bytes_total",
      help: "Bytes relocated for shrinks, as planned, counted once the shards have moved.",
    });
    this.#savedShards = new Counter({
      ...common,
      name: "shardwright_shrink_saved_shards_total",
      help: "Primary shards of deleted sources, less those of their targets.",
    });
    this.#missedPauses = new Counter({
      ...common,
      name: "shardwright_shrink_missed_pauses_total",
      help: "Pauses of online requests that held writers up, and were given up.",
    });
    this.#refusedSeconds = new Counter({
      ...common,
      name: "shardwright_shrink_writes_refused_seconds_total",
      help: "How long requests have refused writes, counted as each pause ends.",
    });
    this.#phases = new Histogram({
      ...common,
      name: "shardwright_shrink_phase_duration_seconds",
      help: "How long a phase took.",
      labelNames: [...CLUSTER_LABELS, "phase"],
      buckets: SECONDS_BUCKETS,
    });
    this.#blocks = new Histogram({
      ...common,
      name: "shardwright_shrink_write_block_duration_seconds",
      help: "How long writers were blocked, each time.",
      buckets: SECONDS_BUCKETS,
    });
  }

  /** Every series starts at zero, or `increase()` would miss a cluster's first shrink. */
  open(labels: ClusterLabels): void {
    for (const [metric, series] of this.#seriesOf(labels)) {
      if (metric instanceof Counter) metric.inc(series, 0);
      else metric.zero(series);
    }
  }

  close(labels: ClusterLabels): void {
    for (const [metric, series] of this.#seriesOf(labels)) metric.remove(series);
  }

  count(labels: ClusterLabels, before: ShrinkRequest, after: ShrinkRequest): void {
    const was = before.status ?? {};
    const is = after.status ?? {};
    const observe = (histogram: Histogram, series: Sample[0], from?: string, to?: string): void => {
      if (from && to) histogram.observe(series, Math.max(0, secondsOf(to) - secondsOf(from)));
    };
    if (isPausing(was) && !isPausing(is)) observe(this.#blocks, labels, was.blockTime, is.unblockTime ?? is.phaseTime);
    this.#missedPauses.inc(labels, growth(was.missedPauses, is.missedPauses));
    this.#refusedSeconds.inc(labels, growth(was.writesRefusedSeconds, is.writesRefusedSeconds));
    if (is.sourceState === "Deleted" && was.sourceState !== "Deleted")
      this.#savedShards.inc(labels, Math.max(0, sourceShards(is) - (is.plan?.shards ?? 0)));

    if (was.phase === is.phase) return;
    if (was.phase && !isFinal(was.phase))
      observe(this.#phases, { ...labels, phase: was.phase }, was.phaseTime, is.phaseTime);
    if (was.phase === "Relocating" && is.phase !== "RollingBack")
      this.#movedBytes.inc(labels, was.plan?.bytesToMove ?? 0);
    if (isFinal(is.phase)) this.#outcomes.inc({ ...labels, outcome: is.phase });
  }

  #seriesOf(labels: ClusterLabels): (readonly [Counter | Histogram, Sample[0]])[] {
    return [
      ...FINAL_PHASES.map((outcome) => [this.#outcomes, { ...labels, outcome }] as const),
      ...RUNNING_PHASES.map((phase) => [this.#phases, { ...labels, phase }] as const),
      ...[this.#movedBytes, this.#savedShards, this.#missedPauses, this.#refusedSeconds, this.#blocks].map(
        (metric) => [metric, labels] as const,
      ),
    ];
  }
}

export function exportShrinkMetrics(registry: Registry, sources: ShrinkSources): void {
  const { clusters, requests } = sources;
  exportGauges(registry, sources);
  exportQueueTime(registry, sources);

  const totals = new ShrinkTotals(registry);
  clusters.onChange((before, after) => {
    if (after && !before) totals.open(clusterLabels(after));
    if (before && !after) totals.close(clusterLabels(before));
  });
  requests.onChange((before, after) => {
    // What the first list shows happened under an earlier leader, which counted it.
    if (!after || before?.metadata.uid !== after.metadata.uid) return;
    const cluster = clusters.get(clusterKeyOf(after));
    if (cluster) totals.count(clusterLabels(cluster), before, after);
  });
}
