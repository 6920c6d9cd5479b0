import { expect, it } from "vitest";
import { activityOf, seriesOf } from "../../../core/audit/activity.ts";
import { snapshotOf } from "../../../tools/stack/plain-data.ts";
import { BLOCKED, DAY, index, NOW, TODAY, writeAlias, WRITTEN } from "./plain-audit.ts";

const activity = (one, takenAt = NOW) => activityOf(one, snapshotOf([one], { takenAt }));

it.each([
  ["today's index, however quiet", "Current", `logs-${TODAY}`, {}],
  ["today's index behind a write alias", "Current", `logs-${TODAY}`, writeAlias("logs")],
  ["today's index under a write block", "Current", `logs-${TODAY}`, { settings: BLOCKED }],
  ["this month's index", "Current", "logs-2026.12", {}],
  ["tomorrow's index", "Current", "logs-2026.12.21", {}],
  ["the write index of a rollover alias", "Current", "logs-000002", writeAlias("logs")],
  ["a data stream's write index", "Current", ".ds-a-2026.10.01-000002", { dataStream: "a", writeIndexOf: ["a"] }],
  ["an index whose aliases can't be read", "Current", "logs-2026.10.01", { writeIndexOf: undefined }],
  ["an undated index, however quiet", "Live", "orders", {}],
  ["an undated index behind a write alias", "Live", "orders-v2", writeAlias("orders")],
  ["a past day that takes late writes", "Live", "logs-2026.10.01", WRITTEN],
  ["a dated version that is alone behind its alias", "Live", "products-2024.01.05", { aliases: ["products"] }],
  ["a past day at rest", "Finished", "logs-2026.10.01", {}],
  ["the shrunk copy of a past day", "Finished", "logs-2026.10.01-shrunk", { aliases: ["logs-2026.10.01"] }],
  ["an index that was rolled over", "Finished", "logs-000001", { rolledOverAt: NOW - DAY }],
  ["an earlier backing index", "Finished", ".ds-a-2026.10.01-000001", { dataStream: "a" }],
  ["a write-blocked index", "Finished", "archive", { settings: BLOCKED }],
  ["a closed index", "Finished", "orders", { open: false, unwrittenSince: undefined }],
])("takes %s for %s", (_, expected, name, more) => {
  expect(activity(index(name, more))).toBe(expected);
});

it("keeps yesterday's index current until the day has ended in every time zone", () => {
  const yesterday = index("logs-2026.12.19");
  expect([activity(yesterday, NOW - 1), activity(yesterday, NOW)]).toEqual(["Current", "Finished"]);
});

it("finds a series by a date, a rollover's number or a data stream", () => {
  const indices = [index("a-2026.10.01"), index("b-000007"), index(".ds-c-000001", { dataStream: "c" }), index("d-2")];
  expect(indices.map(seriesOf)).toEqual(["a-*", "b-*", "c", "d-2"]);
});
