import { expect, it } from "vitest";
import { delayOf, makesWay, wokenBy } from "../../../../core/resize/queue/turn.ts";
import { cluster, request } from "../plain-data.ts";

const STATES = {
  runs: { phase: "Shrinking" },
  waits: {},
  held: { checks: [{ result: "Waiting" }] },
  shutOut: { checks: [{ result: "Waiting" }], conditions: [{ type: "Ready", reason: "Exclusive" }] },
  ended: { phase: "Succeeded" },
};

/** Requests written as `state:node:priority` in their order of arrival. Their names sort the other way. */
function requestsOf(line) {
  return line.split(" ").map((entry, position) => {
    const [state, nodeId, priority = 0] = entry.split(":");
    const { phase = "Pending", checks = [], conditions } = STATES[state];
    return request({ priority: Number(priority) }, `r${9 - position}`, {
      phase,
      conditions,
      queueTime: `2026-01-01T00:00:00.00${position}Z`,
      plan: { nodeId, checks },
    });
  });
}

function starters(line, slots) {
  const requests = requestsOf(line);
  const mayStart = (own) =>
    !delayOf(
      own,
      cluster({ maxConcurrentShrinks: slots }),
      requests.filter((peer) => peer !== own),
      0,
    );
  return requests.flatMap((own, position) =>
    line.split(" ")[position].startsWith("waits") && mayStart(own) ? [position] : [],
  );
}

it.each([
  ["waits:a waits:b waits:c", 2, [0, 1]],
  ["runs:a waits:b waits:c", 2, [1]],
  ["waits:a waits:a waits:b", 2, [0, 2]],
  ["runs:a waits:a waits:b", 2, [2]],
  ["runs:b waits:a waits:c", 2, [1]],
  ["held:a ended:a waits:a", 1, [2]],
  ["waits waits waits", 2, [0, 1]],
  ["runs waits waits", 2, [1]],
  ["waits:a waits:b waits:c:1", 2, [0, 2]],
  ["waits:a:-1 waits:b:-1 waits:c", 1, [2]],
  ["waits:a waits:a:1 waits:b", 2, [1, 2]],
  ["runs:a:-1 waits:b:1", 1, []],
])("of %s with %i slots, %j start", (line, slots, expected) => {
  expect(starters(line, slots)).toEqual(expected);
});

it.each([
  ["runs:a", "ended:a waits:a waits:a waits:b waits:c held:a", [1, 3]],
  ["runs:a", "ended:a runs:b shutOut waits:b waits:a", [4, 2]],
  ["waits:a", "runs:a shutOut waits:a waits:b waits:c", [3]],
])("when %s makes way and leaves %s, only %j get a pass", (before, line, expected) => {
  const requests = requestsOf(line);
  const woken = wokenBy(requestsOf(before)[0], requests, cluster({ maxConcurrentShrinks: 2 }));
  expect(woken.map((one) => requests.indexOf(one))).toEqual(expected);
});

it("wakes the request that moves up when the priority of the first in line is lowered", () => {
  const [before] = requestsOf("waits:a");
  const requests = requestsOf("waits:a:-1 waits:b");
  expect([makesWay(before, before), makesWay(before, requests[0])]).toEqual([false, true]);
  expect(wokenBy(before, requests, cluster({ maxConcurrentShrinks: 1 }))).toEqual([requests[1]]);
});
