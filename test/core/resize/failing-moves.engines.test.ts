import { expect, it, onTestFinished } from "vitest";
import { startWriter } from "../../../tools/stack/live-writer.ts";
import { useOperator } from "../../fixtures/operator.ts";
import { scenario } from "./scenario/scenario.ts";
import { condition } from "../../../tools/stack/resources.ts";

const operator = useOperator();

const SELDOM_SYNCED = { "index.translog.durability": "async", "index.translog.sync_interval": "1h" };

/** Uncommitted documents that the mapping has come to refuse, on shards that have to move. */
async function unmovable({ replicas = 0, settings = {} } = {}) {
  const placement = {
    "index.routing.allocation.include._name": replicas === 0 ? "node-0" : "node-0,node-2",
    "index.routing.rebalance.enable": "none",
  };
  const shrink = await scenario(operator, {
    shards: 2,
    replicas,
    settings: { ...placement, ...settings },
    mappings: { dynamic: false },
    fields: () => ({ unmapped: 1 }),
  });
  await operator.engine.put(`/${shrink.index}/_mapping`, { dynamic: "strict" });
  await operator.engine.put(`/${shrink.index}/_settings`, { "index.routing.allocation.include._name": null });
  return shrink;
}

it("commits the writes that a move could not repeat, and so moves the shards", async () => {
  const { plan } = await (await (await unmovable()).apply({ node: { names: ["node-1"] } })).finish();
  expect(plan.node).toBe("node-1");
});

it.each([
  { replicas: 0, isFlushed: false },
  { replicas: 0, isFlushed: true },
  { replicas: 1, isFlushed: false },
  { replicas: 1, isFlushed: true },
])("moves such shards although their translog is seldom synced: %j", async ({ replicas, isFlushed }) => {
  const shrink = await unmovable({ replicas, settings: SELDOM_SYNCED });
  if (isFlushed) await operator.engine.post(`/${shrink.index}/_flush`);
  // A writer would leave something to flush.
  await shrink.apply({ node: { names: ["node-1"] } }, { write: !isFlushed });
  const { plan } = await shrink.finish();
  expect(plan.node).toBe("node-1");
});

it.each([0, 1])("moves them while writes keep coming during each flush, with %i replicas", async (replicas) => {
  const shrink = await unmovable({ replicas, settings: SELDOM_SYNCED });
  const writer = startWriter(operator.engine, { name: shrink.alias, idPrefix: "busy", pace: 2000, connections: 4 });
  onTestFinished(() => writer.stop());
  await shrink.apply({ node: { names: ["node-1"] } }, { write: false });
  await shrink.finish();
  expect(shrink.history.map((request) => condition(request)?.reason)).not.toContain("MoveFailing");
});

it("says that a move keeps failing, and gives up", async () => {
  const shrink = await unmovable();
  operator.engineProxy.rule = (exchange) =>
    exchange.path.endsWith("/_flush") ? exchange.answer(200, { _shards: { failed: 0 } }) : exchange.pass();
  await shrink.apply({ node: { names: ["node-1"] } });
  const { reason, message } = await shrink.finish("Failed");
  expect(reason).toBe("MoveFailing");
  // The engine can try more than once between two looks, so the count may pass the limit of five.
  expect(message).toMatch(/^The move of shard \d to node-1 has failed ([5-9]|\d\d) times.*The engine says of shard \d/);
  const reasons = shrink.history.map((request) => condition(request)?.reason);
  expect(reasons).toContain("MoveFailing");
  expect(reasons.slice(reasons.indexOf("MoveFailing"))).not.toContain("Relocating");
});
