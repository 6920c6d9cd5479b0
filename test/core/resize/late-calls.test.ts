import fc from "fast-check";
import { expect, it } from "vitest";
import { ignoringRefusal, noAnswer, strikeEachChange } from "../../model/harness/faults.ts";
import { indicesUnder, snapshotsOf } from "../../model/harness/promises.ts";
import { Scenario } from "../../model/harness/scenario.ts";
import { KINDS_OF_REQUEST, SOME_KINDS } from "./kinds-of-request.ts";

const SMALL = { shards: 2, replicas: 0, documents: 8 };

it.each(SOME_KINDS)("has the engine refuse each call of $name that comes after the end", async ({ spec }) => {
  const resize = new Scenario(SMALL);
  const late = [];
  function holdBack(exchange, next) {
    if (!exchange.operation) return next();
    late.push(exchange);
    return Promise.reject(noAnswer());
  }
  resize.controller.addRule(strikeEachChange(holdBack));
  const { indices } = await resize.apply(spec).finish();

  expect(late.length).toBeGreaterThan(5);
  for (const { operation, body } of late) {
    await resize.controller.sidecar.call(operation, body).catch(ignoringRefusal);
    expect(indicesUnder(resize.cluster, resize.prefix), operation).toEqual(indices);
    expect(snapshotsOf(resize.cluster, resize.latest.metadata.uid), operation).toEqual([]);
  }
});

it.each(["Pending", "TakeSeed"])(
  "takes away a target that a late call creates at %s, after a fresh start",
  async (moment) => {
    const resize = new Scenario(SMALL);
    let late;
    resize.strike(
      ({ operation }) => operation === "createCombinedIndex",
      (exchange) => {
        late = exchange;
        resize.cluster.deleteIndex(resize.latest.status.seed.name);
        return Promise.reject(noAnswer());
      },
    );
    // The sidecar had found the seed before it was deleted, so its call still reaches the engine.
    function land() {
      const sources = [resize.cluster.index(resize.index)].map(({ name, uuid }) => ({ name, uuid }));
      return resize.controller.sidecar.call(late.operation, { ...late.body, sources });
    }
    resize.after(({ status }) => status?.restarts === 1 && [status.phase, status.step].includes(moment), land);
    expect((await resize.apply({ method: "Reindex", online: {} }).finish()).restarts).toBe(2);
  },
);

/** By the number of a changing call: after how many further exchanges it reaches the sidecar. */
const delays = fc
  .array(fc.tuple(fc.noBias(fc.nat(25)), fc.noBias(fc.integer({ min: 1, max: 40 }))), { maxLength: 6, size: "max" })
  .map((pairs) => new Map(pairs));

function holdingBack(delayOf: Map<number, number>) {
  const held = new Map();
  let calls = 0;
  let exchanges = 0;
  return async (exchange, next) => {
    exchanges++;
    for (const [late, dueAt] of held) {
      if (dueAt > exchanges) continue;
      held.delete(late);
      await late.pass().catch(ignoringRefusal);
    }
    const delay = exchange.operation && exchange.changes ? delayOf.get(calls++) : undefined;
    if (delay === undefined) return next();
    held.set(exchange, exchanges + delay);
    throw noAnswer();
  };
}

it("succeeds whichever calls come late, and however late", { timeout: 300_000 }, async () => {
  const property = fc.asyncProperty(
    fc.noBias(fc.constantFrom(...KINDS_OF_REQUEST)),
    delays,
    async ({ spec }, delayOf) => {
      const resize = new Scenario(SMALL);
      resize.controller.addRule(holdingBack(delayOf));
      await resize.apply(spec).finish();
    },
  );
  await fc.assert(property, { seed: 20261225, numRuns: Number(process.env.SHARDWRIGHT_PROPERTY_RUNS ?? 100) });
});
