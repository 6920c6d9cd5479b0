import { buffer } from "node:stream/consumers";
import { expect, it } from "vitest";
import { categoryOf, inheritedSettings } from "../../../definition/index-settings.ts";
import { waitFor } from "../../../tools/stack/wait.ts";
import { useOperator } from "../../fixtures/operator.ts";
import { aliasActionsOf, isSwitch } from "./scenario/calls.ts";
import { countOf } from "./scenario/engine-state.ts";
import { scenario, withClusterSettings } from "./scenario/scenario.ts";
import { testCluster } from "../../fixtures/cluster.ts";

const operator = useOperator();
const isElasticsearch = testCluster().engine === "elasticsearch-8";
const METHODS = isElasticsearch ? ["Shrink", "Clone"] : ["Shrink", "Clone", "Reindex"];
const SMALL = { shards: 2, documents: 20 };
const SEEDS = { term: { kind: "seed" } };

it.each(["Retain", "Replace"])("lets every wildcard find the target once, with %s", async (cutover) => {
  const shrink = await scenario(operator, { suffix: "logs-2026.10-prod", documents: 500 });
  await (await shrink.apply({ cutover })).finish();
  for (const pattern of ["-logs-*-prod", "*-prod", "*2026*prod", "-logs-*", "-logs-2026.10-prod*", "*.10-p*"])
    expect(await countOf(operator.engine, `${shrink.prefix}${pattern}`, SEEDS), pattern).toBe(500);
  const aliasCalls = shrink
    .changes()
    .filter(({ path }) => path === "/_aliases")
    .map(aliasActionsOf);
  expect(aliasCalls.filter((actions) => actions.length === 1 && actions[0].remove)).toEqual([]);
});

it("hides the alias from wildcards before a rollback removes it", async () => {
  const shrink = await scenario(operator, SMALL);
  shrink.at("UnblockTarget", () => shrink.change({ cancel: true }));
  operator.engineProxy.rule = (exchange) => (isSwitch(exchange) ? exchange.drop() : exchange.pass());
  const { sources } = await (await shrink.apply()).finish("Cancelled");
  const alias = { index: shrink.index, alias: sources[0].wildcardAlias };
  const actions = shrink.changes().flatMap((call) => (call.body.includes(alias.alias) ? aliasActionsOf(call) : []));
  expect(actions.slice(-2)).toEqual([{ add: { ...alias, is_hidden: true } }, { remove: alias }]);
});

it("keeps a number in an alias filter spelt as it was", async () => {
  const { engine } = operator;
  const shrink = await scenario(operator, {
    ...SMALL,
    mappings: { properties: { version: { type: "keyword" } } },
    fields: (number) => ({ version: number < 3 ? "2.0" : "2" }),
  });
  await engine.put(`/${shrink.index}/_alias/${shrink.prefix}two`, '{"filter":{"term":{"version":2.0}}}');
  await (await shrink.apply()).finish();
  expect(await countOf(engine, `${shrink.prefix}two`)).toBe(3);
});

it.each([
  ["its write index", { all: { is_write_index: true } }],
  ["its only index", {}],
])("keeps an alias rolling over from %s", async (_, aliases) => {
  const shrink = await scenario(operator, { ...SMALL, suffix: "app-000007", aliases });
  const { plan } = await (await shrink.apply({ cutover: "Replace" })).finish();
  expect(plan.target).toBe(`${shrink.prefix}-app-0000007`);
  expect((await operator.engine.post(`/${shrink.alias}/_rollover`)).new_index).toBe(`${shrink.prefix}-app-000008`);
});

it("refuses a write index whose successors are named by date math", async () => {
  const shrink = await scenario(operator, {
    documents: 0,
    async create(prefix) {
      const body = { settings: { number_of_shards: 2 }, aliases: { [`${prefix}all`]: { is_write_index: true } } };
      const { index } = await operator.engine.put(`/${encodeURIComponent(`<${prefix}-{now/d}-000001>`)}`, body);
      return { index, alias: `${prefix}all` };
    },
  });
  expect((await (await shrink.apply({}, { write: false })).finish("Failed")).reason).toBe("Rollover");
  expect(shrink.changes()).toEqual([]);
});

const ORIGINATION = "index.lifecycle.origination_date";

it.runIf(isElasticsearch)("counts the age from the rollover, and leaves it open for a write index", async () => {
  const { engine } = operator;
  const fixture = { ...SMALL, suffix: "app-000001", aliases: { all: { is_write_index: true } } };
  const rolled = await scenario(operator, fixture);
  const writing = await scenario(operator, fixture);
  await engine.post(`/${rolled.alias}/_rollover`);
  const { metadata } = await engine.get(`/_cluster/state/metadata/${rolled.index}`);
  const { time } = metadata.indices[rolled.index].rollover_info[rolled.alias];
  const { target } = await (await rolled.apply()).finish();
  expect([target.settings["index.provided_name"], target.settings[ORIGINATION]]).toEqual([rolled.target, String(time)]);
  expect((await (await writing.apply()).finish()).target.settings).not.toHaveProperty([ORIGINATION]);
});

