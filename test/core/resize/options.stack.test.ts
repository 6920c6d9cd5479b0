import { expect, it } from "vitest";
import { useOperator } from "../../fixtures/operator.ts";
import { countOf, settled, shardCopies } from "./scenario/engine-state.ts";
import { BULKY, scenario, withClusterSettings } from "./scenario/scenario.ts";
import { condition } from "../../../tools/stack/resources.ts";

const operator = useOperator();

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
