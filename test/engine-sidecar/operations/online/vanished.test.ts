import fc from "fast-check";
import { expect, it, vi } from "vitest";
import { MOST_BUCKETS, vanished } from "../../../../engine-sidecar/operations/online/vanished.ts";
import { countable } from "./shard-in-memory.ts";

const ascending = (numbers) => numbers.toSorted((a, b) => a - b);

async function allVanished({ older, newer, upTo, explained = [], documents = 0 }) {
  const views = { older: countable(older, MOST_BUCKETS), newer: countable(newer, MOST_BUCKETS) };
  const found = [];
  for await (const seqNos of vanished({ ...views, upTo, explained, documents, lost: 1 })) found.push(...seqNos);
  return ascending(found);
}

/** Either side of the sizes at which the search takes one level more, and beyond 32 bits. */
const limits = fc.oneof(fc.constantFrom(0, 2047, 2048, 32_767, 32_768, 2 ** 40), fc.nat(3_000_000));

/** Documents that crowd around the ends of the range and of its buckets. Some are beyond `upTo`. */
const shards = limits.chain((upTo) => {
  const anywhere = fc.maxSafeNat().map((number) => number % (upTo + 1));
  const bucketEdges = anywhere.map((number) => number - (number % 256));
  const seqNo = fc
    .tuple(fc.oneof(fc.constantFrom(0, upTo), anywhere, bucketEdges), fc.integer({ min: -17, max: 17 }))
    .map(([near, offset]) => Math.max(0, near + offset));
  const document = fc.record({ seqNo, outcome: fc.constantFrom("kept", "deleted", "explained") });
  const documents = fc.uniqueArray(document, { selector: (one) => one.seqNo, maxLength: 80, size: "max" });
  return fc.record({ upTo: fc.constant(upTo), documents });
});

it("finds each number up to the limit that only the older view has, once, but for those that are explained", async () => {
  await fc.assert(
    fc.asyncProperty(shards, fc.constantFrom(80, 200_000_000), async ({ upTo, documents }, supposedSize) => {
      const numbersOf = (wanted) => documents.filter(({ outcome }) => outcome === wanted).map(({ seqNo }) => seqNo);
      const isCompared = (seqNo) => seqNo <= upTo;
      const found = await allVanished({
        older: documents.map(({ seqNo }) => seqNo),
        newer: [...numbersOf("kept"), upTo + 18, upTo + 19],
        upTo,
        documents: supposedSize,
        explained: numbersOf("explained").filter(isCompared),
      });
      expect(found).toEqual(ascending(numbersOf("deleted").filter(isCompared)));
    }),
    { seed: 1, numRuns: 300 },
  );
});

it("finds deletions in more buckets than one search may ask for", async () => {
  const older = Array.from({ length: 6000 }, (_, at) => at * 5);
  const newer = older.filter((seqNo) => seqNo % 3 === 0);
  expect(await allVanished({ older, newer, upTo: 30_000 })).toEqual(older.filter((seqNo) => seqNo % 3 !== 0));
});

it.each([
  [5, 262_144],
  [500, 4096],
])("looks for %i deletions among 20 million documents in buckets of %i", async (lost, interval) => {
  const older = countable([7]);
  const newer = countable([]);
  const counts = vi.spyOn(newer, "countUpTo");
  const search = vanished({ older, newer, upTo: 20_000_000, explained: [], documents: 20_000_000, lost });
  expect((await search.next()).value).toEqual([7]);
  expect(counts).toHaveBeenCalledExactlyOnceWith(20_000_000, interval);
});
