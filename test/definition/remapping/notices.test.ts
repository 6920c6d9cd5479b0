import { expect, it } from "vitest";
import { fieldChanges, vanishedFields } from "../../../definition/remapping/field-changes.ts";
import { remappingNotices } from "../../../definition/remapping/notices.ts";
import { reshapedMapping } from "../../../definition/reshape.ts";

const holding = (properties) => ({ properties });
const typed = (type, parameters = {}) => ({ type, ...parameters });
const TEXT = typed("text", { fields: { keyword: typed("keyword", { ignore_above: 256 }) } });
const OLD = holding({
  title: TEXT,
  code: typed("keyword", { ignore_above: 256 }),
  price: typed("double"),
  parts: typed("nested", holding({ size: typed("long") })),
  custom: holding({ amount: typed("long"), note: TEXT, host: typed("ip"), tag: typed("keyword") }),
});

const patched = (fields, root = {}) => reshapedMapping(OLD, { patch: { ...root, ...holding(fields) } });
const noticesFor = (fields, root = {}) => remappingNotices(OLD, patched(fields, root), "OpenSearch");

it("offers the gentler cure first, and then names what flattening does to each kind of field", () => {
  expect(noticesFor({ custom: typed("flat_object") })).toEqual(
    [
      /^A gentler cure for custom is dynamic: false, which keeps today's fields/,
      /^For custom: .* refuses a document with a value of more than about 32 kB .* \{"custom.key": "value"\}$/,
      /^For custom: every value inside becomes an exact string/,
      /^For custom.amount: a range or a sort compares values as text.* sum/,
      /^For custom.note: a search must give the whole value/,
      /^For custom.note.keyword: the multi-field vanishes/,
      /^For custom.host: values match only as they were spelt/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
});

it.each([
  [{ title: typed("keyword") }, /For title: the type changes from text to keyword, so .*whole value.*32,766 bytes/],
  [{ title: typed("text") }, /For title.keyword: the mapping is dropped, so searches and aggregations find nothing/],
  [{ title: { ...TEXT, analyzer: "simple" } }, /^For title: analyzer changes[^\n]*$/],
  [{ code: typed("text") }, /For code: .*split into words/],
  [{ code: typed("long") }, /For code: .*go by value.*does not fit the new type is refused/],
  [{ code: typed("keyword") }, /For code: without ignore_above/],
  [{ code: typed("object") }, /For code: .*a plain value there is refused/],
  [{ price: typed("long") }, /For price: .*without its fraction/],
  [{ price: typed("half_float") }, /For price: .*rounded/],
  [{ price: typed("keyword") }, /For price: .*compares values as text/],
  [{ price: typed("double", { index: false }) }, /^For price: under index: false[^\n]*$/],
  [{ price: typed("double", { doc_values: false }) }, /^For price: under doc_values: false, sorts[^\n]*$/],
  [{ parts: typed("object", holding({ size: typed("long") })) }, /^For parts: .*a nested query or aggregation fails/],
  [{ parts: typed("flat_object") }, /For parts: a nested query or aggregation fails/],
  [{ custom: { ...OLD.properties.custom, type: "nested" } }, /^For custom: .*only a nested query/],
  [{ custom: { dynamic: false } }, /^For custom: under dynamic: false, a new key is stored[^\n]*$/],
  [{ custom: { dynamic: "strict" } }, /^For custom: under dynamic: strict, a document with a new key is refused$/],
  [{ custom: typed("object", { dynamic: false }) }, /^A gentler cure for custom.*For custom.amount, custom.note, /s],
  [{ custom: typed("object", { dynamic: "strict" }) }, /For custom.amount.*updating a document that has a value/],
  [{ custom: { ...OLD.properties.custom, enabled: false } }, /enabled: false.*For custom.amount.*find nothing/s],
  [{ custom: typed("object") }, /^For custom.amount.*guesses a new one/],
  [{ extra: typed("long") }, /^For extra: the mapping is new/],
])("tells what %j does", (fields, words) => {
  expect(noticesFor(fields).join("\n")).toMatch(words);
});

it("tells of the objects that inherit the root's dynamic", () => {
  expect(noticesFor({}, { dynamic: "strict" })).toEqual([
    "For the root object, parts, custom: under dynamic: strict, a document with a new key is refused",
  ]);
});

it("says nothing of a patch that spells out what holds already", () => {
  expect(noticesFor({ price: typed("double", { index: true }) }, { dynamic: true, _meta: { by: "us" } })).toEqual([]);
});

it("stays short for thousands of fields", () => {
  const keys = Array.from({ length: 5000 }, (_, at) => [`k${at}`, TEXT]);
  const exploded = holding({ custom: holding(Object.fromEntries(keys)) });
  const text = remappingNotices(exploded, holding({ custom: typed("flattened") }), "Elasticsearch").join(". ");
  expect(text).toContain("custom.k4.keyword and 4995 more");
  expect(text.length).toBeLessThan(1500);
});

it.each([
  [{ custom: typed("flat_object") }, ["custom.note.keyword"]],
  [{ title: typed("text") }, ["title.keyword"]],
  [{ parts: typed("object", { enabled: false }) }, ["parts.size"]],
  [{ parts: typed("nested", { dynamic: false }) }, ["parts.size"]],
  [{ custom: typed("object") }, []],
  [{ custom: { dynamic: false } }, []],
])("knows which fields %j leaves no search for", (fields, vanished) => {
  expect(vanishedFields(fieldChanges(OLD, patched(fields)))).toEqual(vanished);
});
