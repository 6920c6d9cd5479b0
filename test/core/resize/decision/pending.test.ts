import { expect, it } from "vitest";
import { decide } from "../../../../core/resize/decide.ts";
import { cluster, request } from "../plain-data.ts";

it.each([
  ["fails a new request", {}, "Failed"],
  ["goes on with a request that an earlier release has checked", { plan: { checks: [] } }, "Pending"],
  ["goes on with a request that starts over", { restarts: 1 }, "Pending"],
])("%s, in whose file online had nothing after it", (_, status, phase) => {
  const applied = request({}, "job", { phase: "Pending", ...status });
  applied.metadata.annotations = { "kubectl.kubernetes.io/last-applied-configuration": '{"spec":{"online":null}}' };
  const situation = { request: applied, cluster: cluster(), peers: [], replies: new Map(), now: 0 };
  expect(decide(situation).status.phase).toBe(phase);
});
