import { expect, it } from "vitest";
import { endOfValue, withoutComments } from "../../../engine-sidecar/engine/json-spans.ts";

it.each([
  ['{"a":/* "} */1}', { a: 1 }],
  ['{"a":1/*/ ] **/}', { a: 1 }],
  ['{"a":[// " /*\n1]//\r}', { a: [1] }],
  ['{"//":"/* \\" \\\\"}', { "//": '/* " \\' }],
])("tells the comments of %j from its content", (text, value) => {
  expect(JSON.parse(withoutComments(Buffer.from(text)))).toEqual(value);
  expect(endOfValue(Buffer.from(`[${text},2]`), 1)).toBe(1 + text.length);
});

it.each(['"', "\\", '\\"', '"\\\\', "é"])("finds the end of a string with %j at any place in it", (awkward) => {
  for (let before = 0; before < 70; before++) {
    for (const after of ["", "x".repeat(40)]) {
      const text = JSON.stringify("x".repeat(before) + awkward + after);
      expect(endOfValue(Buffer.from(`${text},"next"]`), 0), text).toBe(Buffer.byteLength(text));
    }
  }
});
