import fc from "fast-check";
import { expect, it, onTestFinished } from "vitest";
import { startWriter } from "../../../tools/stack/live-writer.ts";
import { putToRest } from "../../../tools/stack/rest.ts";
import { countOf } from "../../core/resize/scenario/engine-state.ts";
import { withClusterSettings } from "../../core/resize/scenario/scenario.ts";
import { commitSeed } from "../../fixtures/commit-seed.ts";
import { ended, useTerminal } from "../terminal.ts";

const terminal = useTerminal();
const LIMIT = "index.mapping.total_fields.limit";
const ALLOW_ALL = "--allow=renaming,pauses,search-changes";
const keys = (count, value: unknown = { type: "keyword" }, from = 0) =>
  Object.fromEntries(Array.from({ length: count }, (_, at) => [`k${from + at}`, value]));

async function audit(it, ...more) {
  const { code, stdout, stderr, items } = await ended(it.start(["audit", `--index=${it.prefix}-*`, "-ojson", ...more]));
  expect(stderr).toBe("");
  const { problems } = JSON.parse(stdout).findings;
  return { code, problems, found: problems.map(({ urgency, kind }) => `${urgency} ${kind}`), remedies: items.slice(1) };
}

it("says first that the cluster is at its shard limit, with a call that lets it create indices again", async () => {
  const it = terminal();
  await it.index("logs", { shards: 3 });
  const { active_shards, unassigned_shards } = await it.engine.get("/_cluster/health?wait_for_no_initializing_shards");
  const perNode = Math.floor((active_shards + unassigned_shards) / 3);
  await withClusterSettings(it, { "cluster.max_shards_per_node": perNode });
  const create = async () => (await it.engine.attempt("PUT", `/${it.prefix}-next`)).status;
  expect(await create()).toBe(400);

  const { code, found, problems } = await audit(it);
  expect([code, found[0]]).toEqual([1, "Now ShardLimit"]);
  const [, path, body] = problems[0].calls[0].split(" ");
  await it.engine.put(path, body);
  expect(await create()).toBe(200);
});

it("judges each index by its own field limit, and blames the object that explodes", async () => {
  const it = terminal();
  const index = (name, limit, properties) =>
    it.index(name, { shards: 1, documents: 0, settings: { [LIMIT]: limit }, mappings: { properties } });
  await index("roomy", 10_000, keys(1196));
  expect(await audit(it)).toMatchObject({ code: 0, problems: [], remedies: [] });

  const full = [
    await index("default", 1000, {
      "data.aws.requestParameters": { properties: keys(993) },
      "data.id": { type: "ip" },
    }),
    await index("small", 50, keys(47)),
  ];
  for (const name of full)
    expect((await it.engine.attempt("POST", `/${name}/_doc`, { more: 1 })).text).toContain("Limit of total fields");
  const { code, problems } = await audit(it);
  expect(code).toBe(1);
  expect(problems).toMatchObject(full.map((name) => ({ urgency: "Now", kind: "FieldLimit", indices: [name] })));
  expect(problems[0].cause).toContain("under data.aws.requestParameters (993)");
});

it("warns of a disk past a watermark", async () => {
  const it = terminal();
  await it.index("logs", { shards: 1 });
  const watermark = "cluster.routing.allocation.disk.watermark";
  await withClusterSettings(it, {
    "cluster.routing.allocation.disk.threshold_enabled": true,
    [`${watermark}.low`]: "1000tb",
    [`${watermark}.high`]: "2b",
    [`${watermark}.flood_stage`]: "1b",
  });
  expect((await audit(it)).found).toEqual(Array(3).fill("Soon DiskWatermark"));
});

const clusters = fc.record({
  days: fc.integer({ min: 2, max: 4 }),
  dailyShards: fc.integer({ min: 1, max: 2 }),
  liveShards: fc.constantFrom(2, 3, 4),
  limit: fc.integer({ min: 60, max: 120 }),
  object: fc.constantFrom("labels", "data.aws.requestParameters", "http.headers"),
});

it.each(fc.sample(clusters, { seed: commitSeed("Audited clusters"), numRuns: 1 }))(
  "finds nothing more once the YAML with every risk allowed has run under writers, on %j",
  async ({ days, dailyShards, liveShards, limit, object }) => {
    const it = terminal();
    const dated = (day: string) => `logs-${day.replaceAll("-", ".")}`;
    for (const day of Array.from({ length: days }, (_, at) => `2024-03-0${at + 1}`))
      await it.index(
        dated(day),
        {
          shards: dailyShards,
          fields: () => ({ "@timestamp": `${day}T12:00:00Z` }),
          firstId: 1000 * Number(day.at(-1)),
        },
        {},
      );
    const today = await it.index(dated(new Date().toISOString().slice(0, 10)), { shards: 2 }, {});
    const live = await it.index("orders", { shards: liveShards });
    const crowded = await it.index("events", {
      shards: 1,
      settings: { [LIMIT]: limit },
      mappings: { properties: { [object]: { properties: keys(limit - 10) } } },
      fields: (number) => ({ [object]: keys(1, "value", number % 40) }),
    });
    await putToRest(it.engine, `${it.prefix}-logs-2024*`);
    const writers = [today, live, crowded].map((name) => ({
      name,
      writer: startWriter(it.engine, { name, pace: 10 }),
    }));
    onTestFinished(() => Promise.all(writers.map(({ writer }) => writer.stop())));

    expect((await audit(it)).found).toEqual(["Soon FieldLimit", "Wasteful SmallIndices", "Wasteful SmallShards"]);
    const { stdout: manifests } = await ended(
      it.start(["audit", `--index=${it.prefix}-*`, ALLOW_ALL, "-o", "manifests"]),
    );
    const { items } = await it.exits(0, ["run", "-f", "-", "-o", "json"], {}, manifests);
    for (const { name, writer } of writers) {
      await writer.stop();
      expect(await writer.wrongIn(name)).toEqual([]);
    }
    expect(writers[0].writer.refusals).toBe(0);
    const written = items.filter(({ spec }) => [live, crowded].includes(spec.index));
    expect(written.map(({ spec }) => spec.online)).toEqual(Array(2).fill({ maxPause: "5s" }));
    expect(await countOf(it.engine, `${it.prefix}-logs-2024*`)).toBe(120 * days);

    await it.engine.post(`/${crowded}/_doc?refresh`, { unheardOf: "new", [object]: { unheardOf: "new" } });
    const hits = async (field, value) =>
      (await it.engine.post(`/${crowded}/_count`, { query: { term: { [field]: value } } })).count;
    expect([
      await hits("unheardOf", "new"),
      await hits(`${object}.unheardOf`, "new"),
      await hits(`${object}.k7`, "value"),
    ]).toEqual([1, 1, 3]);
    expect(await audit(it)).toMatchObject({ code: 0, problems: [], remedies: [] });
  },
);

