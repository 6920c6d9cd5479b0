import { randomUUID } from "node:crypto";
import { afterAll, beforeAll, expect, it } from "vitest";
import { remappingNotices } from "../../../definition/remapping/notices.ts";
import { testCluster } from "../../fixtures/cluster.ts";
import { testEngine } from "../../fixtures/engine.ts";
import { deleteIndices } from "../../fixtures/operator.ts";

// The notices say of a flat field just what each engine does.

const cluster = testCluster();
const client = testEngine(cluster);
const index = `t${randomUUID().slice(0, 8)}`;
const engine = cluster.engine.startsWith("opensearch") ? "OpenSearch" : "Elasticsearch";
const TEXT = { type: "text", fields: { keyword: { type: "keyword" } } };
const OBJECT = { properties: { amount: { type: "long" }, title: TEXT } };
const FLAT = { properties: { detail: { type: engine === "OpenSearch" ? "flat_object" : "flattened" } } };
const notices = remappingNotices({ properties: { detail: OBJECT } }, FLAT, engine).join("\n");

beforeAll(async () => {
  const mappings = { properties: { ...FLAT.properties, growing: OBJECT } };
  await client.put(`/${index}`, { settings: { number_of_replicas: 0 }, mappings });
  await client.put(`/${index}/_doc/1?refresh`, { detail: { amount: 9, title: "Big Cat" } });
});
afterAll(() => deleteIndices(client, index));

const search = (body) => client.attempt("POST", `/${index}/_search`, body);
const refuses = async (document) => (await client.attempt("POST", `/${index}/_doc`, document)).status === 400;
const fails = async (body) => (await search(body)).status === 400;
const finds = async (query) => (await client.post(`/${index}/_count`, { query })).count > 0;
const misses = async (query) => !(await finds(query));
const nestedDeep = (depth) => (depth === 0 ? "x" : { key: nestedDeep(depth - 1) });

async function mistakesBuckets() {
  const { body } = await search({ aggs: { amounts: { terms: { field: "detail.amount" } } } });
  return body.aggregations?.amounts.buckets.map(({ key }) => key).join() !== "9";
}

it.each([
  ["32 kB", () => refuses({ detail: { long: "x".repeat(40_000) } })],
  ['{"detail.key": "value"}', () => refuses({ "detail.k1": "v" })],
  ["more than 20 deep", () => refuses({ detail: nestedDeep(22) })],
  ["9 comes after 10", () => finds({ range: { "detail.amount": { gte: 10, lte: 99 } } })],
  ["sum, avg and histograms fail", () => fails({ aggs: { total: { sum: { field: "detail.amount" } } } })],
  ["detail.title.keyword: the multi-field vanishes", () => misses({ term: { "detail.title.keyword": "Big Cat" } })],
  ["no longer finds single words", () => misses({ match: { "detail.title": "Cat" } })],
  ["a range with only one bound fails", () => fails({ query: { range: { "detail.amount": { gte: 1 } } } })],
  ["wildcard, regexp and fuzzy", () => fails({ query: { wildcard: { "detail.title": "Big*" } } })],
  ["meaningless buckets", mistakesBuckets],
])("says %j if and only if the engine behaves so", async (words, happens) => {
  expect(notices.includes(words)).toBe(await happens());
});

it("takes dynamic: false in place, keeps today's fields, and stores the rest", async () => {
  await client.put(`/${index}/_mapping`, { properties: { growing: { type: "object", dynamic: false } } });
  const growing = { amount: 5, later: "x".repeat(40_000) };
  await client.put(`/${index}/_doc/2?refresh`, { growing });
  const { mappings } = (await client.get(`/${index}/_mapping`))[index];
  expect(mappings.properties.growing).toEqual({ ...OBJECT, dynamic: "false" });
  const { body } = await search({ query: { range: { "growing.amount": { lt: 10 } } } });
  expect(body.hits.hits.map(({ _source }) => _source)).toEqual([{ growing }]);
});
