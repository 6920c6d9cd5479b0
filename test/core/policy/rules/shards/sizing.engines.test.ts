import { expect, it } from "vitest";
import { bornAt } from "../../../../../core/policy/rules/shards/age.ts";
import { useOperator } from "../../../../fixtures/operator.ts";
import { waitFor } from "../../../../../tools/stack/wait.ts";
import { keywords, useLeastPrivileges, usePolicies } from "../../policies.ts";
import { condition, resource } from "../../../../../tools/stack/resources.ts";
import { testCluster } from "../../../../fixtures/cluster.ts";

const operator = useOperator({ cluster: { interval: "1s" }, credentials: useLeastPrivileges() });
const { apply, change, read, until, sweeps, createIndex, addDocuments, exists, settingsOf } = usePolicies(operator);

const SOON = { timeout: 90_000 };
const now = { minAge: "0s" };
const SAME_TIME = { time: "2020-02-01T12:00:00Z" };

it("shrinks, merges and deletes quiet indices, and spares those that are written to or only look empty", async () => {
  const name = operator.uniqueName();
  const { engine, kube } = operator;
  const wide = { settings: { number_of_shards: 2 } };
  await Promise.all([
    ...["wide", "busy"].map((kind) => createIndex(`${name}-${kind}`, wide)),
    ...["segmented", "empty", "closed"].map((kind) => createIndex(`${name}-${kind}`)),
    createIndex(`${name}-head`, { ...wide, aliases: { [`${name}-writes`]: { is_write_index: true } } }),
    createIndex(`${name}-unrefreshed`, { settings: { refresh_interval: -1 } }),
    engine.put(`/${name}-red?wait_for_active_shards=0`, { settings: { "routing.allocation.require._name": "none" } }),
  ]);
  for (const kind of ["wide", "busy", "closed", "segmented", "segmented"]) await addDocuments(`${name}-${kind}`, 20);
  await engine.post(`/${name}-unrefreshed/_doc`, {});
  await engine.post(`/${name}-closed/_close`);
  const born = Number((await settingsOf(`${name}-wide`))["index.creation_date"]);

  // A write before every look at the shards, however slow the machine is.
  operator.engineProxy.rule = async (exchange) => {
    if (exchange.path.startsWith("/_nodes/stats/indices")) await engine.post(`/${name}-busy/_doc`, { n: 1 });
    await exchange.pass();
  };
  await apply(name, { shards: { shrink: { ...now, cutover: "Replace" }, forceMerge: now, deleteEmpty: now } });
  const succeeded = async () => (await kube.list("shrinkrequests")).find(({ status }) => status?.phase === "Succeeded");
  const request = await waitFor("the shrink", succeeded, {
    context: async () => JSON.stringify([await kube.list("shrinkrequests"), await read(name)]),
  });
  expect(request.metadata.ownerReferences).toMatchObject([{ kind: "IndexPolicy", name }]);
  expect((await engine.get(`/${name}-wide/_count`)).count).toBe(20);
  const settings = await settingsOf(`${name}-wide-shrunk`);
  expect([settings["index.number_of_shards"], bornAt({ settings })]).toEqual(["1", born]);

  await expect.poll(() => engine.get(`/_cat/segments/${name}-segmented?format=json`), SOON).toHaveLength(1);
  await expect.poll(() => exists(`${name}-empty`), SOON).toBe(false);
  expect(await kube.list("shrinkrequests")).toHaveLength(1);
  for (const kind of ["busy", "head", "closed", "red", "unrefreshed"])
    expect(await settingsOf(`${name}-${kind}`), kind).not.toHaveProperty(["index.blocks.write"]);
  const spared = new RegExp(`${name}-(busy|head|closed|red)`);
  expect(operator.engineProxy.requests.filter(({ path, method }) => method !== "GET" && spared.test(path))).toEqual([]);

  await change(name, { shards: { historyLimit: 0 } });
  await expect.poll(() => kube.list("shrinkrequests"), SOON).toEqual([]);
  await engine.delete(`/${name}-red`);
});

