import { expect, it } from "vitest";
import { useOperator } from "../../../fixtures/operator.ts";
import { settled } from "../scenario/engine-state.ts";
import { seedAnswers } from "../scenario/same-answers.ts";
import { scenario, withClusterSettings } from "../scenario/scenario.ts";

const operator = useOperator({ cluster: { interval: "1s" } });

it.each([
  ["ShardFactor", "3 is not a factor of the 4 shards", () => ({ shards: 3 })],
  ["IndexFound", "There is no index", ({ index }) => ({ index: `${index}-typo` })],
  ["IndexFound", "must not be a system index", () => ({ index: ".tasks" })],
  ["IndexFound", "must not be empty, . or ..", () => ({ index: ".." })],
  ["TargetName", "must be in lower case", ({ prefix }) => ({ target: { name: `${prefix}-BIG` } })],
  ["TargetFree", "is taken", ({ alias }) => ({ target: { name: alias } })],
  ["TargetSettings", "use target.writable", () => ({ target: { settings: { index: { blocks: { write: false } } } } })],
  ["TargetAccepted", "unknown setting [index.codex]", () => ({ target: { settings: { "index.codex": "small" } } })],
  [
    "TargetAccepted",
    "unknown query [nonsense]",
    ({ prefix }) => ({ target: { aliases: { [`${prefix}bad`]: { filter: { nonsense: {} } } } } }),
  ],
  ["TargetAliases", '"logs-*" must not hold', () => ({ target: { aliases: { "logs-*": {} } } })],
])("fails the check %s before any change: %s", async (check, cause, spec) => {
  const shrink = await scenario(operator, { replicas: 0, documents: 10 });
  const { reason, message, plan } = await (await shrink.apply(spec(shrink))).finish("Failed");
  expect(reason).toBe(check);
  expect(message).toContain(cause);
  expect(plan.checks).toContainEqual({ name: check, result: "Failed", message });
  expect(shrink.changes()).toEqual([]);
});

const ALLOCATION = "cluster.routing.allocation";

it.each([
  [
    "DiskRoom",
    "under the disk watermarks",
    Object.fromEntries(
      Object.entries({ low: "1pb", high: "200mb", flood_stage: "100mb" }).map(([level, bytes]) => [
        `${ALLOCATION}.disk.watermark.${level}`,
        bytes,
      ]),
    ),
  ],
  ["AllocationFilters", `${ALLOCATION}.exclude._name is "node-*"`, { [`${ALLOCATION}.exclude._name`]: "node-*" }],
  ["Awareness", "lacks the awareness attribute rack", { [`${ALLOCATION}.awareness.attributes`]: "rack" }],
  ["ClusterShardLimit", "cluster.max_shards_per_node allows 3", { "cluster.max_shards_per_node": 1 }],
  ["NodeShardLimit", "total_shards_per_node is 4", { [`${ALLOCATION}.total_shards_per_node`]: 4 }],
  ["ReplicasPlaceable", "needs 2 copies", { [`${ALLOCATION}.include._name`]: "node-1" }],
])("holds the request at the check %s until it passes: %s", async (check, cause, settings) => {
  const shrink = await scenario(operator, { documents: 10 });
  const lift = await withClusterSettings(operator, settings);
  await shrink.apply({ dryRun: true });
  expect((await shrink.waitsFor(check)).message).toContain(cause);
  expect(shrink.latest().status.phase).toBe("Pending");
  await lift();
  await shrink.finish("Planned");
});

it("postpones a closed index, and shrinks it once it is open", async () => {
  const shrink = await scenario(operator);
  await operator.engine.post(`/${shrink.index}/_close`);
  await shrink.apply({}, { read: false, write: false });
  expect((await shrink.waitsFor("IndexOpen")).message).toBe(`${shrink.index} is closed`);
  await operator.engine.post(`/${shrink.index}/_open`);
  await settled(operator.engine, shrink.index);
  shrink.before[shrink.index].settings["index.verified_before_close"] = undefined;
  // Wildcards pass a closed index over.
  shrink.answers = await seedAnswers(operator.engine, Object.keys(shrink.answers));
  await shrink.finish();
});

it.each(["read_only", "metadata"])(
  "postpones an index with the block %s, and can be cancelled there",
  async (block) => {
    const shrink = await scenario(operator, { replicas: 0, documents: 10 });
    const setBlock = (value) => operator.engine.put(`/${shrink.index}/_settings`, { [`index.blocks.${block}`]: value });
    await shrink.at("Pending", () => setBlock(true)).apply();
    try {
      expect((await shrink.waitsFor("NoOtherBlocks")).message).toContain(`has index.blocks.${block} set`);
      await shrink.change({ cancel: true });
      await shrink.waitsFor("Cancelled");
    } finally {
      await setBlock(null);
    }
    await shrink.finish("Cancelled");
    expect(shrink.changes()).toEqual([]);
  },
);

it("rolls back, with the engine's reason, when it refuses a setting that it would not let us try", async () => {
  const shrink = await scenario(operator);
  operator.engineProxy.rule = (exchange) =>
    exchange.path.endsWith("/_simulate")
      ? exchange.answer(403, { error: { type: "security_exception", reason: "no permissions" } })
      : exchange.pass();
  const { message } = await (await shrink.apply({ target: { settings: { "index.codex": "small" } } })).finish("Failed");
  expect(message).toMatch(/refused step CreateTarget: unknown setting \[index.codex\]/);
});
