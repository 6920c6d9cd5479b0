import { expect, it } from "vitest";
import { seedAnswers } from "../../../model/harness/promises.ts";
import { Scenario } from "../../../model/harness/scenario.ts";

const QUIET = { write: false, read: false };

it.each([
  ["ShardFactor", "3 is not a factor of the 4 shards", () => ({ shards: 3 })],
  ["IndexFound", "There is no index", ({ index }) => ({ index: `${index}-typo` })],
  ["IndexFound", "must not be a system index", () => ({ index: ".tasks" })],
  ["IndexFound", "must not be empty, . or ..", () => ({ index: ".." })],
  ["TargetName", "must be in lower case", ({ prefix }) => ({ target: { name: `${prefix}-BIG` } })],
  ["TargetFree", "is taken", ({ alias }) => ({ target: { name: alias } })],
  ["TargetSettings", "use target.writable", () => ({ target: { settings: { index: { blocks: { write: false } } } } })],
  ["TargetAliases", '"logs-*" must not hold', () => ({ target: { aliases: { "logs-*": {} } } })],
])("fails the check %s before any change: %s", async (check, cause, spec) => {
  const shrink = new Scenario({ replicas: 0 });
  const { reason, message, plan } = await shrink.apply(spec(shrink)).finish("Failed");
  expect(reason).toBe(check);
  expect(message).toContain(cause);
  expect(plan.checks).toContainEqual({ name: check, result: "Failed", message });
  expect(shrink.changes).toEqual([]);
});

it.each([
  [
    "SourceStored",
    { mappings: { _source: { excludes: ["secret"] } } },
    {},
    "does not keep its whole _source, so catching up would lose data",
  ],
  ["WriteAlias", { aliases: { all: { is_write_index: false } } }, {}, "Use cutover Replace"],
  ["MaxPause", {}, { online: { maxPause: "1m" } }, "at most 30s"],
])("refuses an online request before any change at %s", async (check, fixture, spec, advice) => {
  const resize = new Scenario({ shards: 2, replicas: 0, ...fixture });
  const { reason, message } = await resize.apply({ online: {}, ...spec }, QUIET).finish("Failed");
  expect([reason, message]).toEqual([check, expect.stringContaining(advice)]);
  expect(resize.changes).toEqual([]);
});

const ALLOCATION = "cluster.routing.allocation";

it.each([
  ["AllocationFilters", `${ALLOCATION}.exclude._name is "node-*"`, `${ALLOCATION}.exclude._name`, "node-*"],
  ["Awareness", "lacks the awareness attribute rack", `${ALLOCATION}.awareness.attributes`, "rack"],
  ["ClusterShardLimit", "cluster.max_shards_per_node allows 3", "cluster.max_shards_per_node", 1],
  ["NodeShardLimit", "total_shards_per_node is 4", `${ALLOCATION}.total_shards_per_node`, 4],
  ["ReplicasPlaceable", "needs 2 copies", `${ALLOCATION}.include._name`, "node-1"],
])("holds the request at the check %s until it passes: %s", async (check, cause, setting, value) => {
  const shrink = new Scenario();
  shrink.cluster.putClusterSettings({ [setting]: value });
  expect((await shrink.apply({ dryRun: true }).waitsFor(check)).message).toContain(cause);
  expect(shrink.latest.status.phase).toBe("Pending");
  shrink.cluster.putClusterSettings({ [setting]: null });
  await shrink.finish("Planned");
});

it("postpones a closed index, and shrinks it once it is open", async () => {
  const shrink = new Scenario();
  const source = shrink.cluster.index(shrink.index);
  source.open = false;
  expect((await shrink.apply({}, QUIET).waitsFor("IndexOpen")).message).toBe(`${shrink.index} is closed`);
  source.open = true;
  shrink.answers = seedAnswers(shrink.cluster, [shrink.alias, `${shrink.prefix}-*`]);
  await shrink.finish();
});

it.each(["read_only", "metadata"])(
  "postpones an index with the block %s, and can be cancelled there",
  async (block) => {
    const shrink = new Scenario({ replicas: 0 });
    const setBlock = (value) => shrink.cluster.putSettings(shrink.index, { [`index.blocks.${block}`]: value });
    shrink.at("Pending", () => setBlock(true)).apply();
    expect((await shrink.waitsFor("NoOtherBlocks")).message).toContain(`has index.blocks.${block} set`);
    shrink.change({ cancel: true });
    await shrink.waitsFor("Cancelled");
    setBlock(null);
    await shrink.finish("Cancelled");
    expect(shrink.changes).toEqual([]);
  },
);
