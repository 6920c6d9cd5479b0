import { expect, it } from "vitest";
import { readOnly } from "../../cli/read-only-engine.ts";

it("passes on what reads, and stops what changes", async () => {
  const called = [];
  const engine = readOnly({ call: async (name) => called.push(name) });
  await engine.call("listIndices", {});
  await expect(engine.call("deleteSource", {})).rejects.toThrow("deleteSource would change the cluster");
  expect(called).toEqual(["listIndices"]);
});
