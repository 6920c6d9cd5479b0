import fc from "fast-check";
import { expect, it } from "vitest";
import { disguised, sortOutHeld, takesWrites } from "../../definition/held-aliases.ts";
import { wildcardAliasOf } from "../../engine-sidecar/contract/names.ts";

const NAMES = { source: "old", target: "new", tag: "0a1b2c3d" };

const properties = fc.record(
  {
    filter: fc.constantFrom({ term: { tenant: "a" } }, { bool: { must_not: { match_all: {} }, filter: [] } }),
    index_routing: fc.constant("a"),
    is_hidden: fc.boolean(),
  },
  { requiredKeys: [] },
);
const name = fc.oneof(
  fc.constantFrom("orders", "a-b"),
  fc.integer({ min: 230, max: 255 }).map((length) => "x".repeat(length)),
);

it("reads every write alias back from its disguise as it was", () =>
  fc.assert(
    fc.property(name, properties, fc.constantFrom(1, 2), (alias, own, holders) => {
      const original = { ...own, is_write_index: true };
      const placed = disguised({ index: "old", alias, properties: original }, holders, NAMES);
      expect(sortOutHeld(placed, NAMES).real).toEqual([{ index: "new", alias, properties: original }]);
    }),
    { seed: 1 },
  ));

it.each([
  ["one that is flagged", "a", { is_write_index: true }, 3, true],
  ["one without a flag that has no other index", "a", {}, 1, true],
  ["one without a flag that has others", "a", {}, 2, false],
  ["one that is flagged against it", "a", { is_write_index: false }, 1, false],
  ["a wildcard alias", wildcardAliasOf("old", "0a1b2c3d"), {}, 1, false],
])("knows whether %s takes writes", (_, alias, own, holders, expected) => {
  expect(takesWrites({ index: "old", alias, properties: own }, holders)).toBe(expected);
});
