import fc from "fast-check";
import { expect, it } from "vitest";
import { digestPage } from "../../../engine-sidecar/engine/page-digest.ts";

const awkward = fc.string({ unit: fc.constantFrom(...'"\\{}[],: é\n', "hits", "_source") });
const source = fc.dictionary(awkward, fc.oneof(awkward, fc.jsonValue({ maxDepth: 2 })));
const documents = fc.array(fc.record({ _id: awkward, _source: source }), { maxLength: 5 });

/** A reply as the engine writes it. Each `_source` is already text. */
function page(hits, index = "source") {
  const texts = hits.map(
    ({ _source, ...rest }, position) =>
      `${JSON.stringify({ _index: index, ...rest }).slice(0, -1)},"_source":${_source},"sort":[${position}]}`,
  );
  return `{"_scroll_id":"a","timed_out":false,"hits":{"total":{"value":9},"hits":[${texts}]},"_shards":{"failed":0}}`;
}

const written = (hits) => hits.map((hit) => ({ ...hit, _source: ` ${JSON.stringify(hit._source, null, 1)}\n` }));
const sumOf = (hits, versions = true, index = undefined) =>
  digestPage(Buffer.from(page(hits, index)), versions).hits.sum;

it("counts the documents and keeps the rest of the reply, whatever they hold", () => {
  const keepsTheRest = fc.property(documents, (hits) => {
    const text = page(written(hits));
    expect(digestPage(Buffer.from(text), true)).toEqual({
      ...JSON.parse(text),
      hits: { count: hits.length, sum: expect.any(BigInt) },
    });
  });
  fc.assert(keepsTheRest, { seed: 1 });
});

it("sums to the same in any order, over any pages and in any index", () => {
  const addsUp = fc.property(documents.map(written), (hits) => {
    const oneByOne = hits.toReversed().reduce((sum, hit) => sum + sumOf([hit], true, "target"), 0n);
    expect(sumOf(hits)).toBe(oneByOne);
  });
  fc.assert(addsUp, { seed: 1 });
});

const HIT = { _id: "a", _routing: "b", _version: 1, _seq_no: 0, _source: '{"s":"\\\\","n":9007199254740993}' };

it.each([
  ["its id", { _id: "c" }, true],
  ["its routing", { _routing: undefined }, true],
  ["where the id ends", { _id: "ab", _routing: "" }, true],
  ["the last digit of a 64-bit number", { _source: HIT._source.replace("3}", "2}") }, true],
  ["its version", { _version: 2 }, false],
  ["its sequence number", { _seq_no: 1 }, false],
])("notices a change in %s", (_, change, alsoWithoutVersions) => {
  const differs = (versions) => sumOf([{ ...HIT, ...change }], versions) !== sumOf([HIT], versions);
  expect([differs(true), differs(false)]).toEqual([true, alsoWithoutVersions]);
});

it("refuses a reply that is cut short anywhere, or has no hits", () => {
  const text = page([HIT, HIT]);
  const broken = [...Array.from(text, (_, length) => text.slice(0, length)), "{}", '{"hits":{}}', "<html>"];
  for (const one of broken) expect(() => digestPage(Buffer.from(one), true), one).toThrow(SyntaxError);
});
