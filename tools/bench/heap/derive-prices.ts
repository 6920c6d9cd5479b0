import type { Counts, Prices } from "../../../core/heap/prices.ts";

export const TARGET = { least: 1, most: 1.25 };
/** Every price is its fit times this, which aims at the middle of the target. No measurement has a say in it. */
export const MARGIN = Math.sqrt(TARGET.least * TARGET.most);

/** These follow from how the JVM lays things out, and are not fitted. */
const KNOWN = { termByte: 1, tableByte: 1, bitSetByte: 1, fieldNumber: 4, maskedDocument: 1 / 8 };
const SWEEPS = 20_000;

export interface Sample {
  title: string;
  heap: number;
  /** The mappings' JSON, which the estimate takes at its length. */
  mappingBytes: number;
  counts: Counts;
}

/** The prices of at least 0 that bring every row's sum closest to its goal, by least squares, one price at a time. */
function leastSquares(columns: number[][], goals: number[]): number[] {
  const prices = columns.map(() => 0);
  const errors = [...goals];
  const dot = (a: number[], b: number[]) => a.reduce((sum, value, row) => sum + value * b[row], 0);
  const lengths = columns.map((column) => dot(column, column));
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    for (const [at, column] of columns.entries()) {
      const step = Math.max(dot(column, errors) / lengths[at], -prices[at]);
      prices[at] += step;
      for (const [row, value] of column.entries()) errors[row] -= step * value;
    }
  }
  return prices;
}

/** Errors count as shares of a sample's heap, as the target does. */
export function derivePrices(samples: Sample[]): Prices {
  const keys = [...new Set(samples.flatMap(({ counts }) => Object.keys(counts)))].filter((key) => !(key in KNOWN));
  const knownBytes = ({ counts, mappingBytes }: Sample) =>
    Object.entries(KNOWN).reduce((sum, [key, price]) => sum + price * (counts[key] ?? 0), mappingBytes);
  const fitted = leastSquares(
    keys.map((key) => samples.map(({ counts, heap }) => (counts[key] ?? 0) / heap)),
    samples.map((sample) => 1 - knownBytes(sample) / sample.heap),
  );
  const bare = [...keys.map((key, at) => [key, fitted[at]] as const), ...Object.entries(KNOWN)];
  const rounded = (price: number) => Number(price.toPrecision(3));
  const priced = bare.map(([key, price]) => [key, rounded(price * MARGIN)] as const);
  return Object.fromEntries(priced.sort(([a], [b]) => a.localeCompare(b))) as unknown as Prices;
}