it("has a live index split whose shards are too large", async () => {
  const it = terminal();
  const index = await it.index("large", { shards: 1, documents: 2000 });
  await it.engine.post(`/${index}/_forcemerge?max_num_segments=1`);
  const { _all } = await it.engine.get(`/${index}/_stats/store`);
  const sizes = ["--min-shard-size=1kb", `--max-shard-size=${Math.floor(_all.primaries.store.size_in_bytes * 0.8)}b`];
  const { found, remedies } = await audit(it, ...sizes, "--allow", "pauses", "--allow", "renaming");
  expect(found).toEqual(["Wasteful LargeShards"]);
  expect(remedies).toMatchObject([{ spec: { index, method: "Split", shards: 2, online: { maxPause: "5s" } } }]);
  await it.exits(0, ["run", "-f", "-"], {}, JSON.stringify(remedies[0]));
  expect(await countOf(it.engine, index)).toBe(2000);
});

it("proposes no request that its own checks would stop, and says why", async () => {
  const it = terminal();
  const blocked = { "index.blocks.write": true };
  const clashing = await it.index("clashing", { documents: 0 });
  for (const routing of "abcdef") await it.engine.put(`/${clashing}/_doc/same?routing=${routing}`, { kind: routing });
  const crowded = await it.index("crowded", { documents: 4, replicas: 3 });
  for (const index of [clashing, crowded]) await it.engine.put(`/${index}/_settings`, blocked);
  for (const day of [1, 2])
    await it.index(`logs-2024.03.0${day}`, { documents: 4, fields: () => ({ "@timestamp": `2024-03-0${day}` }) }, {});
  const exploded = {
    shards: 1,
    documents: 0,
    settings: { [LIMIT]: 60 },
    mappings: { properties: { labels: { properties: keys(50) } } },
  };
  await it.engine.put(`/${await it.index("dotted", exploded)}/_doc/odd`, { "labels.k1": "v" });
  await putToRest(it.engine, `${it.prefix}-logs-*`);

  const { problems, remedies } = await audit(it, ALLOW_ALL);
  const said = JSON.stringify(problems);
  for (const cause of ["Two documents have the id", 'document \\"odd\\" would be refused, as it has a dotted key'])
    expect(said).toContain(cause);
  expect(said).toContain(`No request is proposed for ${clashing}, ${crowded}`);
  expect(remedies.map(({ spec }) => spec.cutover ?? spec.fields)).toEqual([{ total: 120 }, "KeepName", "KeepName"]);
  expect(it.changes()).toEqual([]);
});

it("keeps what each alias shows, unless the change is allowed and the request would pass", async () => {
  const it = terminal();
  const routed = await it.index("routed", { documents: 4 }, { [`${it.prefix}-tenant`]: { routing: "1" } });
  await it.engine.put(`/${routed}/_block/write`);
  const mappings = { properties: { labels: { properties: keys(50) } } };
  const filtered = { [`${it.prefix}-red`]: { filter: { term: { "labels.k1": "red" } } } };
  await it.index("teams", { shards: 1, documents: 0, settings: { [LIMIT]: 60 }, mappings }, filtered);
  const requestsOf = ({ remedies }) => remedies.flatMap(({ spec }) => spec.index ?? []);

  const byDefault = await audit(it);
  expect(requestsOf(byDefault)).toEqual([]);
  expect(byDefault.problems.at(-1)).toMatchObject({
    allow: ["search-changes"],
    risk: expect.stringContaining("whole shards"),
  });
  const allowed = await audit(it, ALLOW_ALL);
  expect(requestsOf(allowed)).toEqual([routed]);
  expect(allowed.problems[0].alternatives.at(-1).remedy).toContain(`The alias ${it.prefix}-red filters on labels.k1`);
});

it("offers a call that stops an object's growth, and leaves today's fields as they are", async () => {
  const it = terminal();
  const mappings = { properties: { "data.labels": { properties: keys(50) } } };
  const index = await it.index("events", { shards: 1, documents: 0, settings: { [LIMIT]: 55 }, mappings });
  const [{ alternatives }] = (await audit(it)).problems;
  const [, path, body] = alternatives[0].calls[0].split(" ");
  await it.engine.put(path, body);
  await it.engine.put(`/${index}/_doc/1`, { data: { labels: { k1: "known", unheardOf: "new" } } });
  expect(await countOf(it.engine, index, { term: { "data.labels.k1": "known" } })).toBe(1);
});
