import { expect, it } from "vitest";
import { decide } from "../../../core/resize/decide.ts";
import {
  bridgeName,
  markerName,
  seedMarkerName,
  seedName,
  tombstoneName,
  trialName,
  wildcardAlias,
} from "../../../core/resize/job/names.ts";
import { STEPS } from "../../../core/resize/step-table.ts";
import { attemptAliasOf } from "../../../engine-sidecar/contract/attempt.ts";
import { cluster, request } from "./plain-data.ts";

// A request in flight finds its work by these after an upgrade. Add to them; never change one.

it.each([
  `Gather BlockWrites CreateTarget StartPrimaries CopyDocuments SealTarget MergeSegments AddReplicas Verify AwaitReplicas
    HideSources UnblockTarget Switch RevealTarget ReleaseSources HandOverLifecycle Retain DrainSearches DeleteSources`,
  `PauseLifecycle TakeSeed StartSeed Gather CreateTarget AwaitReplicas CatchUp RecheckLifecycle HideSources PauseAndSwitch
    RevealTarget HandOverLifecycle DiscardSeed Retain`,
])("keeps the names of the released steps, in their order (%#)", (names) => {
  const released = names.split(/\s+/);
  expect(STEPS.map(({ name }) => name).filter((name) => released.includes(name))).toEqual(released);
});

it.each([
  [markerName, "x-0123abcd"],
  [tombstoneName, "x-0123abcd-undo"],
  [bridgeName, "x-0123abcd-bridge"],
  [wildcardAlias, "x-0123abcd-x"],
  [seedName, "x-0123abcd-seed"],
  [seedMarkerName, "x-0123abcd-own"],
  [trialName, "x-0123abcd-try"],
])("keeps the names that it writes into the engine (%#)", (nameOf, name) => {
  expect(nameOf({ metadata: { uid: "0123abcd-0000-0000-0000-000000000000" } }, "x")).toBe(name);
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
