import { expect, it } from "vitest";
import { updateForRevert } from "../../definition/reverted-mapping.ts";

const KEYWORD = { type: "keyword" };
const TEXT = { type: "text" };
const of = (properties, rest = {}) => ({ ...rest, properties });

it.each([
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
  expect(updateForRevert(present, old, { patch }).paths).toEqual([]);
});

it("gives the old index what was added since, and names nothing else", () => {
  const old = of({ same: TEXT, title: TEXT, parts: of({ a: TEXT }, { type: "nested" }) });
  const present = of(
    { same: TEXT, title: KEYWORD, parts: of({ a: TEXT, b: KEYWORD }, { type: "nested" }), added: KEYWORD },
    { _meta: { version: 2 } },
  );
  expect(updateForRevert(present, old, { patch: of({ title: KEYWORD }) })).toEqual({
    paths: ["_meta", "parts.b", "added"],
    update: of({ parts: of({ b: KEYWORD }, { type: "nested" }), added: KEYWORD }, { _meta: { version: 2 } }),
  });
});

it("adds a multi-field, and keeps the analyzers that the field has", () => {
  const old = of({ a: { ...TEXT, search_analyzer: "shardwright_v1_x" } });
  const { update } = updateForRevert(of({ a: { ...TEXT, fields: { raw: KEYWORD } } }), old, {});
  expect(update).toEqual(of({ a: { ...TEXT, search_analyzer: "shardwright_v1_x", fields: { raw: KEYWORD } } }));
});
