import { expect, it } from "vitest";
import { decide } from "../../../core/resize/decide.ts";
import { bridgeName, markerName, tombstoneName, wildcardAlias } from "../../../core/resize/job/names.ts";
import { STEPS } from "../../../core/resize/step-table.ts";
import { attemptAliasOf } from "../../../engine-sidecar/contract/attempt.ts";
import { cluster, request } from "./plain-data.ts";

// A request in flight finds its work by these after an upgrade. Add to them; never change one.

it("keeps the names of the steps", () => {
  const released =
    `Gather BlockWrites CreateTarget StartPrimaries CopyDocuments SealTarget MergeSegments AddReplicas Verify AwaitReplicas
    HideSources UnblockTarget Switch RevealTarget ReleaseSources HandOverLifecycle Retain DrainSearches DeleteSources`.split(
      /\s+/,
    );
  expect(STEPS.map(({ name }) => name).filter((name) => released.includes(name))).toEqual(released);
});

it("keeps the names that it writes into the engine", () => {
  const job = { metadata: { uid: "0123abcd-0000-0000-0000-000000000000" } };
  expect([markerName(job, "t"), tombstoneName(job, "t"), bridgeName(job, "s"), wildcardAlias(job, "s")]).toEqual([
    "t-0123abcd",
    "t-0123abcd-undo",
    "s-0123abcd-bridge",
    "s-0123abcd-s",
  ]);
});

it("keeps the name of an attempt's alias", () => {
  expect(attemptAliasOf("s", "0123abcd", 12)).toBe("s-0123abcd-attempt-12");
});

it("touches nothing at a step that only a later version knows", () => {
  const { status, next } = decide({
    request: request({}, "job", { phase: "Shrinking", step: "Future" }),
    cluster: cluster(),
    peers: [],
    replies: new Map(),
    now: 0,
  });
  expect(next).toEqual({ kind: "Wait", requeue: undefined });
  expect(status.conditions).toContainEqual(expect.objectContaining({ type: "Stalled", reason: "UnknownStep" }));
});
