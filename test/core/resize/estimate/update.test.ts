import { expect, it } from "vitest";
import { toMilliseconds } from "../../../../crds/units.ts";
import { ModelController } from "../../../model/harness/controller.ts";
import { Scenario } from "../../../model/harness/scenario.ts";
import { because, MB, planOf, REINDEX, timed } from "./timed.ts";

const COPY = { step: "CopyDocuments" };
const copying = (spec = {}, options = {}) => timed({ ...REINDEX, ...spec }, planOf(), options).at(0, COPY);
/** The short steps after the copy add a second or two. */
const about = (seconds) => expect.toSatisfy((found) => found >= seconds && found <= seconds + 3);

it("starts from the forecast", () => {
  expect(copying().left()).toEqual(about(100));
});

it.each([
  [5, 15],
  [50, 150],
])("goes by the measured pace once a quarter has taken %i s", (seconds, left) => {
  const job = copying().at(0, { done: 0 }).at(seconds, { done: 0.25 });
  expect([job.left(), job.estimate().percent]).toEqual([about(left), 25]);
});

it("does not take a slow first moment for the pace", () => {
  expect(copying().at(8, { done: 0.001 }).at(9, { done: 0.002 }).left()).toBeLessThan(120);
});

it("expects a later comparison to be somewhat faster too if the copy is, but not the replicas", () => {
  const leftAfterFastCopy = (spec, plan) =>
    timed({ ...REINDEX, ...spec }, planOf(plan))
      .at(0, COPY)
      .at(25, { step: "SealTarget" })
      .left();
  expect(leftAfterFastCopy({ verify: "Full" }, {})).toEqual(about(10));
  expect(leftAfterFastCopy({}, { bytes: 800 * MB, replicas: 1 })).toEqual(about(20));
});

it("is never faster than a throttle, the cluster's too, and measures anew when that is lifted", () => {
  const throttle = { documentsPerSecond: 1000 };
  expect(copying({}, { clusterSpec: { throttle } }).left()).toEqual(about(1000));
  const job = copying({ throttle }).at(0, { done: 0 }).at(500, { done: 0.5 });
  expect(job.left()).toEqual(about(500));
  expect(job.respec({ throttle: undefined }).at(500).at(505, { done: 0.75 }).left()).toEqual(about(5));
});

it.each([
  ["suspended", because("Suspended", "Stalled")],
  ["without a sidecar", because("Unreachable")],
  ["awaiting approval", { phase: "AwaitingApproval" }],
])("has no time left while it is %s, and does not count that time as work", (_, waiting) => {
  const job = copying().at(0, { done: 0 }).at(10, { done: 0.25 }).at(10, waiting);
  expect(job.estimate()).toMatchObject({ percent: 25, timeLeft: undefined });
  job.at(5000, { phase: "Shrinking", ...because("Copying") });
  job.at(5001, { done: 0.3 }).at(5009, { done: 0.5 });
  expect([job.estimate().spentSeconds.CopyDocuments, job.left()]).toEqual([19, about(20)]);
});

it("stays as it is while only time passes", () => {
  const job = copying().at(10, { done: 0.25 });
  const before = job.estimate();
  expect(job.at(3600).estimate()).toBe(before);
});

it("reckons with what the rounds gain on the writers, and never takes progress back", () => {
  const job = timed({ ...REINDEX, online: {} }).at(0, { step: "PauseAndSwitch" });
  const { percent } = job.estimate();
  const catchUp = { rounds: 1, lagChanges: 60_000, copiesPerSecond: 3000, writesPerSecond: 2000 };
  job.at(1, { step: "CatchUp", catchUp });
  expect([job.left(), job.estimate().percent]).toEqual([about(60), percent]);
});

it("claims no time for a force merge", () => {
  const job = timed({ target: { forceMergeSegments: 1 } }).at(0, { step: "MergeSegments" });
  expect(job.estimate()).toMatchObject({ percent: expect.any(Number), timeLeft: undefined });
});

it("has no estimate once it gives up, or if an earlier release began it", () => {
  expect(copying().at(1, { phase: "RollingBack", abort: {} }).estimate()).toBeUndefined();
  const job = timed(REINDEX, { checks: [] }).at(0, COPY);
  expect(job.at(1, { done: 0.5 }).estimate()).toBeUndefined();
});

it("goes more by the latest requests than by earlier ones", () => {
  const took = (seconds, start) =>
    timed(REINDEX)
      .at(start, COPY)
      .succeed(start + seconds);
  const peers = [90, 90, 90, 30, 30, 30].map((seconds, at) => took(seconds, 100 * at));
  expect(copying({}, { peers }).left()).toEqual(about(50));
});

it("learns from the requests that have succeeded on its own cluster", () => {
  const peers = [copying({}, { name: "earlier" }).succeed(20)];
  expect(copying({}, { peers }).left()).toEqual(about(20));
  expect(copying({ cluster: "other" }, { peers }).left()).toEqual(about(100));
});

it.each([
  [
    "a tiny index",
    () =>
      timed(REINDEX, planOf({ documents: 10 }))
        .at(0, COPY)
        .succeed(3),
  ],
  ["a throttled copy", () => copying({ throttle: { documentsPerSecond: 1000 } }).succeed(1010)],
])("learns nothing about a large copy from %s", (_, earlier) => {
  expect(copying({}, { peers: [earlier()] }).left()).toEqual(about(100));
});

it("counts up to 100 through a whole request, and writes nothing to those that wait behind it", async () => {
  const controller = new ModelController({ maxConcurrentShrinks: 1 });
  controller.exchangeMs = 500;
  const [first, second, last] = Array.from({ length: 3 }, () => new Scenario({}, controller));
  for (const shrink of [first, second, last]) shrink.apply({ cutover: "KeepName" }, { read: false, write: false });
  await last.waitsFor("Queued");
  const waiting = last.latest;
  await first.finish();
  await second.until("its target", ({ status }) => status.step === "CreateTarget");
  expect(last.latest).toBe(waiting);

  const percents = first.history.flatMap(({ status }) => status?.estimate?.percent ?? []);
  expect([percents[0], percents.at(-1), percents]).toEqual([0, 100, percents.toSorted((a, b) => a - b)]);
  const { startTime, completionTime } = await second.finish();
  const foretold = toMilliseconds(second.history.find(({ status }) => status?.step).status.estimate.timeLeft);
  expect(foretold / (Date.parse(completionTime) - Date.parse(startTime))).toBeCloseTo(1, 0.5);
});
