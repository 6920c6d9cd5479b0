import { expect, it } from "vitest";
import { exportClusterGauges } from "../../../controller/cluster/cluster-gauges.ts";
import { exportShrinkMetrics } from "../../../controller/shrink/metrics.ts";
import { Registry } from "../../../platform/telemetry/metrics.ts";

const START = Date.parse("2026-10-01T00:00:00Z");
const at = (seconds) => new Date(START + seconds * 1000).toISOString();
const MAIN = 'namespace="search",cluster="main"';

function store() {
  const cache = new Map();
  const listeners = [];
  return {
    get: (key) => cache.get(key),
    list: () => [...cache.values()],
    onChange: (listener) => listeners.push(listener),
    set(name, rest) {
      const key = `search/${name}`;
      const before = cache.get(key);
      const after = rest && { metadata: { namespace: "search", name, uid: name }, spec: {}, ...rest };
      if (after) cache.set(key, after);
      else cache.delete(key);
      for (const listener of listeners) listener(before, after);
    },
  };
}

/** Metrics that are scraped 1000 s after the start. */
function observed() {
  const registry = new Registry();
  const clusters = store();
  const requests = store();
  exportShrinkMetrics(registry, { clusters, requests, now: () => START + 1_000_000 });
  exportClusterGauges(registry, clusters);
  clusters.set("main", { spec: { maxConcurrentShrinks: 1 }, status: { health: "green", indices: 3, shards: 12 } });
  return {
    clusters,
    requests,
    /** Takes a request through the changes, each laid over the status before it. */
    pass(name, changes, spec = {}) {
      let status = {};
      for (const change of changes) {
        status = { ...status, ...change };
        requests.set(name, { spec: { cluster: "main", index: "logs", cutover: "Retain", ...spec }, status });
      }
    },
    async scrape() {
      const lines = [...(await registry.metrics()).matchAll(/^shardwright_(.+) (\S+)$/gm)];
      return Object.fromEntries(lines.map(([, series, value]) => [series, Number(value)]));
    },
  };
}

const phase = (name, seconds, more = {}) => ({ phase: name, phaseTime: at(seconds), stepTime: at(seconds), ...more });
const ended = (name, seconds, more = {}) =>
  phase(name, seconds, { stepTime: undefined, completionTime: at(seconds), ...more });
const conditions = (reason, seconds) =>
  ["Ready", "Stalled"].map((type) => ({ type, reason, lastTransitionTime: at(seconds) }));

const BLOCKED = [
  phase("Pending", 0),
  phase("Relocating", 2, { plan: { shards: 1, bytesToMove: 5000 }, sources: [{ shards: 6 }] }),
  phase("ReadOnly", 32, { blockTime: at(33) }),
];
const SWITCHED = [...BLOCKED, phase("CuttingOver", 40), { step: "RevealTarget", stepTime: at(43), switchTime: at(43) }];
const RETAINED = [...SWITCHED, { unblockTime: at(43) }, ended("Succeeded", 50, { sourceState: "Retained" })];

it("counts a shrink's outcome, phases, write block and bytes, once", async () => {
  const { pass, scrape } = observed();
  expect(await scrape()).toMatchObject({ [`shrink_outcomes_total{${MAIN},outcome="Succeeded"}`]: 0 });
  pass("a", [...RETAINED, { step: "Retain" }]);
  expect(await scrape()).toMatchObject({
    [`shrink_outcomes_total{${MAIN},outcome="Succeeded"}`]: 1,
    [`shrink_requests{${MAIN},phase="Succeeded"}`]: 1,
    [`shrink_requests{${MAIN},phase="Pending"}`]: 0,
    [`shrink_phase_duration_seconds_sum{${MAIN},phase="Relocating"}`]: 30,
    [`shrink_write_block_duration_seconds_sum{${MAIN}}`]: 10,
    [`shrink_write_block_duration_seconds_count{${MAIN}}`]: 1,
    [`shrink_moved_bytes_total{${MAIN}}`]: 5000,
  });
});

