import { expect, it } from "vitest";
import { blockingCheck } from "../../../../core/resize/checks/blocking.ts";
import { makePlan } from "../../../../core/resize/make-plan.ts";
import { cluster, index, request, survey } from "../plain-data.ts";

const planFor = (spec, source) => makePlan(request(spec), survey(index(source)), cluster(), [], 0).plan;

const ACTIVE = "index.write.wait_for_active_shards";

it.each([
  ["2", { replicas: 0 }, "Set target.replicas to at least 1"],
  ["1", { settings: { write: { wait_for_active_shards: 3 } } }, "Set target.replicas to at least 2"],
  ["1", { settings: { [ACTIVE]: "most" } }, 'must be a number or "all"'],
  ["2", { replicas: 0, settings: { [ACTIVE]: 1 } }, undefined],
  ["2", { replicas: 0, settings: { [ACTIVE]: null } }, undefined],
  ["all", { replicas: 0 }, undefined],
  ["2", {}, undefined],
])("judges writes that wait for %s copies, with the target %j", (copies, target, advice) => {
  const refusal = advice && { name: "TargetSettings", result: "Failed", message: expect.stringContaining(advice) };
  expect(blockingCheck(planFor({ target }, { settings: { [ACTIVE]: copies } }))).toEqual(refusal);
});

const PARTITIONED = {
  layout: Array.from({ length: 8 }, () => "ab"),
  routingShards: 8,
  settings: { "index.routing_partition_size": "3" },
};

it("refuses a reindex to a count on which the engine can't spread a partition, and chooses no such count", () => {
  expect(blockingCheck(planFor({ method: "Reindex", shards: 3 }, PARTITIONED))).toEqual({
    name: "Partitions",
    result: "Failed",
    message: expect.stringContaining("Reindex to more than 3 shards"),
  });
  const chosen = planFor({ method: "Reindex", maxShardSize: "3GB" }, PARTITIONED);
  expect([chosen.shards, blockingCheck(chosen)]).toEqual([4, undefined]);
});

it.each([
  [{ shards: 4 }, "2 shards"],
  [{ shards: 2 }, "1 shard"],
  [{ method: "Reindex", shards: 2 }, "2 shards"],
  [{ method: "Reindex", shards: 5 }, undefined],
  [{ method: "Clone" }, undefined],
])("says so if %j puts a tenant on fewer shards", (spec, fewer) => {
  const plan = planFor(spec, PARTITIONED);
  expect(blockingCheck(plan)).toBeUndefined();
  const aboutSpread = plan.notices.filter((notice) => notice.includes("routing_partition_size"));
  expect(aboutSpread).toEqual(fewer ? [expect.stringContaining(`may put one on ${fewer}.`)] : []);
});
