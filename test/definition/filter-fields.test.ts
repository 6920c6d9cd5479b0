import { expect, it } from "vitest";
import { fieldsIn } from "../../definition/filter-fields.ts";

it.each([
  [{ bool: { must_not: [{ term: { a: { value: "b" } } }], filter: { range: { "c.d": { gte: 1 } } } } }, ["a", "c.d"]],
  [{ nested: { path: "a", query: { exists: { field: "a.b" } } } }, ["a.b"]],
  [{ multi_match: { query: "c:d", fields: ["a^2", "b"] } }, ["a", "b"]],
  [{ query_string: { query: 'a.b:1 AND -(c:"see d:2") _exists_:e', default_field: "f" } }, ["a.b", "c", "e", "f"]],
  [{ term: { field: "a" } }, ["field"]],
  [undefined, []],
])("finds the fields of %j, and takes no value for one", (query, fields) => {
  expect(fieldsIn(query)).toEqual(fields);
});
