import { expect, it } from "vitest";
import { unqueriedOf } from "../../../core/audit/unqueried-fields.ts";

it("lists a field as unqueried only where the engine would have seen a query", () => {
  const types = { title: "text", "title.raw": "keyword", tags: "flattened", name: "alias", site: "constant_keyword" };
  const mapped = Object.entries(types).map(([name, type]) => ({ name, type }));
  const { fields } = unqueriedOf({ index: "a", mapped, touched: ["_id", "title.raw", "tags._keyed"], since: 0 });
  expect(fields).toEqual(["title"]);
});
