import { expect, it } from "vitest";
import { duration, formatBytes, size, toBytes, toMilliseconds } from "../../crds/units.ts";

it.each(["50gb", "50GB", "50Gi", "50GiB", "50 GB", "50G", "51200Mi"])("reads %s as 50 binary gigabytes", (text) => {
  expect(toBytes(size.parse(text))).toBe(50 * 2 ** 30);
});

it.each(["50", "50m", "GB", "-1GB", "1,5GB", "0b"])("refuses the size %s", (text) => {
  expect(size.safeParse(text).success).toBe(false);
});

it.each(Object.entries({ "0s": 0, "250ms": 250, "1h30m": 5_400_000, "1.5h": 5_400_000, "7d": 604_800_000 }))(
  "reads %s as %i ms",
  (text, ms) => {
    expect(toMilliseconds(duration.parse(text))).toBe(ms);
  },
);

it("writes sizes for people", () => {
  expect([0, 1023, 1536, 50 * 2 ** 30].map(formatBytes)).toEqual(["0B", "1023B", "1.5KB", "50GB"]);
});
