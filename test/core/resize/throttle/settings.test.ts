import { expect, it } from "vitest";
import { backsOff, configuredLimit } from "../../../../core/resize/throttle/settings.ts";
import { throttle } from "../../../../crds/throttle.ts";

const cluster = { throttle: { documentsPerSecond: 500, backOff: false } };

it.each([
  [undefined, 500],
  [{ backOff: true }, 500],
  [{ documentsPerSecond: 9000 }, 9000],
  [{ documentsPerSecond: -1 }, undefined],
])("gives a request with the throttle %j the limit %s, where its cluster has one", (own, limit) => {
  expect(configuredLimit({ throttle: own }, cluster)).toBe(limit);
});

it("backs off by default unless writers are kept out, and otherwise as the request or else its cluster says", () => {
  expect([false, true].map((keepsWritersOut) => backsOff({}, {}, keepsWritersOut))).toEqual([true, false]);
  expect(backsOff({ throttle: { documentsPerSecond: 1 } }, cluster, false)).toBe(false);
  expect(backsOff({ throttle: { backOff: true } }, cluster, true)).toBe(true);
});

it("refuses a limit of 0, which could be meant as a stop or as no limit", () => {
  const isAccepted = (documentsPerSecond) => throttle.safeParse({ documentsPerSecond }).success;
  expect([-2, -1, 0, 1].map(isAccepted)).toEqual([false, true, false, true]);
});
