import { expect, it } from "vitest";
import { afterLook, afterWork, isLookDue, type Watch } from "../../../../core/resize/throttle/watch.ts";
import { OperationError } from "../../../../engine-sidecar/contract/errors.ts";

const POOL = { threads: 4, queue: 0 };
const CALM = { id: "a", name: "node-1", search: POOL, write: POOL, rejections: 7, oldHeapShare: 0.3, collectingMs: 0 };
const QUEUED = { search: { threads: 4, queue: 212 } };

/** The back-off after each look, two seconds apart, at work that has shown a pace of 10,000 documents a second. */
function backOffsAfter(looks: object[]) {
  let watch: Watch = afterWork(undefined, "copyDocuments", { pacedDocuments: 0 }, 0);
  watch = afterWork(watch, "copyDocuments", { pacedDocuments: 20_000 }, 2000);
  return looks.map((look, number) => {
    watch = afterLook(watch, look instanceof OperationError ? look : [{ ...CALM, ...look }], 2000 * (number + 1));
    return watch.backOff;
  });
}

const times = (count: number, look: object) => Array.from({ length: count }, () => look);
const limitsAfter = (looks: object[]) => backOffsAfter(looks).map((backOff) => backOff?.limit);

it.each([
  [QUEUED, "SearchQueue", "the search queue of node-1 reached 212"],
  [{ write: { threads: 2, queue: 1500 } }, "WriteQueue", "the write queue of node-1 reached 1,500"],
  [{ ...QUEUED, rejections: 10 }, "Rejections", "node-1 rejected 3 of its searches and writes"],
  [
    { oldHeapShare: 0.93, collectingMs: 600 },
    "HeapPressure",
    "the old heap of node-1 was 93% full, with 30% of the time spent on garbage collection",
  ],
])("halves the pace at %j, and gives the figure", (look, reason, cause) => {
  expect(backOffsAfter([{}, look])).toEqual([
    undefined,
    expect.objectContaining({ limit: 5000, strain: { reason, cause } }),
  ]);
});

it.each([
  ["a heap that is about to be collected", { oldHeapShare: 0.99, collectingMs: 50 }],
  ["much garbage in a heap with room", { collectingMs: 900 }],
  ["a short queue", { search: { threads: 2, queue: 49 } }],
  ["a queue that many threads share", { search: { threads: 97, queue: 500 } }],
  ["a node that has restarted", { rejections: 0 }],
  ["old rejections of a node that has just appeared", { id: "b", rejections: 5000 }],
])("does not back off for %s", (_, look) => {
  expect(limitsAfter([{}, look])).toEqual([undefined, undefined]);
});

it("slows down further while the strain lasts, but never stops", () => {
  expect(limitsAfter(times(9, QUEUED))).toEqual([5000, 2500, 1300, 650, 330, 170, 100, 100, 100]);
});

it("keeps its figure for a while at the lowest limit, so that the status need not be written again", () => {
  const growing = Array.from({ length: 25 }, (_, number) => ({ search: { threads: 4, queue: 200 + number } }));
  const causes = backOffsAfter(growing).map((backOff) => backOff?.strain.cause.slice(-3));
  expect([...new Set(causes.slice(6))]).toEqual(["206", "221"]);
});

it.each([
  ["the cluster is calm", {}],
  ["the looks fail", new OperationError("Busy", "Later")],
])("doubles the limit every ten seconds while %s, and then drops it", (_, look) => {
  const limits = limitsAfter([QUEUED, QUEUED, ...times(10, look)]);
  expect(limits.slice(1)).toEqual([2500, 2500, 2500, 2500, 2500, 5000, 5000, 5000, 5000, 5000, undefined]);
});

it("takes no account of what it saw before a long step without looks", () => {
  const slowed = afterLook(undefined, [{ ...CALM, ...QUEUED }], 0);
  expect(slowed.backOff).toBeDefined();
  expect(afterLook(slowed, [{ ...CALM, rejections: 900 }], 3_600_000).backOff).toBeUndefined();
});

it("looks every two seconds, rarely after a refusal, and never through a sidecar that can't slow down", () => {
  const working = afterWork(undefined, "catchUp", { pacedDocuments: 0 }, 0);
  const dueAt = (watch: Watch) => [1000, 2000, 60_000].map((now) => isLookDue(watch, now));
  expect(dueAt(afterLook(working, [CALM], 0))).toEqual([false, true, true]);
  expect(dueAt(afterLook(working, new OperationError("Forbidden", "No"), 0))).toEqual([false, false, true]);
  expect(dueAt(afterWork(undefined, "catchUp", {}, 0))).toEqual([false, false, false]);
});
