import { expect, it } from "vitest";
import { timetableOf } from "../../../../core/resize/queue/timetable.ts";
import { cluster, request } from "../plain-data.ts";

const HOUR = 3600;
const MIDNIGHT = Date.parse("2026-01-01T00:00:00Z");

/** Each request is `[seconds, node, spec, phase]`, in the order of arrival. It gives when each starts. */
function startsOf(entries, clusterSpec) {
  const requests = entries.map(([, nodeId, spec = {}, phase = "Pending"], at) =>
    request(spec, `r${at}`, { phase, plan: { nodeId, checks: [] } }),
  );
  const bookings = timetableOf(requests, cluster(clusterSpec), (one) => entries[requests.indexOf(one)][0], MIDNIGHT);
  return requests.map((one) => bookings.find((booking) => booking.request === one)?.start);
}

// prettier-ignore
it.each([
  ["fills each slot as it comes free", [[10], [30], [10], [10]], [0, 0, 10, 20]],
  ["runs one shrink at a time on a node, and lets others pass", [[10, "a"], [10, "a"], [5, "b"], [5, "b"]], [0, 10, 0, 5]],
  ["goes by priority", [[10], [10], [10, "a", { priority: 1 }]], [0, 10, 0]],
  ["waits for what runs", [[7, "a", {}, "Shrinking"], [10, "a"]], [0, 7]],
  ["leaves out what would not start", [[10, "a", { suspend: true }], [10, "a", {}, "Failed"]], [undefined, undefined]],
  ["has no start behind a request with no end", [[Infinity, "a", {}, "Shrinking"], [10, "a"], [10, "b"]], [0, Infinity, 0]],
  ["starts a revert at once", [[10], [10], [1, undefined, { method: "Revert", reverts: "x" }]], [0, 1, 0]],
])("%s", (_, entries, starts) => {
  expect(startsOf(entries, { maxConcurrentShrinks: 2 })).toEqual(starts);
});

it.each([
  ["0 22 * * *", [22 * HOUR, 22.75 * HOUR, 46 * HOUR]],
  ["never", [Infinity, Infinity, Infinity]],
])("starts requests only inside the maintenance window %s", (schedule, starts) => {
  const maintenanceWindow = { schedule: schedule === "never" ? "0 0 31 2 *" : schedule, duration: "1h" };
  const entries = Array.from({ length: 3 }, () => [0.75 * HOUR]);
  expect(startsOf(entries, { maxConcurrentShrinks: 1, maintenanceWindow })).toEqual(starts);
});
