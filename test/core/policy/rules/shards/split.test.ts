import { expect, it } from "vitest";
import { GB, index, NOW } from "../../../../../tools/stack/plain-data.ts";
import { deeds, planFor } from "../../plain-cluster.ts";

const HOT = { unwrittenSince: NOW, aliases: ["logs"], writeIndexOf: ["logs"] };
const ONLINE = { online: { maxPause: "5s" } };

function large(name, traits = {}, copy = {}) {
  const plain = index(name, { shards: 2, routingShards: 1024, ...traits });
  return {
    ...plain,
    routingShards: 1024,
    copies: plain.copies.map((one) => ({ ...one, bytes: 120 * GB, documents: 1000, ...copy })),
  };
}

const filedFor = (shards, one) => planFor({ shards }, [one]).actions.map(({ request }) => request.spec);

it("splits an index that is too large and can't roll over, while it is written", () => {
  expect(filedFor({ split: { online: {} }, rollover: true }, large("logs-all", HOT))).toMatchObject([
    { method: "Split", shards: 8, ...ONLINE },
  ]);
  expect(filedFor({ split: { online: {} }, maxSize: "1TB", maxDocs: 600 }, large("logs-all", HOT))).toMatchObject([
    { shards: 4 },
  ]);
});

it("rolls over where it can", () => {
  expect(deeds(planFor({ shards: { split: { online: {} }, rollover: true } }, [large("logs-000001", HOT)]))).toEqual([
    "rollOver logs-000001",
  ]);
});

it.each([
  [{}, { ...HOT }, {}, "It is not split while it is a write index"],
  [{ online: {} }, { unwrittenSince: NOW }, {}, "online needs cutover Replace or an alias that takes writes"],
  [{ online: {} }, HOT, { deleted: 3000 }, "merging its deleted documents away will do"],
])("files no split under %j for %j with %j", (split, traits, copy, why) => {
  const { actions, violations } = planFor({ shards: { split } }, [large("logs-all", traits, copy)]);
  expect(actions).toEqual([]);
  expect(violations[0].message).toContain(why);
});

it("blocks a quiet index where online is not asked for, or not possible", () => {
  for (const split of [{}, { online: {} }])
    expect(filedFor({ split }, large("logs-all")).map(({ method, online }) => [method, online])).toEqual([
      ["Split", undefined],
    ]);
});

it("shrinks online what is still written, but not what will roll over", () => {
  const shards = { shrink: { online: {} } };
  expect(filedFor(shards, index("logs-all", { shards: 4, ...HOT }))).toMatchObject([
    { method: "Shrink", shards: 1, ...ONLINE },
  ]);
  expect(filedFor(shards, index("logs-000001", { shards: 4, ...HOT }))).toEqual([]);
  expect(filedFor({ shrink: {} }, index("logs-all", { shards: 4, ...HOT }))).toEqual([]);
});
