import { expect, it } from "vitest";
import { expectedTimetable } from "../../../../core/resize/estimate/queue.ts";
import { endOf } from "../../../../core/resize/queue/timetable.ts";
import { cluster, request } from "../plain-data.ts";
import { because, planOf, REINDEX, timed } from "./timed.ts";

const secondsFor = (requests, spec = {}) =>
  endOf(expectedTimetable(requests, cluster({ maxConcurrentShrinks: 1, ...spec }), 0));
const queued = (name) => timed(REINDEX, planOf(), { name }).request;
const copying = () => timed(REINDEX).at(0, { step: "CopyDocuments" });

it("adds the queue to what is left of the running request", () => {
  const running = copying().at(0, { done: 0 }).at(10, { done: 0.5 }).request;
  expect(secondsFor([running, queued("a"), queued("b")]) - secondsFor([running])).toBeCloseTo(204);
  expect(secondsFor([running])).toBeLessThan(12);
});

it("learns from the requests that have succeeded", () => {
  expect(secondsFor([copying().succeed(20), queued("a"), queued("b")])).toBeCloseTo(44, -0.5);
});

it("counts the cluster's throttle", () => {
  expect(secondsFor([queued("a")], { throttle: { documentsPerSecond: 1000 } })).toBeCloseTo(1002, 0);
});

it("takes a request whose checks have not run to be like the others", () => {
  expect(secondsFor([queued("a"), request({}, "new")])).toBeCloseTo(204);
});

it("leaves out a request that has stalled before its start", () => {
  const stalled = request({}, "stalled", { phase: "Pending", ...because("Invalid", "Stalled") });
  expect(secondsFor([stalled, queued("a")])).toBeCloseTo(102);
});

it("does not wait for a request that awaits approval", () => {
  expect(secondsFor([copying().at(1, { phase: "AwaitingApproval" }).request, queued("a")])).toBeCloseTo(102);
});

it.each([
  ["is suspended", () => copying().at(1, because("Suspended", "Stalled")).request],
  [
    "is from an earlier release",
    () => request({}, "old", { phase: "Shrinking", step: "Gather", plan: { checks: [] } }),
  ],
])("knows no end while a request that %s has the only slot", (_, running) => {
  expect(secondsFor([running(), queued("a")])).toBe(Infinity);
});
