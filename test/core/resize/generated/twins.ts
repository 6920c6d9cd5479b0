import { encoded } from "../scenario/traffic.ts";
import { settled } from "../scenario/engine-state.ts";
import { SECOND_SOURCES, shapeOf, TRAITS } from "./cases.ts";
import { GROUPS } from "./listed-settings.ts";

// The oracle. A case is built twice, and only one of the twins is resized. Afterwards both must answer alike.

export function sourcesOf({ traits, second, settings, group }) {
  const named = Object.entries(traits).map(([trait, variant]) => TRAITS[trait][variant]);
  const variants = [{ settings }, GROUPS[group] ?? {}, ...named];
  const first = { suffix: "logs", ...shapeOf(variants) };
  if (!second) return [first];
  const later = shapeOf([...variants, { day: 1, firstNumber: 100 }, SECOND_SOURCES[second]]);
  return [first, later].map((shape, at) => ({ ...shape, suffix: `day.${at + 1}-${first.suffix}` }));
}

const routed = (shape, number) => (shape.routing?.(number) ? `&routing=${shape.routing(number)}` : "");
const pathOf = (name, shape, number) =>
  `/${encoded(name)}/_doc/${shape.id(number)}?refresh=false${routed(shape, number)}`;

async function fill(engine, index, shape) {
  const numbers = Array.from({ length: shape.documents }, (_, offset) => shape.firstNumber + offset);
  const lines = numbers.flatMap((number) => [
    { index: { _id: shape.id(number), routing: shape.routing?.(number) } },
    shape.document(number),
  ]);
  if (numbers.length === 0) return;
  await engine.post(`/${encoded(index)}/_bulk`, lines);
  const [odd, updated, versioned, deleted] = numbers.slice(1);
  if (shape.write) await engine.put(pathOf(index, shape, odd), shape.write(JSON.stringify(shape.document(odd))));
  if (!shape.edits) return;
  await engine.put(pathOf(index, shape, updated), { ...shape.document(updated), title: "updated" });
  await engine.put(`${pathOf(index, shape, versioned)}&version=900&version_type=external`, shape.document(versioned));
  await engine.delete(pathOf(index, shape, deleted));
}

/** What is done to the documents with these numbers, before an online request and during it. */
const LIVE_WRITES = {
  before: { index: [30, 31, 32, 33, 34, 35] },
  during: { delete: [30, 31, 32], index: [33, 34, 36, 37] },
};

/** Some indices refuse these writes, so it gives the status of each. */
export async function writeLive(engine, index, shape, when: keyof typeof LIVE_WRITES) {
  const lines = Object.entries(LIVE_WRITES[when]).flatMap(([action, numbers]) =>
    numbers.flatMap((number) => [
      { [action]: { _id: `live-${number}`, routing: shape.routing?.(number) } },
      ...(action === "index" ? [{ ...shape.document(number), kind: when }] : []),
    ]),
  );
  const { body } = await engine.attempt("POST", `/${encoded(index)}/_bulk?refresh=true`, lines);
  return body.items.map((item) => (item.index ?? item.delete).status);
}

/** Gives the names of the sources. */
export async function build(engine, prefix, drawn) {
  const shapes = sourcesOf(drawn);
  const names = shapes.map(({ suffix }) => `${prefix}-${suffix}`);
  for (const [at, shape] of shapes.entries()) {
    const index = encoded(names[at]);
    // A shard that moves indexes its uncommitted writes again, by the later mapping, and the twins would differ by chance.
    const settings = {
      number_of_shards: 4,
      number_of_replicas: drawn.replicas,
      "routing.rebalance.enable": "none",
      ...shape.settings,
    };
    await engine.put(`/${index}`, {
      settings,
      mappings: shape.bare && !shape.routing && !settings["sort.field"] ? {} : shape.mappings,
    });
    await settled(engine, names[at]);
    await fill(engine, names[at], shape);
    if (drawn.online && shape.documents > 0) await writeLive(engine, names[at], shape, "before");
    await engine.post(`/${index}/_refresh`);
    for (const [alias, properties] of Object.entries({ all: "{}", ...shape.aliases })) {
      const isOlder = at < shapes.length - 1;
      await engine.put(
        `/${index}/_alias/${prefix}${alias}`,
        isOlder ? properties.replace('index":true', 'index":false') : properties,
      );
    }
    if (shape.laterMapping) await engine.put(`/${index}/_mapping`, shape.laterMapping);
    if (shape.later) await engine.put(`/${index}/_settings`, shape.later);
  }
  return names;
}

const QUERIES = [
  { match_all: {} },
  { match: { title: "running" } },
  { match_phrase: { title: "Running shoes" } },
  { prefix: { "title.raw": "the" } },
  { term: { secret: "s1" } },
  { term: { version: "2.0" } },
  { exists: { field: "unknown" } },
  { exists: { field: "_ignored" } },
  { range: { synonym: { gte: 3 } } },
  { nested: { path: "parts", query: { term: { "parts.part": 1 } }, ignore_unmapped: true } },
  { query_string: { query: "fox OR ÜBER OR copy" } },
];

