import { expect, it } from "vitest";
import { decide } from "../../../../core/resize/decide.ts";
import { condition } from "../../../../tools/stack/resources.ts";
import { cluster, index, request } from "../plain-data.ts";

const PLAN = { target: "logs-shrunk", shards: 1, replicas: 1, node: "a", nodeId: "a", bytesToMove: 0, checks: [] };
const RUNNING = { phase: "Relocating", step: "Gather", plan: PLAN, sources: [{ name: "logs", uuid: "source" }] };

function decisionFor(changes, spec = {}) {
  const target = index({ name: "logs-shrunk", uuid: "target" });
  return decide({
    request: request(spec, "job", { ...RUNNING, ...changes }),
    cluster: cluster(),
    peers: [],
    replies: new Map(),
    observed: { indices: changes.targetUuid ? [index(), target] : [index()] },
    now: 0,
  });
}

it("acts on a status that has all that its step needs", () => {
  expect(decisionFor({}).next.kind).toBe("Act");
});

it.each([
  ["plan", { plan: undefined }],
  ["plan.target", { plan: { ...PLAN, target: undefined } }],
  ["plan.shards", { plan: { ...PLAN, shards: undefined } }],
  ["plan.replicas", { plan: { ...PLAN, replicas: undefined } }],
  ["sources", { sources: [] }],
])("touches nothing, and names the field, if status.%s is missing", (field, changes) => {
  const { status, next } = decisionFor(changes);
  expect(next).toEqual({ kind: "Wait", requeue: undefined });
  expect(condition({ status }, "Stalled")).toMatchObject({
    reason: "InvalidStatus",
    message: expect.stringContaining(`needs status.${field},`),
  });
});

it.each([
  ["plan.node", { plan: { ...PLAN, nodeId: undefined } }],
  ["verification", { step: "DeleteSources", switchTime: new Date(0).toISOString(), targetUuid: "target" }],
])("gives up, in place of acting on a guess, if its step lacks status.%s", (field, changes) => {
  const { status, next } = decisionFor(changes, { cutover: "Replace" });
  expect(next.kind).toBe("Decide");
  expect(status.abort).toMatchObject({
    reason: "InvalidStatus",
    message: expect.stringContaining(`needs status.${field},`),
  });
});
