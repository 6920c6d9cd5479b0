import { expect, it } from "vitest";
import { dateFieldsOf, periodsOf } from "../../../definition/target/periods.ts";

const range = (min, max, lacking = 0) => ({ min: Date.parse(min), max: Date.parse(max), lacking });
const FIRST = range("2026-10-05T00:00:03Z", "2026-10-05T23:59:58Z");

it.each([
  ["2026-10-06T00:00:07Z", "2026-10-06T00:00:00.000Z"],
  ["2026-10-09T13:00:00Z", "2026-10-09T00:00:00.000Z"],
  ["2026-10-05T23:59:58.001Z", "2026-10-05T23:59:58.001Z"],
])("parts a source that begins at %s from the one before at %s, whatever their order", (start, boundary) => {
  const second = range(start, "2026-10-10T00:00:00Z");
  expect(periodsOf([second, { lacking: 0 }, FIRST])).toEqual([{ from: boundary }, { empty: true }, { to: boundary }]);
});

it.each([
  ["share an instant", range("2026-10-05T23:59:58Z", "2026-10-06T12:00:00Z")],
  ["lie one inside the other", range("2026-10-05T10:00:00Z", "2026-10-05T11:00:00Z")],
  ["have a document without the field", range("2026-10-06T00:00:00Z", "2026-10-06T12:00:00Z", 1)],
])("does not separate sources that %s", (_, second) => {
  expect(periodsOf([FIRST, second])).toBeUndefined();
});

it("leaves the days to come to a last source that is still empty", () => {
  const empty = { lacking: 0 };
  const midnight = "2026-10-06T00:00:00.000Z";
  expect(periodsOf([FIRST, empty])).toEqual([{ to: midnight }, { from: midnight }]);
  expect(periodsOf([empty, empty])).toEqual([{ empty: true }, {}]);
});

it("goes only by dates that a plain range query can search, @timestamp first", () => {
  const date = { type: "date" };
  const properties = {
    event: { properties: { at: { type: "date_nanos" } } },
    parts: { type: "nested", properties: { at: date } },
    unindexed: { ...date, index: false },
    "@timestamp": date,
  };
  expect(dateFieldsOf({ properties })).toEqual(["@timestamp", "event.at"]);
});
