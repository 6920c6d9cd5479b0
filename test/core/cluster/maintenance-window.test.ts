import { expect, it } from "vitest";
import { windowAt } from "../../../core/cluster/maintenance-window.ts";

const nightly = { schedule: "0 2 * * *", duration: "4h", timeZone: "Europe/Berlin" };

it.each([
  ["2026-01-10T00:59:59Z", "2026-01-10T01:00:00Z"],
  ["2026-01-10T01:00:00Z", undefined],
  ["2026-01-10T04:59:59Z", undefined],
  ["2026-01-10T05:00:00Z", "2026-01-11T01:00:00Z"],
  ["2026-07-10T04:30:00Z", "2026-07-11T00:00:00Z"],
])("at %s it next opens at %s", (now, opening) => {
  const window = windowAt(nightly, Date.parse(now));
  expect(window.open).toBe(opening === undefined);
  expect(window.opensAt).toBe(opening && Date.parse(opening));
});

it.each(["61 2 * * *", "0 0 30 2 *"])("stays shut on the schedule %s", (schedule) => {
  expect(windowAt({ ...nightly, schedule }, 0)).toMatchObject({ open: false, invalid: true });
});
