import { expect, it } from "vitest";
import { FITTED_PRICES } from "../../../../core/heap/fitted-prices.ts";
import { MEASURED_ENGINES } from "../../../../tools/stack/engines.ts";
import { derivePrices, MARGIN } from "../../../../tools/bench/heap/derive-prices.ts";
import { readSamples } from "../../../../tools/bench/heap/fit.ts";
import { FITTING_SET } from "../../../../tools/bench/heap/fitting-set.ts";

it("finds the prices behind exact samples, and adds the margin", () => {
  const sample = (shard, segment, termByte) => {
    const heap = 50_000 * shard + 20_000 * segment + termByte + 700;
    return { title: "", heap, mappingBytes: 700, counts: { shard, segment, termByte } };
  };
  const prices = derivePrices([sample(10, 0, 0), sample(2, 50, 1e6), sample(5, 5, 300)]);
  expect(prices.shard / 50_000).toBeCloseTo(MARGIN, 2);
  expect(prices.segment / 20_000).toBeCloseTo(MARGIN, 2);
});

it.each(MEASURED_ENGINES)("has the prices of %s from the fitting set and nothing else", (engine) => {
  const samples = readSamples(engine);
  expect(samples.map(({ title }) => title)).toEqual(FITTING_SET.map(({ title }) => title));
  expect(FITTED_PRICES[engine]).toEqual(derivePrices(samples));
});
