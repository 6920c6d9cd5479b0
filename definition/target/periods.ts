import type { DateRange, Period } from "../../engine-sidecar/contract/preflight.ts";
import { leavesOf, type Json } from "../mapping-tree.ts";

// When several sources become one, an old name may stand for its own documents only if a query can tell them apart.

const MOST_FIELDS = 20;
export const DAY_MS = 86_400_000;
/** A day, an hour, a minute, a second and a millisecond. */
export const UNITS_MS = [DAY_MS, 3_600_000, 60_000, 1000, 1];
/** The years that every engine reads in ISO form. */
export const EARLIEST = Date.UTC(1000, 0);
export const LATEST = Date.UTC(9999, 0);

/** The date fields that a filter could go by, the likeliest first. */
export function dateFieldsOf(mapping: Json): string[] {
  return leavesOf(mapping)
    .filter(({ field, nested }) => /^date(_nanos)?$/.test(String(field.type)) && !nested)
    .filter(({ field }) => field.index !== false && field.doc_values !== false)
    .map(({ name }) => name)
    .sort((a, b) => Number(b === "@timestamp") - Number(a === "@timestamp"))
    .slice(0, MOST_FIELDS);
}

/** The roundest time after `last` and no later than `next`, so that a late document of either day finds its own name. */
function boundary(last: number, next: number): string | undefined {
  const time = UNITS_MS.map((unit) => Math.floor(next / unit) * unit).find((rounded) => rounded > last);
  return time !== undefined && time >= EARLIEST && time <= LATEST ? new Date(time).toISOString() : undefined;
}

/** Each source's stretch of time, with no gap between them. `undefined` unless the ranges separate the sources exactly. */
export function periodsOf(ranges: DateRange[]): Period[] | undefined {
  if (ranges.some(({ lacking }) => lacking > 0)) return undefined;
  const filled = ranges
    .flatMap(({ min, max }, source) => (min === undefined || max === undefined ? [] : [{ min, max, source }]))
    .sort((a, b) => a.min - b.min);
  // The last source is the one that is written next. If it is empty, the days after the others' are its own.
  const nextDay = (filled.at(-1)?.max ?? 0) + DAY_MS;
  if (ranges.at(-1)?.min === undefined) filled.push({ min: nextDay, max: nextDay, source: ranges.length - 1 });
  const boundaries = filled.slice(1).map(({ min }, at) => boundary(filled[at]?.max ?? Infinity, min));
  if (boundaries.includes(undefined)) return undefined;
  return ranges.map((_, source) => {
    const at = filled.findIndex((range) => range.source === source);
    return at < 0 ? { empty: true } : { from: boundaries[at - 1], to: boundaries[at] };
  });
}

/** The last period also takes a document that lacks the field, so that each document shows under some old name. */
function stretchFilter(field: string, { from, to, empty }: Period): Json {
  const range = (bounds: Json): Json => ({ range: { [field]: { ...bounds, format: "strict_date_optional_time" } } });
  if (empty) return { match_none: {} };
  if (to !== undefined) return range(from ? { gte: from, lt: to } : { lt: to });
  return from === undefined ? { match_all: {} } : { bool: { must_not: [range({ lt: from })] } };
}

/** The query that finds one source's documents among those of all. */
export function filterOf(field: string, period: Period): Json {
  const { includedIds, excludedIds } = period;
  const stretch = stretchFilter(field, period);
  const rest = excludedIds ? { bool: { filter: [stretch], must_not: [{ ids: { values: excludedIds } }] } } : stretch;
  return includedIds ? { bool: { should: [rest, { ids: { values: includedIds } }] } } : rest;
}
