import { expect, it } from "vitest";
import { decide } from "../../../../core/resize/decide.ts";
import { OperationError } from "../../../../engine-sidecar/contract/errors.ts";
import { condition } from "../../../../tools/stack/resources.ts";
import { cluster, index, request } from "../plain-data.ts";

const REASON = { reason: "ShardsNotMoving", message: "Waiting to move shard 0 of logs: no allocations are allowed" };

/** A request that waits at Gather, and whose spec has changed since it said why. */
function gathering() {
  const waiting = request({ timeout: "1s" }, "job", {
    observedGeneration: 1,
    conditions: [{ type: "Ready", status: "False", observedGeneration: 1, ...REASON }],
    phase: "Relocating",
    step: "Gather",
    startTime: new Date(0).toISOString(),
    plan: { target: "logs-shrunk", shards: 1, replicas: 1, node: "a", nodeId: "a", bytesToMove: 0, checks: [] },
    sources: [{ name: "logs", uuid: "source", shards: 4 }],
  });
  waiting.metadata.generation = 2;
  return { request: waiting, cluster: cluster(), peers: [], replies: new Map(), observed: { indices: [index()] } };
}

it("keeps the last known reason across a change of the spec, for the timeout to give it", () => {
  const situation = gathering();
  const { status, next } = decide({ ...situation, now: 500 });
  expect([next.kind, status.observedGeneration]).toEqual(["Act", 2]);
  const timedOut = decide({ ...situation, request: { ...situation.request, status }, now: 1500 });
  expect(condition(timedOut).message).toBe(`Timed out after 1s at: ${REASON.message}`);
});

it("gives the failure of the call during which the time ran out", () => {
  const failure = { of: "Act", error: new OperationError("Busy", "index [logs] blocked by a full disk") };
  expect(condition(decide({ ...gathering(), failure, now: 1500 })).message).toContain("blocked by a full disk");
});