it("goes without the age where the engine does not know its setting", async () => {
  const shrink = await scenario(operator, SMALL);
  // The engine itself gives the refusal, as a build without the setting would.
  const age = /index\.(lifecycle\.origination|creation)_date/;
  operator.engineProxy.rule = async (exchange) => {
    const [key] = (exchange.path.includes("/_shrink/") && age.exec(exchange.body)) || [];
    if (!key) return exchange.pass();
    exchange.body = exchange.body.replace(key, `${key}X`);
    const reply = await exchange.forward();
    exchange.answer(
      reply.statusCode,
      JSON.parse(
        Buffer.concat(await reply.toArray())
          .toString()
          .replaceAll(`${key}X`, key),
      ),
    );
  };
  const { target } = await (await shrink.apply()).finish();
  expect(target.settings).not.toHaveProperty([ORIGINATION]);
  expect(shrink.changes().filter(({ path }) => path.includes("/_shrink/"))).toHaveLength(2);
});

/** Two routings that lead to different shards of four, and to the same half of them or not. */
async function routings(index, sameHalf) {
  const shardOf = async (routing) =>
    (await operator.engine.get(`/${index}/_search_shards?routing=${routing}`)).shards[0][0].shard;
  const first = await shardOf("a");
  for (const other of "bcdefghijklmnopqrstuvwxyz") {
    const shard = await shardOf(other);
    if (shard !== first && (shard >> 1 === first >> 1) === sameHalf) return ["a", other];
  }
}

const storeTwice = async (index, pair) => {
  for (const routing of pair) await operator.engine.put(`/${index}/_doc/1?routing=${routing}`, { kind: routing });
};

it.each(METHODS.filter((method) => method !== "Clone"))(
  "%s refuses an id that is stored under two routings",
  async (method) => {
    const shrink = await scenario(operator, { replicas: 0 });
    await storeTwice(shrink.index, await routings(shrink.index, false));
    const { reason, message } = await (await shrink.apply({ method, shards: 1, verify: "Count" })).finish("Failed");
    expect([reason, shrink.changes()]).toEqual(["UniqueIds", []]);
    expect(message).toContain('Two documents have the id "1", under different routings');
  },
);

it("lets such an id be where its shards stay apart, and notices one that comes after the checks", async () => {
  const apart = await scenario(operator, { replicas: 0 });
  const pair = await routings(apart.index, false);
  await storeTwice(apart.index, pair);
  await (await apart.apply({ shards: 2 })).finish();
  for (const routing of pair)
    expect((await operator.engine.get(`/${apart.alias}/_doc/1?routing=${routing}`))._source.kind).toBe(routing);

  const late = await scenario(operator, { replicas: 0 });
  late.at("Gather", async () => storeTwice(late.index, await routings(late.index, true)));
  expect((await (await late.apply({ shards: 2, verify: "Count" })).finish("Failed")).reason).toBe("UniqueIds");
});

it.skipIf(isElasticsearch)("finds such an id that was stored while _field_names was off", async () => {
  const shrink = await scenario(operator, { replicas: 0, mappings: { _field_names: { enabled: false } } });
  await storeTwice(shrink.index, await routings(shrink.index, false));
  await operator.engine.put(`/${shrink.index}/_mapping`, { _field_names: { enabled: true } });
  expect((await (await shrink.apply({ verify: "Count" })).finish("Failed")).reason).toBe("UniqueIds");
});

it("reads no ids of an index without custom routing", async () => {
  const shrink = await scenario(operator, SMALL);
  await (await shrink.apply({ verify: "Count" })).finish();
  expect(operator.engineProxy.requests.filter(({ query }) => query.has("scroll"))).toEqual([]);
});

