import { expect, it } from "vitest";
import { decide } from "../../../controller/shrink/decide.ts";
import { OperationError } from "../../../engine-sidecar/contract/errors.ts";
import { cluster, index, request, survey } from "./plain-data.ts";

const NOW = Date.parse("2026-01-01T00:00:00Z");
const CLOSED = { observed: { survey: survey(index({ open: false })) } };
const UNREACHABLE = { failure: { of: "Observe", error: new OperationError("Unreachable", "No answer") } };

const crowd = (count, reason, spec = {}) =>
  Array.from({ length: count }, (_, number) =>
    request(spec, `${reason}-${number}`, { phase: "Pending", conditions: [{ type: "Ready", reason }] }),
  );

function delayOf(own, requests, knowledge) {
  const peers = requests.filter((peer) => peer !== own);
  return decide({ request: own, cluster: cluster(), peers, replies: new Map(), now: NOW, ...knowledge }).next.requeue;
}

it.each([
  ["a check holds", CLOSED],
  ["can't reach the engine", UNREACHABLE],
])("spreads the looks of a crowd that %s, one to a second", (_, knowledge) => {
  const requests = crowd(100, "IndexOpen");
  const delays = requests.map((own) => delayOf(own, requests, knowledge)).sort((a, b) => a - b);
  expect(delays).toEqual(requests.map((_, position) => (position + 1) * 1000));
});

it.each([
  ["a few that are held", crowd(5, "IndexOpen")],
  ["a crowd that waits for its turn", crowd(100, "Queued")],
  ["a crowd on another cluster", crowd(100, "IndexOpen", { cluster: "other" })],
])("does not slow a request down for %s", (_, others) => {
  const [own] = crowd(1, "Planning");
  expect([CLOSED, UNREACHABLE].map((knowledge) => delayOf(own, others, knowledge))).toEqual([500, "Backoff"]);
});
