import type { EngineClient } from "../../stack/engine-client.ts";

/** One way to grow a node. Only `add` is measured. */
export interface Growth {
  title: string;
  /** How often `add` runs. */
  times: number;
  /** How many of the things in the title each `add` makes. */
  each: number;
  prepare?(engine: EngineClient, name: string): Promise<unknown>;
  add(engine: EngineClient, name: string, number: number): Promise<unknown>;
  /** The target: the estimate's growth is at least the heap's, and at most this many times it. */
  atMost?: number;
}

const SETTINGS = {
  number_of_replicas: 0,
  refresh_interval: -1,
  "mapping.total_fields.limit": 5000,
  // Keeps the segments apart.
  "merge.policy.segments_per_tier": 10_000,
  "merge.policy.deletes_pct_allowed": 50,
};

const fields = (name: string, count: number, valueOf: (number: number) => unknown) =>
  Object.fromEntries(Array.from({ length: count }, (_, number) => [`${name}_field_${number}`, valueOf(number)]));

const create = (engine: EngineClient, name: string, settings = {}, properties: object = { id: { type: "keyword" } }) =>
  engine.put(`/${name}`, { settings: { ...SETTINGS, ...settings }, mappings: { properties } });

const addSegment = (engine: EngineClient, name: string, documents: object[], number: number) =>
  engine.post(
    `/${name}/_bulk?refresh=true`,
    documents.flatMap((document, at) => [{ index: { _id: `${number}-${at}` } }, document]),
  );

/** Segments in which each of `count` fields has each of `values`. */
const segmentsOf = (count: number, type: string, values: unknown[]) => ({
  prepare: (engine: EngineClient, name: string) =>
    create(
      engine,
      name,
      {},
      fields(name, count, () => ({ type })),
    ),
  add: (engine: EngineClient, name: string, number: number) =>
    addSegment(
      engine,
      name,
      values.map((value) => fields(name, count, () => value)),
      number,
    ),
});

const keywords = segmentsOf(500, "keyword", ["a"]);

export const GROWTHS: Growth[] = [
  {
    title: "Indices without a shard on the node",
    times: 100,
    each: 1,
    add: (engine, name, number) =>
      engine.put(`/${name}-${number}?wait_for_active_shards=0`, {
        settings: { ...SETTINGS, "routing.allocation.require._name": "nowhere" },
      }),
  },
  {
    title: "Shards, one to an index",
    times: 100,
    each: 1,
    atMost: 1.25,
    add: (engine, name, number) => create(engine, `${name}-${number}`),
  },
  {
    title: "Shards, 30 to an index",
    times: 6,
    each: 30,
    atMost: 1.25,
    add: (engine, name, number) => create(engine, `${name}-${number}`, { number_of_shards: 30 }),
  },
  {
    title: "Mapped keyword fields",
    times: 10,
    each: 4000,
    add: (engine, name, number) =>
      create(
        engine,
        `${name}-${number}`,
        {},
        fields(`${name}_${number}`, 4000, () => ({ type: "keyword" })),
      ),
  },
  { title: "Segments of one field", times: 500, each: 1, atMost: 1.25, ...segmentsOf(1, "keyword", ["a"]) },
  { title: "Keyword fields in segments", times: 60, each: 500, atMost: 1.25, ...keywords },
  { title: "Text fields in segments", times: 40, each: 500, atMost: 1.25, ...segmentsOf(500, "text", ["a"]) },
  { title: "Numeric fields in segments", times: 40, each: 500, atMost: 1.25, ...segmentsOf(500, "long", [1]) },
  {
    title: "Keyword fields in segments with a delete",
    times: 30,
    each: 500,
    atMost: 1.25,
    prepare: keywords.prepare,
    async add(engine, name, number) {
      await addSegment(engine, name, [fields(name, 500, () => "a"), {}, {}, {}, {}], number);
      await engine.delete(`/${name}/_doc/${number}-1?refresh=true`);
      await engine.post(`/${name}/_flush`);
      await engine.post(`/${name}/_refresh`);
    },
  },
  {
    title: "Keyword fields in segments, two terms of 2,000 bytes",
    times: 30,
    each: 200,
    atMost: 1.25,
    ...segmentsOf(200, "keyword", ["a".repeat(2000), "z".repeat(2000)]),
  },
];
