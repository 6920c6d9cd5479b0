import { expect, it } from "vitest";
import { endOfValue, withoutComments } from "../../../engine-sidecar/engine/json-spans.ts";

it.each([
  ['{"a":/* "} */1}', { a: 1 }],
  ['{"a":1/*/ ] **/}', { a: 1 }],
  ['{"a":[// " /*\n1]//\r}', { a: [1] }],
  ['{"//":"/* \\" \\\\"}', { "//": '/* " \\' }],
])("tells the comments of %j from its content", (text, value) => {
  expect(JSON.parse(withoutComments(text))).toEqual(value);
  expect(endOfValue(`[${text},2]`, 1)).toBe(1 + text.length);
});
