import { expect, it } from "vitest";
import { useOperator } from "../../fixtures/operator.ts";
import { countOf, settled, shardCopies } from "./scenario/engine-state.ts";
import { BULKY, scenario, TRUE_SIZES, withClusterSettings } from "./scenario/scenario.ts";
import { condition } from "../../../tools/stack/resources.ts";

const operator = useOperator();
const STILL = { write: false };

it("plans the node that needs the fewest bytes moved, counting replicas, and changes nothing in a dry run", async () => {
  const shrink = await scenario(operator, {
    shards: 5,
    documents: 600,
    ...TRUE_SIZES,
    fields: (number) => ({ text: `${number} `.repeat(number) }),
  });
  await operator.engine.post(`/${shrink.index}/_flush`);
  const copies = await shardCopies(operator.engine, shrink.index);
  const { plan, message } = await (await shrink.apply({ dryRun: true }, STILL)).finish("Planned");

  const lacking = (node) =>
    copies.filter(
      ({ prirep, shard }) => prirep === "p" && !copies.some((copy) => copy.shard === shard && copy.node === node),
    );
  const costs = Object.fromEntries(
    operator.cluster.nodes.map(({ name }) => [name, lacking(name).reduce((sum, copy) => sum + Number(copy.store), 0)]),
  );
  expect(plan).toMatchObject({ shards: 1, target: shrink.target, bytesToMove: Math.min(...Object.values(costs)) });
  expect(costs[plan.node]).toBe(plan.bytesToMove);
  expect(new Set(plan.checks.map(({ result }) => result))).toEqual(new Set(["Passed"]));
  expect(message).toContain(`into ${shrink.target}`);
  expect(shrink.changes()).toEqual([]);
});

it("skips an index that has the wanted shards already, and deletes nothing", async () => {
  const shrink = await scenario(operator, { shards: 1 });
  const { message } = await (await shrink.apply({ cutover: "Replace" })).finish("Skipped");
  expect(message).toBe(`Nothing to shrink: ${shrink.index} has 1 shard`);
  expect(shrink.changes()).toEqual([]);
});

it("takes the fewest shards within maxShardSize, on the node that was asked for", async () => {
  const shrink = await scenario(operator, { documents: 2000, ...TRUE_SIZES });
  await operator.engine.post(`/${shrink.index}/_flush`);
  const bytes = (await shardCopies(operator.engine, shrink.index)).reduce(
    (sum, copy) => sum + (copy.prirep === "p" ? Number(copy.store) : 0),
    0,
  );
  const spec = {
    maxShardSize: `${Math.round(bytes * 0.75)}b`,
    node: { names: ["node-0", "node-2"], attributes: { zone: "b" } },
  };
  const { plan } = await (await shrink.apply(spec, STILL)).finish();
  expect(plan).toMatchObject({ shards: 2, node: "node-2" });
});

it("makes the target as asked", async () => {
  const shrink = await scenario(operator);
  const name = `${shrink.prefix}-small`;
  const archive = `${shrink.prefix}archive`;
  const settings = {
    index: { codec: "best_compression", priority: 7 },
    "routing.allocation.include.zone": "b",
    "query.default_field": ["kind", "number"],
  };
  const aliases = { [archive]: { filter: { range: { number: { gte: 0, lt: 10 } } } } };
  const target = { name, replicas: 0, writable: false, settings, aliases, forceMergeSegments: 1 };
  const result = await (await shrink.apply({ node: { names: ["node-0"] }, target })).finish();

  expect(result.target.settings).toMatchObject({
    "index.codec": "best_compression",
    "index.priority": "7",
    "index.query.default_field": ["kind", "number"],
    "index.number_of_replicas": "0",
    "index.blocks.write": "true",
  });
  expect(await countOf(operator.engine, archive)).toBe(10);
  await settled(operator.engine, name);
  expect(await operator.engine.get(`/_cat/segments/${name}?format=json`)).toHaveLength(1);
  expect((await shardCopies(operator.engine, name))[0].node).toMatch(/node-[12]/);
});

it("deletes a retained source once retainFor has passed, and stays Ready meanwhile", async () => {
  const shrink = await scenario(operator);
  await shrink.apply({ retainFor: "1h" });
  expect((await shrink.waitsFor("Succeeded")).message).toMatch(/kept, hidden and read-only until 20/);
  expect((await operator.engine.get(`/${shrink.index}`))[shrink.index]).toBeDefined();

  await shrink.change({ retainFor: "2s" });
  const result = await shrink.finish("Succeeded", { when: ({ status }) => status.sourceState === "Deleted" });
  expect(Object.keys(result.indices)).toEqual([shrink.target]);
  const sinceSuccess = shrink.history.slice(shrink.history.findIndex(({ status }) => status?.phase === "Succeeded"));
  expect(sinceSuccess.filter((request) => condition(request).status !== "True")).toEqual([]);
  const deletion = sinceSuccess.find(({ status }) => status.step === "DeleteSources").status;
  expect(Date.parse(deletion.stepTime) - Date.parse(deletion.switchTime)).toBeGreaterThanOrEqual(2000);
});

it("pauses while suspended, before the start and under way", async () => {
  const shrink = await scenario(operator);
  await shrink.at("BlockWrites", () => shrink.change({ suspend: true })).apply({ suspend: true });
  await shrink.waitsFor("Suspended");
  expect(shrink.changes()).toEqual([]);

  await shrink.change({ suspend: false });
  await shrink.until(
    "the second pause",
    (request) => request.status.phase === "ReadOnly" && condition(request).reason === "Suspended",
  );
  expect(shrink.changes().filter(({ path }) => path.includes("_block"))).toEqual([]);
  await shrink.change({ suspend: false });
  await shrink.finish();
});

it("reports progress in bytes while the index stays writable", async () => {
  const shrink = await scenario(operator, { shards: 3, replicas: 0, documents: 2000, ...BULKY });
  await operator.engine.post(`/${shrink.index}/_flush`);
  const fullSpeed = await withClusterSettings(operator, { "indices.recovery.max_bytes_per_sec": "100kb" });
  await shrink.apply();
  const moving = await shrink.until(
    "some bytes to move",
    ({ status }) => status.phase === "Relocating" && status.progress,
  );
  expect(shrink.traffic.acknowledged.length).toBeGreaterThan(0);
  await fullSpeed();

  const { plan } = await shrink.finish();
  expect(moving.status.progress.bytesTotal).toBe(plan.bytesToMove);
  expect(moving.status.progress.bytesDone).toBeLessThan(plan.bytesToMove);
  expect(condition(moving).message).toMatch(/^Moving shards to node-\d: [\d.]+K?B of [\d.]+[KM]B$/);
});

it("says in the engine's words what it waits for, and rolls back at the timeout", async () => {
  const shrink = await scenario(operator, { replicas: 0 });
  await shrink
    .at("Gather", () => withClusterSettings(operator, { "cluster.routing.allocation.enable": "none" }))
    .apply();
  expect((await shrink.waitsFor("ShardsNotMoving")).message).toMatch(
    /Waiting to move shard \d of .*no allocations are allowed/,
  );
  await shrink.change({ timeout: "1s" });
  const { reason, message } = await shrink.finish("Failed");
  expect(reason).toBe("TimedOut");
  expect(message).toMatch(/^Timed out after 1s at: .*no allocations are allowed.*Every change was undone$/);
});
