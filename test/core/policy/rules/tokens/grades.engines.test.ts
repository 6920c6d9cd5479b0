import fc from "fast-check";
import { beforeAll, describe, expect, it } from "vitest";
import { LANGUAGE_ANALYZERS } from "../../../../../core/policy/rules/tokens/built-in-analyzers.ts";
import { ANALYSIS, CASES } from "./analyzer-cases.ts";
import { indexedWords, parsedQuery, positionsIn, useLocalEngine } from "./engine-fixture.ts";
import { LANGUAGE_SAMPLE } from "./language-sample.ts";

const { engine, info, compile, limit, uniqueName } = useLocalEngine();

const WORDS = `the of a I to The quick Fast fox lazy dog jumping ran ox résumé Straße æon wi-fi PowerShot500 --- it's
  <b>bold</b> /usr/share/doc 𝒜 𝒜𝒜 😀 😀😀😀 日本語 extraordinarily`.split(/\s+/);
const TEXTS = fc
  .sample(fc.array(fc.constantFrom(...WORDS), { maxLength: 25, size: "max" }), { seed: 5, numRuns: 40 })
  .map((words) => words.join(" "));

const BUILT_IN = ["standard", "simple", "whitespace", "stop", "pattern", "keyword", ...LANGUAGE_ANALYZERS];
const text = (extra = {}) => ({ type: "text", term_vector: "with_positions", ...extra });

async function create(analyzers: string[], analysis = {}, mappings = {}) {
  const name = uniqueName();
  const properties = Object.fromEntries(analyzers.map((analyzer) => [analyzer, text({ analyzer })]));
  const settings = { number_of_replicas: 0, max_ngram_diff: 3, analysis };
  await engine.put(`/${name}`, {
    settings,
    mappings: { properties: { implicit: text(), ...properties }, ...mappings },
  });
  return name;
}

/** Indexes each value into every field, and reads back what was stored. */
async function vectorsOf(index: string, fields: string[], values: unknown[]) {
  const documents = values.map((value) => Object.fromEntries(fields.map((field) => [field, value])));
  await engine.post(
    `/${index}/_bulk?refresh`,
    documents.flatMap((document, _id) => [{ index: { _id } }, document]),
  );
  const ids = values.map((_, id) => String(id));
  const query = "field_statistics=false&offsets=false&realtime=false";
  return (await engine.post(`/${index}/_mtermvectors?${query}`, { ids })).docs;
}

const pairs = (positions) => positions.flatMap(([position, terms]) => terms.map((term) => `${position} ${term}`));

