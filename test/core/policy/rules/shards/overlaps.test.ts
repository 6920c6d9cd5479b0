import { expect, it } from "vitest";
import { decidePolicies } from "../../../../../core/policy/decide.ts";
import { observeRules, shareOut } from "../../../../../core/policy/observe.ts";
import { objectionTo } from "../../../../../core/policy/recheck.ts";
import { shardsRule } from "../../../../../core/policy/rules/shards/rule.ts";
import { OperationError } from "../../../../../engine-sidecar/contract/errors.ts";
import { clusterWith, index, NOW, policy, snapshotOf } from "../../../../../tools/stack/plain-data.ts";
import { filed } from "../../plain-cluster.ts";

const days = (second = {}) => [index("logs-2026.10.05"), index("logs-2026.10.06", second)];
const withStragglers = (...ids) => ({
  finished: true,
  documents: 20,
  separation: { field: "at", periods: [{ excludedIds: ids }, { includedIds: ids }] },
});
const INSEPARABLE = { finished: true, documents: 20 };

const POLICY = policy({ shards: { combine: {}, shrink: {} } });
const declaring = (requests) => ({ cluster: clusterWith({}), policies: [POLICY], requests });

/** A policy that combines, over an engine that gives these replies in turn and has none beyond them. */
function combining(...replies) {
  const caches = new Map();
  const engine = {
    async call(operation) {
      expect([operation, replies.length > 0]).toEqual(["findPeriods", true]);
      const reply = replies.shift();
      if (reply instanceof OperationError) throw reply;
      return reply;
    },
  };
  return async function sweep(indices = days(), requests = []) {
    const observations = shareOut(declaring(requests), snapshotOf(indices));
    await observeRules({ engine }, observations, caches, [shardsRule]);
    const [{ actions, violations }] = decidePolicies(observations, [shardsRule]);
    return { actions, says: violations.map(({ message }) => message).join("\n") };
  };
}

it("files a request for a month with a straggler, and then reads it no more", async () => {
  const sweep = combining({ finished: false, documents: 0 }, withStragglers("late"));
  const { actions } = await sweep();
  expect(actions).toMatchObject([{ request: { spec: { oldNames: "Exact" } } }]);
  expect(
    (
      await sweep(
        days({ documents: 11 }),
        actions.map((action) => filed(action)),
      )
    ).actions,
  ).toEqual([]);
});

it.each([
  [INSEPARABLE, "no date field tells them apart: the documents that overlap or lack a date have more ids than fit"],
  [withStragglers(..."abcdefg"), "no date field tells them apart: 7 of their 20 documents overlap in at"],
  [{ ...withStragglers("x"), clash: { id: "x", indices: ["a", "b"] } }, 'two documents have the id "x", in a'],
])("leaves a month alone, says why, and does not ask again (%#)", async (reply, why) => {
  const sweep = combining(reply);
  const first = await sweep();
  expect(first).toEqual({ actions: [], says: expect.stringContaining(`into logs-2026.10.combined, as ${why}`) });
  expect(await sweep()).toEqual(first);
});

it("reads a month again once it has changed and is quiet", async () => {
  const sweep = combining(INSEPARABLE, withStragglers());
  await sweep();
  expect((await sweep(days({ documents: 11, unwrittenSince: NOW }))).actions).toEqual([]);
  expect((await sweep(days({ documents: 11 }))).actions).toHaveLength(1);
});

it("waits for the next sweep if the month can't be read just now", async () => {
  const sweep = combining(new OperationError("Busy", "A shard failed"), withStragglers());
  expect((await sweep()).actions).toEqual([]);
  expect((await sweep()).actions).toHaveLength(1);
});

it("leaves it to the request's own checks if the sidecar is too old to read the month", async () => {
  const sweep = combining(new OperationError("Unsupported", "No such operation"));
  expect((await sweep()).actions).toHaveLength(1);
  expect((await sweep()).actions).toHaveLength(1);
});

it("does not withdraw the shrinks of a month that it has left alone", async () => {
  const indices = [index("logs-2026.10.05", { shards: 2 }), index("logs-2026.10.06", { shards: 2 })];
  const { actions } = await combining(INSEPARABLE)(indices);
  const requests = actions.map((action) => filed(action));
  expect(requests.map(({ spec }) => spec.method)).toEqual(["Shrink", "Shrink"]);
  const observer = { snapshot: async () => snapshotOf(indices) };
  expect(await objectionTo(requests[0], declaring(requests), observer)).toBeUndefined();
});
