import { expect, it } from "vitest";
import { delayOf } from "../../../../controller/shrink/plan/turn.ts";
import { cluster, request } from "../plain-data.ts";

const STATES = {
  runs: { phase: "Shrinking" },
  waits: {},
  held: { checks: [{ result: "Waiting" }] },
  ended: { phase: "Succeeded" },
};

/** Who may start, of requests written as `state:node` in their order of arrival. Their names sort the other way. */
function starters(line, slots) {
  const requests = line.split(" ").map((entry, position) => {
    const [state, nodeId] = entry.split(":");
    const { phase = "Pending", checks = [] } = STATES[state];
    return request({}, `r${9 - position}`, {
      phase,
      queueTime: `2026-01-01T00:00:00.00${position}Z`,
      plan: { nodeId, checks },
    });
  });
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
])("of %s with %i slots, %j start", (line, slots, expected) => {
  expect(starters(line, slots)).toEqual(expected);
});