it("counts each pause of an online request, and gives its longest pause and its lag", async () => {
  const { pass, scrape } = observed();
  const first = [phase("Seeding", 2, { blockTime: at(3) }), { unblockTime: at(4), writePauseSeconds: 1 }];
  const last = [
    phase("CuttingOver", 90, { blockTime: at(91), unblockTime: undefined }),
    { unblockTime: at(93), writePauseSeconds: 2 },
  ];
  pass("a", [
    phase("Pending", 0),
    ...first,
    ...last,
    phase("CatchingUp", 93, { catchUp: { lagChanges: 40, lagSeconds: 0.5 } }),
  ]);
  const labels = `{${MAIN},request="a",index="logs",phase="CatchingUp"}`;
  expect(await scrape()).toMatchObject({
    [`shrink_write_block_duration_seconds_sum{${MAIN}}`]: 3,
    [`shrink_write_block_duration_seconds_count{${MAIN}}`]: 2,
    [`shrink_write_pause_seconds${labels}`]: 2,
    [`shrink_lag_changes${labels}`]: 40,
    [`shrink_lag_seconds${labels}`]: 0.5,
  });
});

it.each([
  ["SearchQueue", 800],
  ["Unavailable", undefined],
])("gives the limit that is in force when the throttle's reason is %s", async (reason, limit) => {
  const { pass, scrape } = observed();
  pass("a", [phase("Shrinking", 2, { throttle: { documentsPerSecond: 800, reason } })]);
  const series = `shrink_limit_documents_per_second{${MAIN},request="a",index="logs",phase="Shrinking"}`;
  expect((await scrape())[series]).toBe(limit);
});

it("counts missed pauses and the time refused once, also across a fresh start", async () => {
  const { pass, scrape } = observed();
  pass("a", [
    phase("Seeding", 2, { writesRefusedSeconds: 0 }),
    { writesRefusedSeconds: 3, missedPauses: 1 },
    phase("Pending", 10),
    phase("Seeding", 11, { writesRefusedSeconds: 5.5, missedPauses: 2 }),
  ]);
  expect(await scrape()).toMatchObject({
    [`shrink_missed_pauses_total{${MAIN}}`]: 2,
    [`shrink_writes_refused_seconds_total{${MAIN}}`]: 5.5,
  });
});

it("counts shards as saved only once the source is deleted", async () => {
  const { pass, scrape } = observed();
  pass("kept", RETAINED);
  pass("deleted", [...RETAINED, { sourceState: "Deleted" }, { step: undefined }]);
  pass("grown", [...RETAINED, { sourceState: "Deleted", plan: { shards: 8 } }]);
  expect(await scrape()).toMatchObject({
    [`shrink_saved_shards_total{${MAIN}}`]: 5,
    [`shrink_retained_shards{${MAIN}}`]: 6,
  });
});

it.each([
  ["a rollback", [...BLOCKED, phase("RollingBack", 60), ended("Failed", 63)], {}],
  ["a fresh start", [...BLOCKED, phase("Pending", 63, { blockTime: undefined, stepTime: undefined })], {}],
  [
    "the release of a copied source",
    [...SWITCHED, { step: "HandOverLifecycle", unblockTime: at(63) }],
    { cutover: "None" },
  ],
])("ends the write block with %s", async (_, changes, spec) => {
  const { pass, scrape } = observed();
  pass("a", changes, spec);
  const series = await scrape();
  expect(series[`shrink_write_block_duration_seconds_sum{${MAIN}}`]).toBe(30);
  expect(Object.keys(series).filter((name) => name.includes("write_blocked"))).toEqual([]);
});

it("does not count what an earlier leader finished", async () => {
  const { pass, scrape } = observed();
  pass("a", [ended("Succeeded", 50, { sourceState: "Deleted", sources: [{ shards: 6 }] })]);
  expect(await scrape()).toMatchObject({
    [`shrink_outcomes_total{${MAIN},outcome="Succeeded"}`]: 0,
    [`shrink_saved_shards_total{${MAIN}}`]: 0,
  });
});

