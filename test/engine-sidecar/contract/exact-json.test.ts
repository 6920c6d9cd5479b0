import { expect, it } from "vitest";
import { isSameDocument } from "../../../engine-sidecar/engine/documents.ts";
import { parseExact, stringifyExact } from "../../../engine-sidecar/engine/exact-json.ts";

it.each(['{"a":9007199254740993}', "[-9007199254740993]", '[1,0.12345678901234567890,"12345678901234567890"]'])(
  "keeps every digit of %s",
  (text) => {
    expect(stringifyExact(parseExact(text))).toBe(text);
    expect(stringifyExact(parseExact(text.replace(/[:[,]/g, "$& ")))).toBe(text);
  },
);

it("finds a document the same whichever parser its page needed, and not after a change in its last digit", () => {
  const firstOf = (...sources) => parseExact(`[${sources.map((source) => `{"_id":"1","_source":${source}}`)}]`)[0];
  const [plain, long] = ['{"id":"12345678901234567890","n":1.50}', '{"n":9007199254740993}'];
  expect(isSameDocument(firstOf(plain, long), firstOf(plain), false)).toBe(true);
  expect(isSameDocument(firstOf(long), firstOf(long), false)).toBe(true);
  expect(isSameDocument(firstOf(long), firstOf('{"n":9007199254740992}'), false)).toBe(false);
});
