import { expect, it } from "vitest";
import { rewriting } from "../../../../tools/stack/fault-proxy.ts";
import { condition } from "../../../../tools/stack/resources.ts";
import { useOperator } from "../../../fixtures/operator.ts";
import { liveIndex } from "../online/live-index.ts";
import { countOf } from "../scenario/engine-state.ts";
import { scenario, seed } from "../scenario/scenario.ts";

const operator = useOperator();
const STILL = { write: false, read: false };

it("holds a round to the limit, and finishes it once that is lifted", async () => {
  const resize = await liveIndex(operator);
  resize.at("CatchUp", () => seed(operator.engine, resize.alias, 1000, 5000, { fields: () => ({ kind: "late" }) }));
  await resize.start({ method: "Clone", verify: "Count", throttle: { documentsPerSecond: 1 } });
  await resize.until("a slowed round", (request) =>
    /^Copying the writes.*Slowed to 1 doc/.test(condition(request).message),
  );
  const bulks = operator.engineProxy.requests.filter(({ path }) => path.endsWith("/_bulk"));
  expect(bulks).toEqual([]);
  await resize.change({ throttle: null });
  expect((await resize.end("Succeeded", { extra: 1000 })).catchUp.freshStarts).toBe(0);
});

it("does not slow the round in the pause", async () => {
  const { engine, engineProxy } = operator;
  const resize = await scenario(operator, { shards: 2, documents: 10 });
  let late: Promise<unknown> | undefined;
  engineProxy.rule = async (exchange) => {
    // The switch's alias is added after the last round that is slowed, and before the block.
    if (exchange.path === "/_aliases" && /-p\d+"/.test(exchange.body))
      await (late ??= seed(engine, resize.alias, 300, 5000));
    return exchange.pass();
  };
  const spec = { method: "Clone", verify: "Count", online: { maxPause: "30s" }, throttle: { documentsPerSecond: 1 } };
  const { missedPauses = 0 } = await (
    await resize.apply(spec, STILL)
  ).finish("Succeeded", { answers: {}, seeded: 310 });
  expect([missedPauses, await countOf(engine, resize.alias)]).toEqual([0, 310]);
});

it("gives the engine's copy a lower limit while a node's search queue is long", async () => {
  const { engine, engineProxy } = operator;
  const resize = await scenario(operator, { shards: 2, replicas: 0, documents: 3000 });
  engineProxy.rule = async (exchange) => {
    // So small a copy would be over before the first look, so it starts asleep.
    if (exchange.path === "/_reindex") {
      exchange.query.set("requests_per_second", "1");
      return exchange.answer(200, await engine.post(`/_reindex?${exchange.query}`, exchange.body));
    }
    if (!exchange.path.startsWith("/_nodes/stats/thread_pool")) return exchange.pass();
    return rewriting(exchange, ({ nodes }) => {
      for (const { thread_pool } of Object.values(nodes)) thread_pool.search.queue = 900;
    });
  };
  await resize.apply({ method: "Reindex", online: {} }, STILL);
  const { status } = await resize.until("a back-off", (request) => request.status.throttle?.reason === "SearchQueue");
  expect(status.throttle.message).toMatch(
    /^Slowed to 2,000 documents a second, as the search queue of node-\d reached 900$/,
  );
  await resize.finish();
  const told = engineProxy.requests.filter(({ method, path }) => method === "POST" && path.endsWith("/_rethrottle"));
  expect(told[0]).toMatchObject({ status: 200 });
  expect(told[0].query.get("requests_per_second")).toBe("2000");
});
