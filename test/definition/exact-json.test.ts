import { expect, it } from "vitest";
import { isSameDocument } from "../../engine-sidecar/engine/documents.ts";
import { canonicalJson, isSameJson, parseExact, stringifyExact } from "../../definition/exact-json.ts";

it.each(['{"a":9007199254740993}', "[-9007199254740993]", '[1,0.12345678901234567890,"12345678901234567890"]'])(
  "keeps every digit of %s",
  (text) => {
    expect(stringifyExact(parseExact(text))).toBe(text);
    expect(stringifyExact(parseExact(text.replace(/[:[,]/g, "$& ")))).toBe(text);
  },
);

it.each(["2.0", "1.50", "1e3", "1.0E10", "-0", "-0.0", "0.1", "1e-7", "1E400"])(
  "keeps the spelling of %s",
  (number) => {
    for (const text of [number, `{"term":{"version":${number}}}`, `[0,${number}]`])
      expect(stringifyExact(parseExact(text))).toBe(text);
  },
);

it("takes no member for anything but data", () => {
  const text = '{"isLosslessNumber":true,"__proto__":{"toJSON":2.0}}';
  expect(stringifyExact(parseExact(text))).toBe(text);
});

it("tells 2.0 from 2, but digests both as stored digests have them", () => {
  const spelt = '{"b":2.0,"10":1.50,"9":[1e3]}';
  const plain = '{"9":[1000],"10":1.5,"b":2}';
  expect(isSameJson(parseExact(spelt), parseExact(plain))).toBe(false);
  expect(canonicalJson(parseExact(spelt))).toBe(plain);
});

it("finds a document the same whichever parser its page needed, and not after a change in its last digit", () => {
  const firstOf = (...sources) => parseExact(`[${sources.map((source) => `{"_id":"1","_source":${source}}`)}]`)[0];
  const plain = '{"id":"12345678901234567890","n":1.50}';
  const long = '{"n":9007199254740993}';
  expect(isSameDocument(firstOf(plain, long), firstOf(plain), false)).toBe(true);
  expect(isSameDocument(firstOf(long), firstOf(long), false)).toBe(true);
  expect(isSameDocument(firstOf(long), firstOf('{"n":9007199254740992}'), false)).toBe(false);
});