it("rolls a write index over once, and limits shards per node without leaving one unassigned", async () => {
  const name = operator.uniqueName();
  await createIndex(`${name}-000001`, { aliases: { [name]: { is_write_index: true } } });
  await createIndex(`${name}-many`, { settings: { number_of_shards: 4 } });
  await addDocuments(name, 11);
  await apply(name, { shards: { minSize: "1B", maxDocs: 10, rollover: true, maxPerNode: 1 } });
  const policy = await until(name, (policy) => policy.status.matched === 3 && condition(policy).status === "True");

  expect(await operator.engine.get(`/_alias/${name}`)).toEqual({
    [`${name}-000001`]: { aliases: { [name]: { is_write_index: false } } },
    [`${name}-000002`]: { aliases: { [name]: { is_write_index: true } } },
  });
  expect(policy.status.violations).toMatchObject([
    { index: `${name}-many`, rule: "shards.maxPerNode", actual: 2, limit: 1 },
    { index: `${name}-000001`, rule: "shards.maxDocs", actual: 11, limit: 10 },
  ]);
  const perNode = async (index: string) => (await settingsOf(index))["index.routing.allocation.total_shards_per_node"];
  expect([await perNode(`${name}-000002`), await perNode(`${name}-many`)]).toEqual(["1", "2"]);
});

const phases = async () => (await operator.kube.list("shrinkrequests")).map(({ status }) => status?.phase).sort();

/** Waits until the policy has a violation for each of these. */
const untilViolations = (name, ...patterns) =>
  until(name, ({ status }) =>
    patterns.every((pattern) => status.violations?.some(({ message }) => pattern.test(message))),
  );

async function routingsApart(index) {
  const byShard = new Map();
  for (const routing of "abcdefgh") {
    const { shards } = await operator.engine.get(`/${index}/_search_shards?routing=${routing}`);
    byShard.set(shards[0][0].shard, routing);
  }
  return byShard.values();
}

it("blocks writes in place of online where the index has no _source, or its only alias takes no writes", async () => {
  const name = operator.uniqueName();
  const settings = { number_of_shards: 2 };
  const sourceless = { _source: { enabled: false } };
  await createIndex(`${name}-a`, { settings, mappings: sourceless, aliases: { [`${name}-to-a`]: {} } });
  await createIndex(`${name}-b`, { settings, aliases: { [`${name}-to-b`]: { is_write_index: false } } });
  await apply(name, { shards: { shrink: { ...now, online: {} } } });
  await expect.poll(phases, SOON).toEqual(["Succeeded", "Succeeded"]);
  const requests = await operator.kube.list("shrinkrequests");
  expect(requests.map(({ spec }) => spec.online)).toEqual([undefined, undefined]);
});

it("combines a month, and files a request that fails only once", async () => {
  const name = operator.uniqueName();
  for (const day of ["01.30", "01.31", "02.01"]) {
    await createIndex(`${name}-2020.${day}`, { aliases: { [name]: {} } });
    await addDocuments(`${name}-2020.${day}`, 5, { time: `2020-${day.replace(".", "-")}T12:00:00Z` });
  }
  await createIndex(`${name}-wide`, { settings: { number_of_shards: 2 } });
  // These routings lead to different shards, and only the request can find that a shrink would join the two documents.
  for (const routing of await routingsApart(`${name}-wide`))
    await operator.engine.put(`/${name}-wide/_doc/1?routing=${routing}`, {});
  await createIndex(`${name}-taken`, { settings: { number_of_shards: 2 } });
  await createIndex(`${name}-taken-shrunk`);
  await apply(name, { shards: { combine: { ...now, cutover: "Replace" }, shrink: now } });
  // The Elasticsearch under test has no reindex module.
  const reindexes = operator.cluster.engine.startsWith("opensearch");
  await expect.poll(phases, SOON).toEqual(["Failed", reindexes ? "Succeeded" : "Failed"]);

  const indices = Object.keys(await operator.engine.get(`/_alias/${name}`));
  expect(indices.sort()).toEqual(
    [...(reindexes ? ["01.combined"] : ["01.30", "01.31"]), "02.01"].map((end) => `${name}-2020.${end}`),
  );
  expect((await operator.engine.get(`/${name}-2020.01.*/_count`)).count).toBe(10);
  await untilViolations(name, /ended as Failed.*Two documents have the id/, /-taken-shrunk, which is taken/);
  await sweeps(1);
  const filings = operator.apiProxy.requests.filter(
    ({ method, path }) => method === "POST" && path.endsWith("shrinkrequests"),
  );
  expect(filings).toHaveLength(2);
});

it.runIf(testCluster().engine === "opensearch-3")("does not combine days that no date field tells apart", async () => {
  const name = operator.uniqueName();
  const undated = [`${name}-2020.01.30`, `${name}-2020.01.31`];
  const overlapping = [`${name}-2020.02.01`, `${name}-2020.02.02`];
  const days = [...undated, ...overlapping];
  for (const day of undated) await createIndex(day).then(() => addDocuments(day, 5));
  for (const day of overlapping) await createIndex(day).then(() => addDocuments(day, 5, SAME_TIME));
  await apply(name, { shards: { combine: { ...now, cutover: "Replace" } } });
  await untilViolations(
    name,
    /01\.combined, as no date field tells/,
    /02\.combined, as no date field tells.*5 of their 10/,
  );
  expect(await phases()).toEqual([]);
  expect(Object.keys(await operator.engine.get(`/${name}*?expand_wildcards=all`)).sort()).toEqual(days);
});