it("names the requests that block writes, have stalled or have failed", async () => {
  const { pass, scrape } = observed();
  pass("a", [...BLOCKED, { conditions: conditions("Forbidden", 400) }]);
  pass("b", [ended("Failed", 7, { conditions: conditions("TimedOut", 7) })]);
  const named = Object.entries(await scrape()).filter(([series]) => series.includes("request="));
  expect(Object.fromEntries(named)).toEqual({
    [`shrink_phase_elapsed_seconds{${MAIN},request="a",index="logs",phase="ReadOnly"}`]: 968,
    [`shrink_write_blocked_seconds{${MAIN},request="a",index="logs",phase="ReadOnly"}`]: 967,
    [`shrink_stalled_seconds{${MAIN},request="a",index="logs",reason="Forbidden"}`]: 600,
    [`shrink_failed_timestamp_seconds{${MAIN},request="b",index="logs",reason="TimedOut"}`]: START / 1000 + 7,
  });
});

it("gives the progress and time left of a request, and the time until the queue is done while that is known", async () => {
  const { pass, scrape } = observed();
  const queueTime = async () => (await scrape())[`shrink_queue_time_left_seconds{${MAIN}}`];
  expect(await queueTime()).toBe(0);

  const spec = { method: "Reindex", verify: "Count" };
  const plan = { checks: [], workload: { bytes: 0, documents: 1_000_000, recoveryBytesPerSecond: 1 } };
  const estimate = { percent: 40, timeLeft: "1m2s", expectedSeconds: { CopyDocuments: 100 }, spentSeconds: {} };
  const progress = { bytesDone: 4, bytesTotal: 10 };
  pass("a", [phase("Shrinking", 0, { step: "CopyDocuments", plan, estimate, progress })], spec);
  pass("b", [phase("Pending", 0, { plan })], spec);
  const series = await scrape();
  const labels = `{${MAIN},request="a",index="logs",phase="Shrinking"}`;
  expect(series[`shrink_progress_ratio${labels}`]).toBe(0.4);
  const left = series[`shrink_time_left_seconds${labels}`];
  expect(left).toBeCloseTo(61, -0.5);
  expect(await queueTime()).toBeCloseTo(left + 102);

  pass(
    "a",
    [phase("Shrinking", 0, { step: "CopyDocuments", plan, estimate, conditions: conditions("Forbidden", 5) })],
    spec,
  );
  expect(await queueTime()).toBeUndefined();
});

it("names only the worst 20 of each cluster", async () => {
  const { pass, scrape } = observed();
  for (let second = 1; second <= 30; second++) pass(`r${second}`, [ended("Failed", second)]);
  pass("r0", [ended("Failed", 0)], { cluster: "other" });
  const named = Object.keys(await scrape()).flatMap((series) => /request="r(\d+)"/.exec(series)?.[1] ?? []);
  expect(named.map(Number)).toEqual([...Array.from({ length: 20 }, (_, rank) => 30 - rank), 0]);
});

it("tells a cluster that is out of reach from one that was not observed yet", async () => {
  const { clusters, scrape } = observed();
  clusters.set("lost", { status: { engine: "OpenSearch" } });
  clusters.set("new", {});
  const series = Object.entries(await scrape()).filter(([name]) => name.startsWith("cluster_"));
  expect(Object.fromEntries(series)).toEqual({
    [`cluster_reachable{${MAIN}}`]: 1,
    'cluster_reachable{namespace="search",cluster="lost"}': 0,
    [`cluster_indices{${MAIN}}`]: 3,
    [`cluster_shards{${MAIN}}`]: 12,
  });
});

it("leaves no series of deleted resources", async () => {
  const { clusters, requests, pass, scrape } = observed();
  pass("a", RETAINED);
  pass("b", BLOCKED);
  await scrape();
  clusters.set("main", undefined);
  pass("c", RETAINED);
  for (const name of ["a", "b", "c"]) requests.set(name, undefined);
  expect(await scrape()).toEqual({});
});
