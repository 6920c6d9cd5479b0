import type { EngineClient } from "../../stack/engine-client.ts";
import { FIELD_TYPES, type TypeName } from "./field-types.ts";
import { randomOf, type Random } from "./random.ts";

export const ALPHABETS = {
  ascii: "abcdefghijklmnopqrstuvwxyz",
  latin: "äöüßéèñçabcd",
  cyrillic: "абвгдежзиклмнопрст",
  chinese: "字段名称数据索引日志",
};

/** Some indices that are alike. */
export interface Shape {
  title: string;
  indices: number;
  /** Of each index. With 0 it has one that no node may hold. */
  shards: number;
  /** Of each shard. */
  segments: number;
  /** Of each segment. */
  documents: number;
  fields: number;
  /** Each field takes one of them at random. */
  types: TypeName[];
  /** The share of the fields that a segment has. */
  fill: number;
  /** How many of a segment's documents have those fields. The others are empty. */
  filled: number;
  /** Of a field in a document. */
  values: number;
  nameLength: number;
  alphabet: keyof typeof ALPHABETS;
  /** Whether all the indices have one mapping. */
  sameNames: boolean;
  termLength: number;
  /** How many objects the fields are spread over, and how many documents each has if they are nested. */
  objects: number;
  nested: number;
  /** The share of the segments that lose a document. */
  deletes: number;
  /** Whether documents come with ids, which the engine has to look up. */
  ids: boolean;
  /** What happens to it once it is written: merged to one plain segment, closed and opened, or read by id. */
  merged: boolean;
  reopened: boolean;
  fetched: boolean;
}

export const PLAIN: Omit<Shape, "title"> = {
  indices: 2,
  shards: 1,
  segments: 10,
  documents: 4,
  fields: 400,
  types: ["keyword"],
  fill: 1,
  filled: 4,
  values: 1,
  nameLength: 10,
  alphabet: "ascii",
  sameNames: false,
  termLength: 8,
  objects: 0,
  nested: 0,
  deletes: 0,
  ids: false,
  merged: false,
  reopened: false,
  fetched: false,
};

const SETTINGS = {
  number_of_replicas: 0,
  refresh_interval: -1,
  "mapping.total_fields.limit": 20_000,
  "translog.durability": "async",
  // These keep the segments apart.
  "merge.policy.segments_per_tier": 10_000,
  "merge.policy.deletes_pct_allowed": 50,
};

interface Field {
  name: string;
  type: TypeName;
  object?: string;
}

function fieldsOf(shape: Shape, random: Random): Field[] {
  const name = (number: number) => `${random.word(shape.nameLength, ALPHABETS[shape.alphabet])}${number}`;
  const objects = Array.from({ length: shape.objects }, (_, number) => `${name(number)}o`);
  return Array.from({ length: shape.fields }, (_, number) => ({
    name: name(number),
    type: random.oneOf(shape.types),
    object: random.oneOf(objects),
  }));
}

/** The fields as a tree: `leaf` makes each field, and `branch` each object from a way to make its members. */
function treeOf(fields: Field[], leaf: (field: Field) => unknown, branch: (members: () => object) => unknown) {
  const leaves = (object?: string) =>
    Object.fromEntries(fields.filter((field) => field.object === object).map((field) => [field.name, leaf(field)]));
  const objects = [...new Set(fields.flatMap(({ object }) => object ?? []))];
  return { ...leaves(), ...Object.fromEntries(objects.map((name) => [name, branch(() => leaves(name))])) };
}

function documentOf(shape: Shape, fields: Field[], random: Random) {
  const values = ({ type }: Field) =>
    Array.from({ length: shape.values }, () => FIELD_TYPES[type].value(random, shape.termLength));
  return treeOf(fields, values, (members) => Array.from({ length: shape.nested || 1 }, members));
}

/** A routing value that leads to each shard. */
async function routingsOf(engine: EngineClient, index: string, count: number): Promise<(string | undefined)[]> {
  if (count === 1) return [undefined];
  const found = new Map<number, string>();
  for (let routing = 0; found.size < count; routing++) {
    const { shards } = await engine.get(`/${index}/_search_shards?routing=${routing}&filter_path=shards.shard`);
    found.set(shards[0][0].shard, String(routing));
  }
  return [...found.values()];
}

async function addSegments(engine: EngineClient, index: string, shape: Shape, fields: Field[], random: Random) {
  const doomed: object[] = [];
  const kept: object[] = [];
  const routings = await routingsOf(engine, index, shape.shards);
  for (let segment = 0; segment < shape.segments; segment++) {
    const lines = routings.flatMap((routing) => {
      const present = fields.filter(() => random.chance(shape.fill));
      return Array.from({ length: shape.documents }, (_, at) => [
        { index: { routing, _id: shape.ids ? random.word(16) : undefined } },
        at < shape.filled ? documentOf(shape, present, random) : {},
      ]).flat();
    });
    const { items } = await engine.post(`/${index}/_bulk?refresh=true&filter_path=errors,items.*._id,**.reason`, lines);
    for (const [at, routing] of routings.entries()) {
      const idOf = (document: number) => ({ routing, _id: items[at * shape.documents + document].index._id });
      kept.push(idOf(0));
      if (random.chance(shape.deletes)) doomed.push({ delete: idOf(shape.documents - 1) });
    }
  }
  if (doomed.length > 0) await engine.post(`/${index}/_bulk?refresh=true`, doomed);
  return kept;
}

/** Often enough that each thread of the engine has had its turn on each shard. */
async function fetchById(engine: EngineClient, index: string, docs: object[]) {
  const { nodes } = await engine.get("/_nodes/_local/thread_pool");
  const [{ thread_pool }] = Object.values<{ thread_pool: { get: { size: number } } }>(nodes);
  for (let left = 3 * thread_pool.get.size; left > 0; left--)
    await engine.post(`/${index}/_mget?_source=false`, { docs });
}

/** Makes one index of the shape, and leaves it as the engine does an idle one: flushed and refreshed. */
export async function buildIndex(engine: EngineClient, index: string, shape: Shape) {
  const fields = fieldsOf(shape, randomOf(shape.sameNames ? shape.title : index));
  const properties = treeOf(
    fields,
    ({ type }) => FIELD_TYPES[type].mapping,
    (members) => ({ ...(shape.nested > 0 && { type: "nested" }), properties: members() }),
  );
  const settings = {
    ...SETTINGS,
    number_of_shards: shape.shards || 1,
    ...(shape.shards === 0 && { "routing.allocation.require._name": "nowhere" }),
    ...(shape.merged && { compound_format: false }),
  };
  await engine.put(`/${index}?wait_for_active_shards=${Math.min(shape.shards, 1)}`, {
    settings,
    mappings: { properties },
  });
  if (shape.segments === 0) return;
  const documents = await addSegments(engine, index, shape, fields, randomOf(`documents of ${index}`));
  if (shape.merged) await engine.post(`/${index}/_forcemerge?max_num_segments=1`);
  await engine.post(`/${index}/_flush`);
  await engine.post(`/${index}/_refresh`);
  if (shape.reopened) {
    await engine.post(`/${index}/_close?wait_for_active_shards=0`);
    await engine.post(`/${index}/_open?wait_for_active_shards=1`);
  }
  if (shape.fetched) await fetchById(engine, index, documents);
}