describe.runIf(info.engine === "OpenSearch")("against the reference model", () => {
  const fields = Object.keys(CASES);
  let original = "";
  let limited = "";
  let whole = [];
  beforeAll(async () => {
    [original, limited] = await Promise.all([create(fields, ANALYSIS), create(fields, ANALYSIS)]);
    whole = await vectorsOf(original, fields, TEXTS);
  });

  // One index goes through all of these, so each limit is compiled over the one before.
  it.each([1, 4, 9])("each grade holds for a limit of %i", async (maxPositions) => {
    const grades = await limit(limited, { maxPositions });
    const kept = await vectorsOf(limited, fields, TEXTS);
    for (const field of fields) {
      const { grade } = grades.find(({ name }) => name === field)!;
      expect(grade, field).toBe(CASES[field][0]);
      for (const [at, value] of TEXTS.entries()) {
        const all = positionsIn(whole[at], field);
        const actual = positionsIn(kept[at], field);
        const expected = { Exact: all.slice(0, maxPositions), Unsupported: all }[grade];
        if (expected) expect(actual, `${field}: ${value}`).toEqual(expected);
        else expect(actual, `${field}: ${value}`).toEqual(all.slice(0, Math.min(maxPositions, actual.length)));
      }
      expect(
        kept.some((vectors) => positionsIn(vectors, field).length > 0),
        field,
      ).toBe(true);
    }
    const { request } = await compile(limited, { maxPositions });
    expect([request.settings, request.mapping]).toEqual([{}, { pins: [] }]);
  });

  it("analyses queries as before, and keeps the source whole", async () => {
    const query = WORDS.join(" ");
    for (const field of [...fields, "implicit"])
      for (const kind of ["match", "match_phrase"])
        expect(await parsedQuery(engine, limited, field, query, kind), field).toBe(
          await parsedQuery(engine, original, field, query, kind),
        );
    expect((await engine.get(`/${limited}/_doc/3`))._source.edge_2).toBe(TEXTS[3]);
  });

  it("starts anew with each value of an array", async () => {
    await limit(limited, { maxPositions: 2 });
    const [vectors] = await vectorsOf(limited, ["stop_words", "shingled"], [["x the y z", "p q r"]]);
    expect(positionsIn(vectors, "stop_words").flatMap(([, terms]) => terms)).toEqual(["x", "y", "p", "q"]);
    expect(positionsIn(vectors, "shingled").map(([, [first]]) => first)).toEqual(["x", "the", "p", "q"]);
  });

  it("cuts long words by code point, before n-grams and after stemming", async () => {
    await limit(limited, { maxTokenLength: 4 });
    const words = (field, value) => indexedWords(engine, limited, field, value);
    expect(await words("gram_3", "x".repeat(250))).toEqual(["xxx", "xxx", "xxxx"]);
    expect(await words("bare", "😀😀😀😀😀 abcd abcde")).toEqual(["😀😀😀😀", "abcd", "abcd"]);
    expect(await words("repeated", "running")).toEqual(["run", "runn"]);
  });

  it("gives the original back when the limits go", async () => {
    await limit(limited, {});
    const analysisOf = async (name) => (await engine.get(`/${name}/_settings`))[name].settings.index.analysis;
    expect(await analysisOf(limited)).toEqual(await analysisOf(original));
    expect(JSON.stringify(await engine.get(`/${limited}/_mapping`))).not.toContain("shardwright");
    expect(await parsedQuery(engine, limited, "edge_2", "quick fox")).toBe(
      await parsedQuery(engine, original, "edge_2", "quick fox"),
    );
  });

  it("rebuilds every built-in analyzer token for token", async () => {
    const [before, after] = await Promise.all([create(BUILT_IN), create(BUILT_IN)]);
    const all = [...BUILT_IN, "implicit"];
    const values = [LANGUAGE_SAMPLE, ...TEXTS.slice(0, 10)];
    const expected = await vectorsOf(before, all, values);
    for (const maxPositions of [1000, 5]) {
      const grades = await limit(after, { maxPositions });
      expect(grades.filter(({ grade }) => grade !== "Exact")).toEqual([]);
      const actual = await vectorsOf(after, all, values);
      for (const field of all)
        expect
          .soft(
            actual.flatMap((vectors) => pairs(positionsIn(vectors, field))),
            field,
          )
          .toEqual(expected.flatMap((vectors) => pairs(positionsIn(vectors, field).slice(0, maxPositions))));
    }
  });

  it("grades a field with shingles of its own Approximate: its last word starts none", async () => {
    const name = await create([], {}, { properties: { typed: text({ index_phrases: true }) } });
    expect(await limit(name, { maxPositions: 2 })).toMatchObject([{ name: "default", grade: "Approximate" }]);
    expect(await indexedWords(engine, name, "typed", "a b c")).toEqual(["a", "b"]);
    const count = async (query) =>
      (await engine.post(`/${name}/_count`, { query: { match_phrase: { typed: query } } })).count;
    expect([await count("a b"), await count("b c")]).toEqual([1, 0]);
  });

  it.each([{}, { default_search: { type: "whitespace" } }])(
    "reaches every kind of field, with %j",
    async (analyzer) => {
      const mappings = {
        dynamic_templates: [
          { english: { match: "en_*", mapping: { type: "text", analyzer: "english" } } },
          { untyped: { match: "any_*", match_mapping_type: "string", mapping: { norms: false } } },
        ],
        properties: {
          list: { type: "nested", properties: { note: text() } },
          tag: { type: "keyword", fields: { words: text({ analyzer: "simple" }), raw: { type: "keyword" } } },
          crossed: text({ analyzer: "stop", search_analyzer: "english", search_quote_analyzer: "simple" }),
        },
      };
      const [before, after] = await Promise.all([
        create([], { analyzer }, mappings),
        create([], { analyzer }, mappings),
      ]);
      await limit(after, { maxPositions: 2 });
      const value = "Red foxes chase rabbits";
      const document = { en_new: value, any_new: value, fresh: value, tag: value, crossed: value, day: "2024-01-01" };
      for (const name of [before, after]) await engine.put(`/${name}/_doc/1?refresh`, document);

      const vectors = await engine.get(`/${after}/_termvectors/1?fields=*`);
      for (const field of ["en_new", "any_new", "fresh", "tag.words", "crossed"])
        expect(positionsIn(vectors, field), field).toHaveLength(2);
      for (const field of [
        "en_new",
        "any_new",
        "fresh",
        "fresh.keyword",
        "tag.words",
        "tag.raw",
        "crossed",
        "list.note",
        "day",
      ])
        for (const kind of ["match", "match_phrase"]) {
          const query = field === "day" ? "2024-01-01" : value;
          expect(await parsedQuery(engine, after, field, query, kind), field).toBe(
            await parsedQuery(engine, before, field, query, kind),
          );
        }
      expect((await compile(after, { maxPositions: 2 })).request.mapping).toEqual({ pins: [] });
    },
  );
});

it.runIf(info.engine === "Elasticsearch")(
  "refuses, before any change, on an engine that lacks the filters",
  async () => {
    const name = await create(["standard"]);
    const before = await engine.get(`/${name}`);
    await expect(limit(name, { maxPositions: 3 })).rejects.toThrow(/refuses the limited analyzer \w+: .*\[limit\]/);
    expect(await engine.get(`/${name}`)).toEqual(before);
  },
);