async function search(engine, name, { id, preference }) {
  const body = {
    size: 6,
    version: true,
    track_total_hits: true,
    sort: [{ number: { order: "asc", unmapped_type: "long" } }],
    aggs: {
      found: { filters: { filters: QUERIES }, aggs: { sum: { sum: { field: "number" } } } },
      titles: { terms: { field: "title.raw", size: 50 } },
      days: { date_histogram: { field: "@timestamp", fixed_interval: "1d", min_doc_count: 1 } },
    },
  };
  const query = `filter_path=-took${preference ? `&preference=${preference}` : ""}`;
  const { status, body: reply } = await engine.attempt("POST", `/${encoded(name)}/_search?${query}`, body);
  // Without them, the engine makes up other ids for each twin.
  const hasOwnIds = id(0) !== undefined;
  const hits = reply.hits?.hits.map(({ _index, _id, ...hit }) => (hasOwnIds ? { _id, ...hit } : hit));
  return { status, failed: reply._shards?.failed, total: reply.hits?.total, hits, aggregations: reply.aggregations };
}

/** Gets, searches, aggregations and writes, by every name that is meant to outlive the request. */
export async function battery(engine, prefix, drawn) {
  const shapes = sourcesOf(drawn);
  // Writing one id under two routings keeps two documents only by the luck of the shard count.
  const newest = drawn.method === "Clone" ? shapes.at(-1) : { ...shapes.at(-1), id: (number) => `doc-${number}` };
  const alias = `${prefix}all`;
  const names = shapes.map(({ suffix }) => `${prefix}-${suffix}`);
  const aliases = Object.keys({ all: 0, ...newest.aliases }).map((name) => `${prefix}${name}`);
  const wildcards =
    drawn.cutover === "None"
      ? []
      : shapes.flatMap(({ suffix }) => [`${prefix}*${suffix.slice(1).slice(-24)}`, `${prefix}-${suffix}*`]);
  const oldNames = drawn.cutover === "Retain" ? [] : names;
  // The plan gives notice when no date separates the sources, and then no name of one of them is promised its own documents.
  const ownNames = drawn.second === "overlapping" && drawn.cutover !== "None" ? [] : [...wildcards, ...oldNames];
  const answers = {};
  const record = (what, answer) => (answers[what.replaceAll(prefix, "")] = answer);
  const readAll = async (when) => {
    for (const name of [...aliases, ...ownNames])
      record(`${when}: search ${name}`, await search(engine, name, shapes[0]));
  };
  const call = async (what, method, path, body) => {
    const { status, body: reply } = await engine.attempt(method, `${path}&filter_path=-took`, body);
    const { _version, _routing, _source, result, new_index, error } = reply;
    record(what, {
      status,
      _version,
      _routing,
      _source,
      result,
      next: new_index?.replace(prefix, ""),
      error: error?.type,
    });
  };

  await readAll("at first");
  const writeTo = shapes.length === 1 ? alias : drawn.cutover !== "Retain" && names.at(-1);
  // An index without a mapping would make up its own, and a document under another routing is found only by luck.
  const isLeftToChance = newest.bare || (drawn.method === "Split" && drawn.traits.routing === "clashing");
  if (!writeTo || isLeftToChance) return answers;
  const at = (offset) => newest.firstNumber + offset;
  const next = { ...newest, id: (number) => `new-${number}` };
  for (const offset of [0, 1, 3, 4]) await call(`get ${offset}`, "GET", pathOf(writeTo, newest, at(offset)));
  // Where the engine made up the ids, these would add documents whose order among their equals is left to chance.
  if (shapes[0].id(0) !== undefined) {
    await call("update", "PUT", pathOf(writeTo, newest, at(5)), { ...newest.document(at(5)), title: "Running again" });
    await call(
      "stale version",
      "PUT",
      `${pathOf(writeTo, newest, at(3))}&version=5&version_type=external`,
      newest.document(at(3)),
    );
  }
  await call("delete", "DELETE", pathOf(writeTo, newest, at(6)));
  await call("create", "PUT", pathOf(writeTo, next, at(50)), newest.document(at(50)));
  await call("new field", "PUT", pathOf(writeTo, next, at(51)), { ...newest.document(at(51)), novel: "Some text" });
  await call("coerced", "PUT", pathOf(writeTo, next, at(52)), { ...newest.document(at(52)), number: `${at(52)}` });
  await call("no routing", "PUT", `/${encoded(writeTo)}/_doc/unrouted?refresh=false`, newest.document(at(53)));
  await engine.post(`/${alias}/_refresh`);
  await readAll("after writes");
  if (drawn.traits.name === "counter" && (shapes.length === 1 || newest.aliases?.writes))
    await call("rollover", "POST", `/${newest.aliases?.writes ? `${prefix}writes` : alias}/_rollover?dry_run`);
  return answers;
}
