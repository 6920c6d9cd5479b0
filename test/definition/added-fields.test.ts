import { expect, it } from "vitest";
import { addedFields } from "../../definition/added-fields.ts";

it("finds the fields that a mapping has gained at any depth, and none that has only changed", () => {
  const parts = { type: "nested", properties: { size: { type: "long" } } };
  const mapping = { properties: { title: { type: "text" }, parts } };
  const colour = { type: "keyword" };
  const grown = {
    properties: { title: colour, colour, parts: { ...parts, properties: { ...parts.properties, colour } } },
  };
  expect(addedFields(mapping, grown)).toEqual({
    properties: { colour, parts: { type: "nested", properties: { colour } } },
  });
  expect(addedFields(mapping, mapping)).toBeUndefined();
});
