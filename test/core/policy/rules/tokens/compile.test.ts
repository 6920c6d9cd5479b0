import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { compileLimits } from "../../../../../core/policy/rules/tokens/compile.ts";
import { editMapping, outlineMapping } from "../../../../../definition/mapping-outline.ts";
import { ANALYSIS, CASES, flat } from "./analyzer-cases.ts";

const OPENSEARCH = { engine: "OpenSearch", version: "3.9.0" } as const;
const ELASTICSEARCH = { engine: "Elasticsearch", version: "8.19.4" } as const;

function compile({ settings, mapping }, limits, engine: typeof OPENSEARCH | typeof ELASTICSEARCH = OPENSEARCH) {
  const compiled = compileLimits({ settings, mapping: outlineMapping(mapping) }, limits, engine);
  const kept = Object.entries({ ...settings, ...compiled.settings }).filter(([, value]) => value !== null);
  const index = {
    settings: Object.fromEntries(kept),
    mapping: { ...mapping, ...editMapping(mapping, compiled.mapping, true) },
  };
  return { ...compiled, index };
}

const withFields = (properties: object, analysis = {}) => ({ settings: flat(analysis), mapping: { properties } });
const gradeOf = (index, name: string, limits = {}) =>
  compile(index, { maxPositions: 5, ...limits }).grades.find((grade) => grade.name === name);

describe("for any index and any limits", () => {
  const name = fc.option(fc.constantFrom(...Object.keys(CASES), "english", "simple", "default", "plugin"), {
    nil: undefined,
  });
  const field = fc.record({
    type: fc.constantFrom("text", "completion"),
    analyzer: name,
    search_analyzer: name,
    search_quote_analyzer: name,
  });
  const defaults = fc.record(
    { default: fc.constant({ type: "french" }), default_search: fc.constant({ type: "stop" }) },
    { requiredKeys: [] },
  );
  const index = fc
    .tuple(fc.array(field, { maxLength: 4 }), defaults)
    .map(([fields, extra]) => withFields({ ...fields }, { ...ANALYSIS, analyzer: { ...ANALYSIS.analyzer, ...extra } }));
  const limits = fc.record(
    { maxPositions: fc.integer({ min: 1, max: 99 }), maxTokenLength: fc.integer({ min: 1, max: 9 }) },
    { requiredKeys: [] },
  );
  const engine = fc.constantFrom(OPENSEARCH, ELASTICSEARCH);
  const check = (holds) => fc.assert(fc.property(index, limits, limits, engine, holds), { seed: 5, numRuns: 40 });

  it("its own output changes nothing", () =>
    check((original, first, _, engine) => {
      const once = compile(original, first, engine);
      expect(compile(once.index, first, engine)).toEqual({ ...once, settings: {}, mapping: { pins: [] } });
    }));

  it("another limit is compiled from the original, and none gives that back", () =>
    check((original, first, second, engine) => {
      const limited = compile(original, first, engine).index;
      expect(compile(limited, second, engine).index.settings).toEqual(compile(original, second, engine).index.settings);
      const restored = compile(limited, {}, engine).index;
      expect(restored.settings).toEqual(original.settings);
      expect(JSON.stringify(restored.mapping)).not.toContain("shardwright");
    }));
});

it("leaves an analyzer alone that only queries or completion fields use", () => {
  const index = withFields({
    a: { type: "text", search_analyzer: "english" },
    b: { type: "completion", analyzer: "stop" },
  });
  expect(compile(index, { maxPositions: 5 }).grades.map(({ name }) => name)).toEqual(["default"]);
});

it("refuses what a limit would falsify", () => {
  const counted = withFields({
    a: { type: "text", analyzer: "stop", fields: { words: { type: "token_count", analyzer: "stop" } } },
  });
  expect(gradeOf(counted, "stop")).toMatchObject({
    grade: "Unsupported",
    reason: expect.stringContaining("token_count"),
  });
  const grams = withFields({ a: { type: "text", analyzer: "edge_4" } }, ANALYSIS);
  expect(gradeOf(grams, "edge_4", { maxTokenLength: 3 })).toMatchObject({
    grade: "Unsupported",
    reason: expect.stringContaining("min_gram"),
  });
});

it("adds default_search on Elasticsearch, and a dynamic template on OpenSearch", () => {
  const index = withFields({ a: { type: "text" }, b: { type: "text", analyzer: "stop" } });
  const elastic = compile(index, { maxPositions: 5 }, ELASTICSEARCH);
  const open = compile(index, { maxPositions: 5 });
  expect(elastic.settings["index.analysis.analyzer.default_search.type"]).toBe("standard");
  expect(elastic.mapping).toMatchObject({
    pins: [{ usage: { analyzer: "stop" }, search: "shardwright_v1_search_stop" }],
  });
  expect(Object.keys(open.settings).join()).not.toContain("default_search");
  expect(open.mapping.strings).toBe("shardwright_v1_search_default");
});

it("takes an earlier release's dynamic template out where it would let more fields in", () => {
  const dynamic_templates = [
    { shardwright_v1_strings: { mapping: { search_analyzer: "shardwright_v1_search_default" } } },
  ];
  const index = { settings: {}, mapping: { dynamic: "strict_allow_templates", dynamic_templates } };
  expect(compile(index, { maxPositions: 5 }).mapping).toEqual({ pins: [], strings: null });
});

it.each(["lowercase", "lowercase, stop", []])(
  "rests after one rewrite, and gives back the filter list %j",
  (filter) => {
    const original = withFields({}, { analyzer: { default: { tokenizer: "standard", filter } } });
    const { index } = compile(original, { maxPositions: 5 });
    expect(compile(index, { maxPositions: 5 }).settings).toEqual({});
    expect(compile(index, {}).index.settings).toEqual(original.settings);
  },
);

it("keeps a filter that somebody has added to an analyzer that we rebuilt", () => {
  const key = "index.analysis.analyzer.default.filter";
  const { index } = compile(withFields({}), { maxPositions: 5 });
  index.settings[key] = [...index.settings[key], "asciifolding"];
  const { settings } = compile(index, {}).index;
  expect(settings[key].at(-1)).toBe("asciifolding");
  expect(settings[key].map((name) => settings[`index.analysis.filter.${name}.type`])).toContain("lowercase");
  expect(JSON.stringify(settings)).not.toContain("limit");
});

it("takes an analyzer that its owner has redefined since as the new original", () => {
  const { index } = compile(withFields({ a: { type: "text", analyzer: "bare" } }, ANALYSIS), { maxPositions: 5 });
  index.settings["index.analysis.analyzer.bare.filter"] = ["uppercase"];
  expect(compile(index, { maxPositions: 5 }).settings).toEqual({
    "index.analysis.analyzer.bare.filter": ["uppercase", "shardwright_v1_limit"],
    "index.analysis.analyzer.shardwright_v1_search_bare.filter": ["uppercase"],
  });
});
