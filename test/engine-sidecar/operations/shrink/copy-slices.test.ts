import { expect, it } from "vitest";
import { nextLimit } from "../../../../engine-sidecar/operations/shrink/copy-slices.ts";

it.each([
  ["have their shares of the limit", [333.33334, 333.33334, 333.33334], 1000],
  ["have no limit, and should have none", [-1, -1], undefined],
  ["have all ended", [], 1000],
])("tells the engine nothing when the slices %s", (_, shares, wanted) => {
  expect(nextLimit(shares, wanted)).toBeUndefined();
});

it.each([
  ["raises", [50, 50], 5000, 5000],
  ["lowers", [-1, -1], 500, 500],
  ["lifts", [50, 50], undefined, -1],
  ["shares out anew, once a slice has ended,", [500], 1000, 1000],
])("%s the limit", (_, shares, wanted, told) => {
  expect(nextLimit(shares, wanted)).toBe(told);
});

it("reaches a very low limit in steps, so that no slice sleeps past the life of its scroll", () => {
  const sleeps = [0];
  let shares = Array.from({ length: 20 }, () => -1);
  for (let limit = nextLimit(shares, 20); limit !== undefined; limit = nextLimit(shares, 20)) {
    shares = shares.map(() => limit / 20);
    sleeps.push(Math.round(1000 / shares[0]));
  }
  expect(sleeps).toEqual([0, 240, 480, 720, 960, 1000]);
});
