import { expect, it } from "vitest";
import { blockingCheck } from "../../../../core/resize/checks/blocking.ts";
import { makePlan } from "../../../../core/resize/make-plan.ts";
import { allocation, cluster, GB, index, node, request, survey } from "../plain-data.ts";

const repository = { found: { name: "backups", type: "fs", isReadOnly: false } };
const FROM_SNAPSHOT = { repository: "backups" };

/** Four shards of 10 GB, all on the node `a`. `rooms` are what the nodes `a`, `b` and `c` have under the watermarks, in GB. */
function planWith(rooms, spec, fields = {}) {
  const nodes = rooms.map((room, at) => node("abc"[at], { disk: { freeBytes: room * GB, reservedBytes: 0 } }));
  const source = index({ layout: ["a", "a", "a", "a"], sizes: [10, 10, 10, 10] });
  const found = survey(source, { allocation: allocation({ nodes, ...fields }), repository });
  return makePlan(request({ online: FROM_SNAPSHOT, cutover: "Replace", ...spec }), found, cluster(), [], 0).plan;
}

it("restores a shrink's whole seed onto the node with the most room, wherever the source is", () => {
  expect(planWith([100, 90, 200], { shards: 1 })).toMatchObject({ node: "c", bytesToMove: 40 * GB });
  expect(planWith([100, 90, 200], { shards: 1, online: {} })).toMatchObject({ node: "a", bytesToMove: 0 });
});

it("needs room for the seed and the target on a shrink's node, and none beside the source", () => {
  expect(blockingCheck(planWith([0, 80, 0], { shards: 1 }))).toBeUndefined();
  expect(blockingCheck(planWith([79, 79, 79], { shards: 1 }))).toMatchObject({ name: "DiskRoom", result: "Waiting" });
});

it("counts every shard of the seed against a node's limit", () => {
  const limited = (limit) => planWith([99, 99, 99], { shards: 1 }, { rules: { total_shards_per_node: limit } });
  expect([blockingCheck(limited("5")), blockingCheck(limited("4"))?.name]).toEqual([undefined, "NodeShardLimit"]);
});

it("spreads the seed of any other method over the nodes that have room", () => {
  const plan = planWith([0, 40, 40], { method: "Clone" });
  expect([blockingCheck(plan), plan.bytesToMove]).toEqual([undefined, 40 * GB]);
  expect(blockingCheck(planWith([0, 15, 15], { method: "Clone" }))?.name).toBe("SeedRoom");
  expect(blockingCheck(planWith([0, 30, 30], { method: "Clone" }))?.name).toBe("DiskRoom");
});

it("waits while the rules allow the seed on no node", () => {
  const plan = planWith([99, 99, 99], { method: "Clone" }, { rules: { "exclude._name": "*" } });
  expect(blockingCheck(plan)).toMatchObject({ name: "SeedRoom", message: expect.stringContaining("on no node") });
});
