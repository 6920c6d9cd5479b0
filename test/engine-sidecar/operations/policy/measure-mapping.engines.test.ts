import { randomUUID } from "node:crypto";
import fc from "fast-check";
import { afterAll, expect, it } from "vitest";
import { engineAt } from "../../../../tools/stack/node-engines.ts";
import { testEngine } from "../../../fixtures/engine.ts";
import { deleteIndices } from "../../../fixtures/operator.ts";
import { testCluster } from "../../../fixtures/cluster.ts";

const cluster = testCluster();
const client = testEngine(cluster);
const engine = engineAt(cluster, { url: cluster.url });
const prefix = `t${randomUUID().slice(0, 8)}`;
afterAll(() => Promise.all([deleteIndices(client, prefix), engine.close()]));

const isElasticsearch = cluster.engine.startsWith("elasticsearch");

const simple = fc.constantFrom(
  { type: "keyword" },
  { type: "long", index: false },
  { type: "text" },
  { type: "text", index_prefixes: {} },
  { type: "text", index_phrases: true },
  { type: "text", index_prefixes: { min_chars: 1, max_chars: 3 }, index_phrases: true },
);
const named = (value, names: string[], maxKeys: number) =>
  fc.dictionary(fc.constantFrom(...names), value, { maxKeys, noNullPrototype: true });
const leaf = fc.oneof(
  simple,
  fc.record({ type: fc.constantFrom("text", "keyword"), fields: named(simple, ["raw", "fields", "type"], 3) }),
  fc.constantFrom(
    { type: isElasticsearch ? "flattened" : "flat_object" },
    { type: "geo_point" },
    { type: "date_range" },
    { type: "object", enabled: false },
    isElasticsearch
      ? { type: "object", subobjects: false, properties: { "p.q.r": { type: "long" } } }
      : { type: "wildcard" },
  ),
);

/** Names that are also keys of a mapping are among them, and dotted ones, which the engine expands. */
const NAMES = ["a", "b", "properties", "type", "fields", "c.d", "e.f.g"];
const properties = (depth: number) =>
  named(
    depth === 0
      ? leaf
      : fc.oneof(leaf, fc.record({ type: fc.constantFrom("object", "nested"), properties: properties(depth - 1) })),
    NAMES,
    4,
  );

const computed = isElasticsearch
  ? fc.record({ runtime: named(fc.constant({ type: "keyword" }), ["r", "anchor", "s.t"], 3) })
  : fc.record({
      derived: named(fc.constant({ type: "keyword", script: { source: "emit('')" } }), ["r", "u", "s.t"], 3),
    });

const mappings = fc.tuple(properties(3), computed, fc.boolean()).map(([own, extra, aliased]) => ({
  ...extra,
  properties: {
    ...own,
    anchor: { type: "keyword" },
    ["longer_than_any_metadata"]: { type: "long" },
    list: { type: "nested" },
    ...(aliased && { link: { type: "alias", path: "anchor" } }),
  },
}));

let created = 0;

/** With no shard allocated, so that only the master works. */
async function create(mappings: object, limits: Record<string, number> = {}) {
  const name = `${prefix}-${created++}`;
  const settings = {
    "routing.allocation.enable": "none",
    number_of_replicas: 0,
    ...Object.fromEntries(Object.entries(limits).map(([key, value]) => [`mapping.${key}.limit`, value])),
  };
  return { name, ...(await client.attempt("PUT", `/${name}?wait_for_active_shards=0`, { settings, mappings })) };
}

it("counts fields, depth, nested fields and name length so that the engine accepts that limit, and refuses one less", async () => {
  const property = fc.asyncProperty(mappings, async (mapping) => {
    const { name, status, text } = await create(mapping);
    expect(status, text).toBe(200);
    const [{ mapping: ours }] = await engine.call("summarizeMappings", { names: [name] });
    const limits = {
      total_fields: ours.fields,
      depth: ours.depth,
      nested_fields: ours.nestedFields,
      field_name_length: ours.nameLength,
    };

    expect((await create(mapping, limits)).text).toContain('"acknowledged":true');
    expect((await create(mapping, { total_fields: ours.fields - 1 })).text).toContain("Limit of total fields");
    expect((await create(mapping, { depth: ours.depth - 1 })).text).toMatch(
      /Limit of mapping depth|depth of the field has exceeded/,
    );
    expect((await create(mapping, { nested_fields: ours.nestedFields - 1 })).text).toContain("Limit of nested fields");
    expect((await create(mapping, { field_name_length: ours.nameLength - 1 })).text).toContain(
      "is longer than the limit",
    );
  });
  await fc.assert(property, { seed: 5, numRuns: 30, endOnFailure: true });
});
