import { expect, it } from "vitest";
import { fingerprint } from "../../../engine-sidecar/engine/documents.ts";
import { parseExact, stringifyExact } from "../../../engine-sidecar/engine/exact-json.ts";

it.each(['{"a":9007199254740993}', "[-9007199254740993]", '[1,0.12345678901234567890,"12345678901234567890"]'])(
  "keeps every digit of %s",
  (text) => {
    expect(stringifyExact(parseExact(text))).toBe(text);
    expect(stringifyExact(parseExact(text.replace(/[:[,]/g, "$& ")))).toBe(text);
  },
);

it("gives a document one fingerprint, whichever parser its page needed, and another after any change", () => {
  const firstOf = (...sources) =>
    fingerprint(parseExact(`[${sources.map((source) => `{"_id":"1","_source":${source}}`)}]`)[0], false);
  const [plain, long] = ['{"id":"12345678901234567890","n":1.50}', '{"n":9007199254740993}'];
  expect(firstOf(plain, long)).toBe(firstOf(plain));
  expect(firstOf(long)).not.toBe(firstOf('{"n":9007199254740992}'));
});
