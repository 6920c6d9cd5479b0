import { expect, it } from "vitest";
import {
  combinedMapping,
  combinedSettings,
  mergeAliases,
  mergeMappings,
  settingClashes,
} from "../../definition/index-merging.ts";

const keyword = { type: "keyword" };
const long = { type: "long" };

it("unites fields at every depth, and lets the newest index set the root", () => {
  const older = {
    dynamic: "true",
    properties: {
      a: { properties: { b: long } },
      empty: { type: "object" },
      t: { type: "text", fields: { raw: keyword } },
    },
  };
  const newer = {
    dynamic: "strict",
    properties: {
      a: { properties: { c: long } },
      empty: { properties: { x: long } },
      t: { type: "text", fields: { raw: keyword } },
    },
  };
  const { mapping, clashes } = mergeMappings([older, newer]);
  expect(clashes).toEqual([]);
  expect(mapping).toMatchObject({
    dynamic: "strict",
    properties: {
      a: { properties: { b: long, c: long } },
      empty: { properties: { x: long } },
      t: { fields: { raw: keyword } },
    },
  });
});

it("names each field that is defined in two ways", () => {
  const older = { properties: { a: { properties: { b: long } }, n: { type: "nested", properties: {} }, leaf: long } };
  const newer = {
    _routing: { required: true },
    properties: { a: { properties: { b: keyword } }, n: { properties: {} }, leaf: { properties: { x: long } } },
  };
  expect(mergeMappings([older, newer]).clashes).toEqual(["_routing", "a.b", "n", "leaf"]);
});

it.each([
  ["t.raw", { t: { type: "text", fields: { raw: keyword } } }],
  ["o.other", { t: { type: "text" }, o: { properties: { other: { type: "alias", path: "t" } } } }],
  ["c", { t: { type: "text" }, c: { type: "constant_keyword", value: "x" } }],
])("names %s, which would give the other index's documents a value", (name, properties) => {
  const plain = { properties: { t: { type: "text" } } };
  for (const pair of [
    [plain, { properties }],
    [{ properties }, plain],
  ])
    expect(mergeMappings(pair).clashes).toEqual([name]);
});

it("gives an index without a mapping no say, and the newest one its `dynamic`", () => {
  const strict = { dynamic: "strict", _routing: { required: true } };
  expect(mergeMappings([strict, {}])).toEqual({ mapping: strict, clashes: [] });
  expect(mergeMappings([{ dynamic: "false" }, { properties: { a: long } }]).mapping.dynamic).toBe("true");
});

const usingEnglish = { properties: { t: { type: "text", analyzer: "english" } } };

it.each([
  [
    ["index.analysis.analyzer.own"],
    { "analysis.analyzer.own.filter": ["stop"] },
    { "analysis.analyzer.own.filter": ["trim"] },
  ],
  [
    ["index.analysis.filter.f"],
    { "analysis.filter.f.type": "stop" },
    { "analysis.filter.f.type": "stop", "analysis.filter.f.stopwords": "a" },
  ],
  [["index.analysis.analyzer.default"], { "analysis.analyzer.default.type": "keyword" }, {}],
  [["index.analysis.analyzer.english"], { "analysis.analyzer.english.type": "keyword" }, {}],
  [
    ["index.analysis.filter.stop"],
    { "analysis.filter.stop.type": "trim" },
    { "analysis.analyzer.a.filter": "trim, stop" },
  ],
  [["index.similarity.default"], { "similarity.default.type": "boolean" }, {}],
  [["index.mapping.coerce"], { "mapping.coerce": "false" }, {}],
  [[], { "analysis.analyzer.unused.type": "keyword", priority: "1", routing_partition_size: "1" }, { priority: "2" }],
])("finds the clashes %j between %j and %j", (clashes, ...both) => {
  const indices = both.map((own) => ({
    mapping: usingEnglish,
    settings: Object.fromEntries(Object.entries(own).map(([key, value]) => [`index.${key}`, value])),
  }));
  expect([settingClashes(indices), settingClashes(indices.toReversed())]).toEqual([clashes, clashes]);
});

it("lets aliases differ in the write flag alone", () => {
  const found = Object.entries({
    all: [{}, { is_write_index: true }],
    some: [{}],
    filtered: [{ filter: { term: { a: 1 } } }, {}],
  });
  const { aliases, clashes } = mergeAliases(
    found.flatMap(([alias, all]) => all.map((properties) => ({ alias, properties }))),
    2,
  );
  expect(clashes).toEqual(["some", "filtered"]);
  expect(aliases.get("all")).toEqual({ is_write_index: true });
});

it("spells out what an engine or a plugin would otherwise decide anew for the copy", () => {
  const settings = { "index.knn": "true", "index.mapping.total_fields.ignore_dynamic_beyond_limit": "true" };
  const indices = [{ settings, mapping: { properties: { a: long } } }];
  expect(combinedSettings(indices)).toEqual({ ...settings, "index.knn.derived_source.enabled": "false" });
  expect(combinedMapping(indices)).toEqual({ dynamic: "true", properties: { a: long } });
});