it.each(METHODS)("%s takes every setting that the engine lists, as the table decides", async (method) => {
  const { engine } = operator;
  const probe = await scenario(operator, { shards: 1, replicas: 0, documents: 0 });
  const { defaults, settings } = (await engine.get(`/${probe.index}/_settings?include_defaults&flat_settings`))[
    probe.index
  ];
  expect(Object.keys({ ...defaults, ...settings }).filter((key) => !categoryOf(key))).toEqual([]);

  // Some defaults can't be spelt out, or only along with others. The engine says which.
  const spelt = Object.entries(inheritedSettings(defaults)).filter(([, value]) => value.length > 0);
  const accepted = async (entries) => {
    const name = `${probe.prefix}-trial`;
    const { status } = await engine.attempt("PUT", `/${name}?timeout=5s`, {
      settings: { ...Object.fromEntries(entries), "index.number_of_replicas": 0 },
    });
    if (status === 200) return (await engine.delete(`/${name}`), entries);
    const half = entries.length >> 1;
    return half === 0 ? [] : [...(await accepted(entries.slice(0, half))), ...(await accepted(entries.slice(half)))];
  };
  const explicit = Object.fromEntries(await accepted(spelt));
  expect(Object.keys(explicit).length).toBeGreaterThan(70);
  const shrink = await scenario(operator, { ...SMALL, settings: explicit });
  // The target is given its source's age.
  const { "index.lifecycle.origination_date": age, ...kept } = explicit;
  expect((await (await shrink.apply({ method })).finish()).target.settings).toMatchObject(kept);
});

it.skipIf(isElasticsearch).each(METHODS)("%s works where the cluster demands a copy in each zone", async (method) => {
  const awareness = "cluster.routing.allocation.awareness";
  const shrink = await scenario(operator, SMALL);
  await withClusterSettings(operator, {
    [`${awareness}.attributes`]: "zone",
    [`${awareness}.force.zone.values`]: "a,b",
    [`${awareness}.balance`]: true,
  });
  const { plan, target } = await (await shrink.apply({ method, cutover: "Replace" })).finish();
  expect([plan.replicasFromStart, target.settings["index.number_of_replicas"]]).toEqual([true, "1"]);
});

it("does not count closed indices against the shard limit", async () => {
  const { engine } = operator;
  const shrink = await scenario(operator, SMALL);
  const closed = await scenario(operator, { shards: 6, documents: 0 });
  const { active_shards, initializing_shards, unassigned_shards } = await engine.get("/_cluster/health");
  await engine.post(`/${closed.index}/_close`);
  const all = active_shards + initializing_shards + unassigned_shards;
  await withClusterSettings(operator, { "cluster.max_shards_per_node": Math.floor((all - 1) / 3) });
  await (await shrink.apply()).finish();
});

it.runIf(isElasticsearch)("refuses a Reindex where the engine has none", async () => {
  const shrink = await scenario(operator, SMALL);
  const { message } = await (await shrink.apply({ method: "Reindex" })).finish("Failed");
  expect([message, shrink.changes()]).toEqual(["The engine has no reindex module", []]);
});

const ODD = {
  "a byte-order mark": (text) => `\ufeff${text}`,
  "a comment after its end": (text) => `${text} // no line ends this`,
  "UTF-16": (text) => Buffer.from(text, "utf16le"),
};

it.each(Object.keys(ODD))("verifies in full a document with %s", async (oddity) => {
  const shrink = await scenario(operator, { ...SMALL, replicas: 0 });
  await operator.engine.put(`/${shrink.index}/_doc/odd?refresh=true`, ODD[oddity]('{"kind":"odd","number":1}'));
  const { verification } = await (
    await shrink.apply({ method: METHODS.at(-1), verify: "Full" }, { write: false })
  ).finish();
  expect(verification.comparedDocuments).toBe(21);
});

it("counts nothing of a first reading that it has given up, although a page of that comes late", async () => {
  const shrink = await scenario(operator, { ...SMALL, replicas: 0 });
  await operator.engine.put(`/${shrink.index}/_doc/odd?refresh=true`, '{"kind":"odd","number":1} // unreadable');
  let shardsLeft = SMALL.shards + 1;
  let lateScroll;
  let isLatePageTaken = false;
  operator.engineProxy.rule = async (exchange) => {
    const { method, path, query, body } = exchange;
    const isSecondReading = query.get("filter_path") === "-took";
    if (method === "DELETE" && lateScroll && body.includes(lateScroll)) isLatePageTaken = true;
    if (path === "/_search/scroll" && isSecondReading) {
      shardsLeft--;
      await waitFor("the late page to be taken", () => isLatePageTaken);
    }
    if (!query.has("scroll") || isSecondReading || path !== `/${shrink.index}/_search`) return exchange.pass();
    const page = (await buffer(await exchange.forward())).toString();
    if (!page.includes("unreadable")) {
      lateScroll = JSON.parse(page)._scroll_id;
      await waitFor("every shard to be read again", () => shardsLeft === 0);
    }
    exchange.response.writeHead(200, { "content-type": "application/json" }).end(page);
  };
  const { verification } = await (await shrink.apply({ verify: "Full" }, { write: false })).finish();
  expect([lateScroll, verification.comparedDocuments]).toEqual([expect.any(String), 21]);
});
