import fc from "fast-check";
import { expect, it } from "vitest";
import { familyOf, routingOf } from "../../definition/shard-families.ts";
import { JOINED_SHARDS } from "../../core/resize/methods/linking.ts";
import { SPLIT_SHARDS } from "../../core/resize/methods/split.ts";

const ROUTING_SHARDS = 720;
const shardOf = (hash, shards, routing) =>
  routing === "Modulo" ? hash % shards : Math.floor((hash % ROUTING_SHARDS) / (ROUTING_SHARDS / shards));

it.each([
  ["9063000", undefined],
  ["9064000", "Modulo"],
  ["137307827", undefined],
])("takes index version %s for %s routing", (version, routing) => {
  expect(routingOf({ "index.version.created": version })).toBe(routing);
});

it("puts a shard in the family that its documents are routed to", () => {
  const counts = fc.constantFrom([12, 4], [12, 3], [6, 2], [6, 6], [8, 1]);
  fc.assert(
    fc.property(fc.nat(), counts, fc.constantFrom("Modulo", undefined), (hash, [many, few], routing) => {
      expect(familyOf(shardOf(hash, many, routing), many, few, routing)).toBe(shardOf(hash, few, routing));
    }),
    { seed: 1 },
  );
});

it.each([
  [JOINED_SHARDS, [1, 2, 4, 8], "Modulo", [5, 10], [3, 12]],
  [JOINED_SHARDS, [1, 2, 4, 8], undefined, [3, 12], [5, 10]],
  [SPLIT_SHARDS, [5, 10], "Modulo", [1, 2, 4, 8], [1, 4, 2, 8]],
])(
  "counts the documents of each target shard by the source's routing (%#)",
  (lineage, documents, routing, right, wrong) => {
    const job = { status: {}, records: [{ reference: { documents } }], plan: { routing } };
    const differenceOf = (counts) =>
      lineage.countDifference(
        job,
        counts.map((count) => ({ documents: count })),
      );
    expect(differenceOf(right)).toBeUndefined();
    expect(differenceOf(wrong)).toContain("shard 0");
  },
);
