import { expect, it } from "vitest";
import { useOperator } from "../../fixtures/operator.ts";
import { countOf } from "./scenario/engine-state.ts";
import { whileOnItsWay } from "./scenario/intercept.ts";
import { scenario } from "./scenario/scenario.ts";

const operator = useOperator();

const QUIET = { write: false, read: false };
const FLAT = { properties: { labels: { type: "flat_object" } } };
const SMALL = { shards: 1, replicas: 0, documents: 42 };
const LABELLED = {
  ...SMALL,
  fields: (number) => ({ labels: { team: number % 2 ? "red" : "blue", size: 5 }, custom: { amount: number } }),
};
/** As text, which is how a flat object compares, 5 is more than 10. */
const LARGE = { filter: { range: { "labels.size": { gte: 10 } } } };
const SMALL_SIZES = { filter: { range: { "labels.size": { gte: 1, lte: 6 } } } };

const teamsBy = (field) => ({
  red: { filter: { term: { [field]: "red" } } },
  others: { filter: { bool: { must_not: { term: { [field]: "red" } } } } },
});

const changesTo = (resize) =>
  resize.changes().filter(({ path }) => path.startsWith(`/${resize.index}`) && !/-(try|own)\b/.test(path));

async function putAlias({ prefix, index, before }, name, properties) {
  await operator.engine.put(`/${index}/_alias/${prefix}${name}`, properties);
  before[index].aliases[`${prefix}${name}`] = properties;
}

it("refuses a mapping under which one team would see the other's documents, before any block", async () => {
  const remap = await scenario(operator, { ...LABELLED, aliases: teamsBy("labels.team.keyword") });
  await remap.apply({ method: "Reindex", verify: "Full", target: { mappings: FLAT } }, QUIET);
  const { reason, message } = await remap.finish("Failed");
  expect(message).toContain(`${remap.prefix}red shows 21 documents and would show 0`);
  expect(message).toContain(`${remap.prefix}others shows 21 documents and would show 42`);
  expect([reason, changesTo(remap)]).toEqual(["AliasFilters", []]);
});

it("goes ahead with new filters that show the same, and keeps the fields of an object that stops growing", async () => {
  const remap = await scenario(operator, { ...LABELLED, aliases: teamsBy("labels.team.keyword") });
  const { red, others } = teamsBy("labels.team");
  const aliases = { [`${remap.prefix}red`]: red, [`${remap.prefix}others`]: others };
  const mappings = { properties: { ...FLAT.properties, custom: { dynamic: false } } };
  remap.at("Switch", () => putAlias(remap, "late", SMALL_SIZES));
  await remap.apply({ method: "Reindex", target: { mappings, aliases } }, QUIET);
  const { plan, target } = await remap.finish();
  expect(await Promise.all(Object.keys(aliases).map((alias) => countOf(operator.engine, alias)))).toEqual([21, 21]);
  expect(target.mappings.properties.custom).toEqual({ dynamic: "false", properties: { amount: { type: "long" } } });
  expect(plan.notices.find((notice) => notice.includes("labels"))).toContain("dynamic: false");
});

it("refuses a split that would scatter the documents of a routed alias, before any block", async () => {
  const split = await scenario(operator, { ...SMALL, aliases: { tenant: { routing: "a" } } });
  const { reason, message } = await (await split.apply({ method: "Split", shards: 4 }, QUIET)).finish("Failed");
  expect(message).toContain(`${split.prefix}tenant shows 42 documents, of which 42 were not written with its routing`);
  expect([reason, split.changes()]).toEqual(["AliasesKept", []]);
});

it("stops a shrink after which an alias would show more, although only counts are verified", async () => {
  const tenant = { routing: "a", filter: { term: { kind: "seed" } } };
  const shrink = await scenario(operator, { ...SMALL, shards: 2, aliases: { tenant } });
  const shown = await countOf(operator.engine, `${shrink.prefix}tenant`);
  const { reason, message } = await (await shrink.apply({ verify: "Count" }, QUIET)).finish("Failed");
  expect(message).toContain(`${shrink.prefix}tenant shows ${shown} documents and would show 42`);
  expect(reason).toBe("AliasesDiffer");
  expect(shrink.history.map(({ status }) => status?.step)).not.toContain("HideSources");
});

async function failsForLateAlias(remap, online) {
  await remap.apply({ method: "Reindex", online, verify: "Count", target: { mappings: FLAT } }, QUIET);
  const { reason, message } = await remap.finish("Failed");
  expect([reason, message]).toEqual([
    "AliasesDiffer",
    expect.stringContaining(`${remap.prefix}late shows 0 documents and would show 42`),
  ]);
}

it("compares an alias that is redefined after verification", async () => {
  const remap = await scenario(operator, { ...LABELLED, aliases: { late: SMALL_SIZES } });
  remap.at("Switch", () => putAlias(remap, "late", LARGE));
  await failsForLateAlias(remap, undefined);
});

it("compares an alias that is added within the last pause, after its round", async () => {
  const remap = await scenario(operator, LABELLED);
  const isLastChange = ({ method, path }) =>
    remap.latest()?.status?.step === "PauseAndSwitch" &&
    method === "PUT" &&
    path.startsWith(`/${remap.target}`) &&
    path.includes("/_settings");
  const meddling = whileOnItsWay(operator, isLastChange, () => putAlias(remap, "late", LARGE));
  await Promise.all([failsForLateAlias(remap, {}), meddling]);
});

it("compares the documents that arrive in the last round", async () => {
  const remap = await scenario(operator, { ...LABELLED, aliases: { small: SMALL_SIZES } });
  remap.at("PauseAndSwitch", () => operator.engine.put(`/${remap.index}/_doc/late`, { labels: { size: 50 } }));
  await remap.apply({ method: "Reindex", online: {}, verify: "Count", target: { mappings: FLAT } }, QUIET);
  const { reason, message } = await remap.finish("Failed");
  expect([reason, message]).toEqual([
    "AliasesDiffer",
    expect.stringContaining(`${remap.prefix}small shows 42 documents and would show 43`),
  ]);
});