it.runIf(testCluster().engine === "opensearch-3")(
  "combines days that have late events or were shrunk, and deletes one day alone by its name",
  async () => {
    const { engine, kube } = operator;
    const name = operator.uniqueName();
    const dates = ["05", "06", "07"];
    const days = dates.map((date) => `${name}-2020.10.${date}`);
    for (const [at, day] of days.entries()) {
      await createIndex(day, { settings: { number_of_shards: 2 } });
      for (const time of ["00:00:01", "23:59:59"])
        await addDocuments(day, 4, { time: `2020-10-${dates[at]}T${time}Z` });
    }
    await addDocuments(days[1], 1, { time: "2020-10-05T23:59:58Z" });
    await addDocuments(days[2], 1, { time: "1970-01-01T00:00:00Z" });
    const idsIn = async (index) =>
      (await engine.get(`/${index}/_search?size=99`)).hits.hits.map(({ _id }) => _id).sort();
    const views = () => Promise.all(dates.flatMap((date, at) => [days[at], `${name}-*.${date}`].map(idsIn)));
    const before = await views();

    for (const [at, cutover] of [
      [1, "Replace"],
      [2, "Retain"],
    ])
      await kube.create(
        "shrinkrequests",
        resource("ShrinkRequest", days[at], { cluster: "main", index: days[at], cutover }),
      );
    await expect.poll(phases, SOON).toEqual(["Succeeded", "Succeeded"]);
    await apply(name, { shards: { combine: { ...now, cutover: "Replace", verify: "Full" } } });
    await expect.poll(phases, SOON).toEqual(["Succeeded", "Succeeded", "Succeeded"]);
    const left = Object.keys(await engine.get(`/${name}*?expand_wildcards=all`));
    expect([left.sort(), await views()]).toEqual([[days[2], `${name}-2020.10.combined`], before]);

    await engine.post(`/${days[1]}/_delete_by_query?refresh`, { query: { match_all: {} } });
    expect(await views()).toEqual(before.with(2, []).with(3, []));
  },
);

it("does not combine days whose mappings clash, and leaves out a day whose alias has another filter", async () => {
  const name = operator.uniqueName();
  for (const [day, type, n] of [
    ["29", "long", 1],
    ["30", "keyword", 1],
    ["31", "long", 2],
  ]) {
    const mappings = { properties: { time: { type: "date" }, n: { type } } };
    await createIndex(`${name}-2020.01.${day}`, { mappings, aliases: { [name]: { filter: { term: { n } } } } });
  }
  await apply(name, { shards: { combine: now } });
  await untilViolations(name, /^2 small indices are not combined .*, as they define these differently: n$/);
  expect(await phases()).toEqual([]);
});

it("does not combine indices whose fields together would pass the policy's own limit", async () => {
  const name = operator.uniqueName();
  for (const day of ["30", "31"]) {
    await createIndex(`${name}-2020.01.${day}`, { mappings: { properties: keywords(29, `d${day}_`) } });
    await addDocuments(`${name}-2020.01.${day}`, 1, { time: `2020-01-${day}T12:00:00Z` });
  }
  await apply(name, { fields: { total: 50 }, shards: { combine: now } });
  await until(name, ({ status }) =>
    status.violations.some(({ message }) => message.includes("would have 60 fields, and fields.total is 50")),
  );
  expect(await operator.kube.list("shrinkrequests")).toEqual([]);
  await change(name, { fields: { total: 60 } });
  await expect.poll(() => operator.kube.list("shrinkrequests"), SOON).toHaveLength(1);
  // The Elasticsearch under test has no reindex module.
  await expect.poll(phases, SOON).toEqual([operator.cluster.engine.startsWith("opensearch") ? "Succeeded" : "Failed"]);
});

it("keeps an alias's last index, though the other goes only just before the deletion", async () => {
  const name = operator.uniqueName();
  const own = `${name}-own`;
  const other = `${name}-other`;
  for (const index of [own, other]) await createIndex(index, { aliases: { [name]: {} } });
  let gone;
  operator.engineProxy.rule = async (exchange) => {
    if (exchange.path.endsWith("/_block/write")) await (gone ??= operator.engine.delete(`/${other}`));
    await exchange.pass();
  };
  await apply(name, { indices: [own], shards: { deleteEmpty: now } });
  await until(name, ({ status }) => gone && !status.deleting);
  expect(await settingsOf(own)).not.toHaveProperty(["index.blocks.write"]);
});
