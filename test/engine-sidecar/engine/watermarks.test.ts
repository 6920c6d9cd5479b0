import { expect, it } from "vitest";
import { reservedBytes } from "../../../engine-sidecar/engine/watermarks.ts";

const GB = 2 ** 30;
const marks = (low, high, more = {}) => ({ "disk.watermark.low": low, "disk.watermark.high": high, ...more });

it.each([
  [marks("85%", "90%"), 1500],
  [marks("0.5", "0.75"), 5000],
  [marks("20gb", "10gb"), 20],
  [
    marks("85%", "90%", { "disk.watermark.low.max_headroom": "200GB", "disk.watermark.high.max_headroom": "150GB" }),
    200,
  ],
  [marks("85%", "90%", { "disk.watermark.low.max_headroom": "100GB", "disk.watermark.high.max_headroom": "-1" }), 1000],
  [marks("85%", "90%", { "disk.threshold_enabled": "false" }), 0],
])("%j keeps %i GB of 10,000 free", (rules, gigabytes) => {
  expect(reservedBytes(rules, 10_000 * GB) / GB).toBeCloseTo(gigabytes);
});
