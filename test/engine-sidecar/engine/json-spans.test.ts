import { expect, it } from "vitest";
import { endOfValue } from "../../../engine-sidecar/engine/json-spans.ts";

it.each(['{"a":/* "} */1}', '{"a":[// ]\n1]}', '{"a":1}// end', '\ufeff{"a":1}', '{\0"\0a\0"\0:\x001\0}\0'])(
  "refuses %j, which the engines store but is not JSON",
  (text) => {
    expect(() => endOfValue(Buffer.from(`[${text},2]`), 1)).toThrow("Not JSON");
  },
);

it("takes what only looks like a comment inside a string", () => {
  const text = '{"//":"/* \\" \\\\é"}';
  expect(endOfValue(Buffer.from(`[${text},2]`), 1)).toBe(1 + Buffer.byteLength(text));
});

it.each(['"', "\\", '\\"', '"\\\\', "é"])("finds the end of a string with %j at any place in it", (awkward) => {
  for (let before = 0; before < 70; before++) {
    for (const after of ["", "x".repeat(40)]) {
      const text = JSON.stringify("x".repeat(before) + awkward + after);
      expect(endOfValue(Buffer.from(`${text},"next"]`), 0), text).toBe(Buffer.byteLength(text));
    }
  }
});
