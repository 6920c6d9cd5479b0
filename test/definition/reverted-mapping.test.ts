import { expect, it } from "vitest";
import { updateForRevert } from "../../definition/reverted-mapping.ts";

const KEYWORD = { type: "keyword" };
const TEXT = { type: "text" };
const of = (properties, rest = {}) => ({ ...rest, properties });
const updateOf = (present, old, reshape, settings = {}) =>
  updateForRevert({ mapping: present, settings }, { mapping: old, settings: {} }, reshape);

it.each([
  [
    "a runtime field that was removed",
    of({}, { runtime: { a: KEYWORD } }),
    of({}, { runtime: { a: KEYWORD, b: KEYWORD } }),
    {},
  ],
  ["a normalizer", of({ a: KEYWORD }), of({ a: { ...KEYWORD, normalizer: "lower" } }), {}],
  ["a field that the request replaced", of({ a: TEXT }), of({ a: KEYWORD }), of({ a: TEXT })],
  ["a field that it added, with the object around it", of({ o: of({ a: TEXT }) }), of({}), of({ "o.a": TEXT })],
  [
    "an object that it flattened",
    of({ o: { type: "flat_object" } }),
    of({ o: of({ a: TEXT }) }),
    of({ o: { type: "flat_object" } }),
  ],
  [
    "its choice of dynamic",
    of({ o: of({}, { dynamic: "false" }) }, { dynamic: "strict" }),
    of({ o: of({}) }),
    of({ o: { dynamic: false } }, { dynamic: "strict" }),
  ],
  ["a dotted name where objects are off", of({ "a.b": TEXT }), of({ "a.b": KEYWORD }), of({ "a.b": TEXT })],
  ["a field that only the old index has", of({}), of({ a: TEXT }), {}],
  [
    "a policy's token limits",
    of(
      { a: { ...TEXT, search_analyzer: "shardwright_v1_x" } },
      { dynamic_templates: [{ shardwright_v1_strings: {} }] },
    ),
    of({ a: TEXT }),
    {},
  ],
])("leaves %s as the old index has it", (_, present, old, patch) => {
  expect(updateOf(present, old, { patch }).paths).toEqual([]);
});

it("gives the old index what was added since, and names nothing else", () => {
  const old = of({ same: TEXT, title: TEXT, parts: of({ a: TEXT }, { type: "nested" }) });
  const present = of(
    { same: TEXT, title: KEYWORD, parts: of({ a: TEXT, b: KEYWORD }, { type: "nested" }), added: KEYWORD },
    { _meta: { version: 2 } },
  );
  expect(updateOf(present, old, { patch: of({ title: KEYWORD }) })).toEqual({
    paths: ["_meta", "parts.b", "added"],
    update: of({ parts: of({ b: KEYWORD }, { type: "nested" }), added: KEYWORD }, { _meta: { version: 2 } }),
  });
});

it("adds a multi-field, and keeps the analyzers that the field has", () => {
  const old = of({ a: { ...TEXT, search_analyzer: "shardwright_v1_x" } });
  const { update } = updateOf(of({ a: { ...TEXT, fields: { raw: KEYWORD } } }), old, {});
  expect(update).toEqual(of({ a: { ...TEXT, search_analyzer: "shardwright_v1_x", fields: { raw: KEYWORD } } }));
});

it("gives a newer field no analyzer that the old index does not define", () => {
  const settings = {
    "index.analysis.analyzer.stems.tokenizer": "standard",
    "index.analysis.normalizer.lower.type": "custom",
  };
  const present = of({
    own: {
      ...TEXT,
      analyzer: "stems",
      search_analyzer: "simple",
      fields: { raw: { ...KEYWORD, normalizer: "lower" } },
    },
    builtIn: { ...TEXT, analyzer: "english" },
  });
  expect(updateOf(present, of({}), {}, settings).update).toEqual(
    of({ own: { ...TEXT, fields: { raw: KEYWORD } }, builtIn: present.properties.builtIn }),
  );
});
