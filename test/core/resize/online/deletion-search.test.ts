import { expect, it } from "vitest";
import { ONLINE_CHECKS } from "../../../../core/resize/transfers/online/checks.ts";
import { deletionSearchOf, describeDeletionSearch } from "../../../../core/resize/transfers/online/deletion-search.ts";

const shards = (count: number, millions: number) => Array(count).fill({ documents: millions * 1_000_000 });

it.each([
  [1, 0, "about 0.1 s"],
  [2, 4, "about 0.2 s"],
  [16, 4, "about 0.4 s"],
  [2, 200, "about 1.6 s, or 10 s if there are hundreds"],
])("forecasts the search of %i shards with %i million documents each", (count, millions, expected) => {
  expect(describeDeletionSearch(deletionSearchOf(shards(count, millions)))).toBe(expected);
});

it.each([
  ["30s", undefined],
  ["10s", /takes about 1.6 s, or 10 s if .* leaves a round 4.55 s, so .* a moment with few deletions$/],
  ["2s", /leaves a round 0.78 s, so .* a moment without deletions$/],
])("has a notice only if the search may not fit into a maxPause of %s", (maxPause, expected) => {
  const draft = { spec: { online: { maxPause } }, newest: { name: "orders" }, stats: shards(1, 200) };
  expect(ONLINE_CHECKS.RoundTime.run(draft).notices).toEqual(expected && [expect.stringMatching(expected)]);
});
