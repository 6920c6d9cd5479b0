import { expect, it } from "vitest";
import { lastKnownResult } from "../../../../core/resize/job/heir.ts";

/** Requests that have switched one after the other, each from one index to another. */
const chain = (...switches: [string, string][]) =>
  switches.map(([from, to], at) => ({
    status: {
      sourceState: "Retained",
      switchTime: new Date(at * 1000).toISOString(),
      sources: [{ name: from, uuid: from }],
      plan: { target: to },
      targetUuid: to,
    },
  }));

it.each([
  [chain(["a", "b"], ["b", "c"], ["c", "d"]), "d"],
  [chain(["a", "b"], ["b", "a"]), "a"],
  [chain(["z", "a"], ["a", "b"], ["b", "a"], ["a", "b"], ["b", "a"], ["a", "c"]), "c"],
])("has every request of a chain find the index that is in use, across reverts too (%#)", (requests, inUse) => {
  for (const request of requests) {
    const peers = requests.filter((peer) => peer !== request).reverse();
    expect(lastKnownResult(request.status, peers).name).toBe(inUse);
  }
});
