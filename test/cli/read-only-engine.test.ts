import { expect, it } from "vitest";
import { readOnly, readOnlyExceptTrialIndex } from "../../cli/read-only-engine.ts";
import { OPERATION_NAMES, OPERATIONS } from "../../engine-sidecar/contract/operations.ts";

it("passes on what reads, and stops what changes", async () => {
  const called = [];
  const engine = readOnly({ call: async (name) => called.push(name) });
  await engine.call("listIndices", {});
  await expect(engine.call("deleteSource", {})).rejects.toThrow("deleteSource would change the cluster");
  expect(called).toEqual(["listIndices"]);
});

it("lets no trial index be made for a command that only reads", async () => {
  const engine = readOnly({ call: async () => ({}) });
  await expect(engine.call("tryMapping", {})).rejects.toThrow("tryMapping would change the cluster");
});

it("lets a plan try a mapping, and make no other change", async () => {
  const called = [];
  const engine = readOnlyExceptTrialIndex({ call: async (name) => called.push(name) });
  await Promise.allSettled(OPERATION_NAMES.map((name) => engine.call(name, {})));
  expect(called).toEqual(
    OPERATION_NAMES.filter((name) => ["tryMapping", "tryRevert"].includes(name) || !OPERATIONS[name].changes),
  );
});
