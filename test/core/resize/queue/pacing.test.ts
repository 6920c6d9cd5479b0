import { expect, it } from "vitest";
import { decide } from "../../../../core/resize/decide.ts";
import { OperationError } from "../../../../engine-sidecar/contract/errors.ts";
import { cluster, index, request, survey } from "../plain-data.ts";

const NOW = Date.parse("2026-01-01T00:00:00Z");

const crowd = (count, result, spec = {}) =>
  Array.from({ length: count }, (_, number) =>
    request(spec, `${result}-${number}`, { phase: "Pending", plan: { checks: [{ name: "IndexOpen", result }] } }),
  );

/** Until the next look of a request that has just found its index closed. */
function delayOf(own, requests) {
  const peers = requests.filter((peer) => peer !== own);
  const observed = { survey: survey(index({ open: false })) };
  return decide({ request: own, cluster: cluster(), peers, replies: new Map(), now: NOW, observed }).next.requeue;
}

it("spreads the looks of a crowd that a check holds, one to a second", () => {
  const requests = crowd(100, "Waiting");
  const delays = requests.map((own) => delayOf(own, requests)).sort((a, b) => a - b);
  expect(delays).toEqual(requests.map((_, position) => (position + 1) * 1000));
});

it("still times out on time in a crowd", () => {
  const requests = crowd(100, "Waiting", { timeout: "10s" });
  expect(Math.max(...requests.map((own) => delayOf(own, requests)))).toBe(10_000);
});

it.each([
  ["a few that are held", crowd(29, "Waiting")],
  ["a crowd that waits for its turn", crowd(100, "Passed")],
  ["a suspended crowd", crowd(100, "Waiting", { suspend: true })],
  ["a crowd on another cluster", crowd(100, "Waiting", { cluster: "other" })],
])("does not slow a request down for %s", (_, others) => {
  expect(delayOf(request({}, "own", { phase: "Pending" }), others)).toBe(500);
});

it("spreads the retries of a crowd whose sidecar is out of reach, and lets a few back off", () => {
  const status = { phase: "Pending", conditions: [{ type: "Ready", reason: "Unreachable" }] };
  const failure = { of: "Observe", error: new OperationError("Unreachable", "No answer") };
  const retries = (count) => {
    const requests = Array.from({ length: count }, (_, number) => request({}, `r${number}`, status));
    const situation = { cluster: cluster(), replies: new Map(), now: NOW, failure };
    return requests.map(
      (own) => decide({ ...situation, request: own, peers: requests.filter((peer) => peer !== own) }).next.requeue,
    );
  };
  expect(retries(100).sort((a, b) => a - b)).toEqual(
    Array.from({ length: 100 }, (_, position) => (position + 1) * 1000),
  );
  expect(retries(2)).toEqual(["Backoff", "Backoff"]);
});
