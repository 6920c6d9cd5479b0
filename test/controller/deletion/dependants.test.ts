import { expect, it } from "vitest";
import { decideDeletion, describeLeftovers } from "../../../controller/deletion/dependants.ts";

const live = { metadata: {} };
const deleted = (at) => ({ metadata: { deletionTimestamp: new Date(at).toISOString() } });
const ABANDON_AFTER = 60_000;

it.each([
  ["an idle cluster", live, {}, 0, false, 0, undefined],
  ["a cluster with a running request", live, { requests: [live] }, 0, true, 0, undefined],
  ["a rollback on a cluster that stays, however long", live, { requests: [deleted(0)] }, 1e9, true, 0, undefined],
  ["a rollback on a deleted cluster", deleted(0), { requests: [deleted(0)] }, 1000, true, 0, ABANDON_AFTER],
  [
    "one that never ends",
    deleted(0),
    { requests: [deleted(0)], policies: [deleted(0)] },
    ABANDON_AFTER,
    false,
    2,
    undefined,
  ],
  [
    "a request that stays when its cluster has gone",
    deleted(0),
    { requests: [live] },
    ABANDON_AFTER,
    false,
    0,
    undefined,
  ],
  [
    "a deleted request without a cluster",
    undefined,
    { requests: [deleted(1000)] },
    1000 + ABANDON_AFTER,
    true,
    1,
    undefined,
  ],
  ["a policy that may be about to be deleted", deleted(0), { policies: [live] }, 1000, true, 0, 5000],
  ["a policy that stays", deleted(0), { policies: [live] }, 5000, false, 0, undefined],
])("decides for %s", (_, cluster, dependants, now, keeps, abandons, next) => {
  const { keepsCluster, abandoned, until } = decideDeletion(
    cluster,
    { requests: [], policies: [], ...dependants },
    ABANDON_AFTER,
    now,
  );
  expect([keepsCluster, abandoned.requests.length + abandoned.policies.length, until]).toEqual([keeps, abandons, next]);
});

it("spells out how to give an abandoned source back", () => {
  const sources = [
    { name: "logs", originalSettings: [{ key: "index.blocks.write" }, { key: "index.hidden", value: "false" }] },
  ];
  expect(describeLeftovers({ status: { plan: { target: "logs-shrunk" }, sources } })).toBe(
    'logs-shrunk may be left, hidden. To give a source back: PUT /logs/_settings {"index.blocks.write":null,"index.hidden":"false"}',
  );
});
