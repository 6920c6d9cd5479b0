import { expect, it } from "vitest";
import { Observer } from "../../../core/cluster/observer.ts";
import { OperationError } from "../../../engine-sidecar/contract/errors.ts";

/** How often the engine is asked for its repositories over three sweeps, of which the last finds a new cluster state. */
async function askedFor(reply: () => Promise<unknown>) {
  let calls = 0;
  const observer = new Observer({ call: () => (calls++, reply()) }, { now: () => 0 });
  const seen = [];
  for (const state of ["a", "a", "b"]) seen.push(await observer.repositoriesAt({ state }));
  return { calls, last: seen.at(-1) };
}

it("lists the repositories once for each cluster state", async () => {
  expect(await askedFor(() => Promise.resolve([]))).toEqual({ calls: 2, last: [] });
});

it.each([
  ["Forbidden", 2],
  ["Unsupported", 2],
  ["Busy", 3],
])("does without repositories after %s, and asks again only if that may help", async (code, calls) => {
  expect(await askedFor(() => Promise.reject(new OperationError(code, "no")))).toEqual({ calls, last: undefined });
});
