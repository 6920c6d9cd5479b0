import type { ShardSizing } from "../../../../crds/index-policy/shards.ts";
import type { IndexSnapshot } from "../../../cluster/snapshot/snapshot.ts";

export type Period = NonNullable<ShardSizing["combine"]>["period"];

const DAY_MS = 86_400_000;

/** A month or a day, and whatever comes before and after it. */
const DATED = /^(.*?)(?<!\d)(\d{4})([-._]?)(\d\d)(?:\3(\d\d))?(?![\da-z])(.*)$/;
/** After a day: what may be its hour, or a rollover's number. After a dash, two digits are as likely to be a tenant. */
const FINER = /^(?:[._](\d\d)|-(\d{6,}))(?![\da-z])(.*)$/;
const ANOTHER_DAY = /(?<!\d)(19|20)\d\d([-._]?)\d\d\2\d\d(?!\d)/;

/** Whether the number that follows the day in this name is certainly an hour or a rollover's, and so tells only time. */
export type IsCertain = (name: string) => boolean;

/** Judges each number by those of all the names that are like its own. An index that was replaced lives on as an alias. */
export function certainParts(indices: Pick<IndexSnapshot, "name" | "aliases" | "rolledOverAt">[]): IsCertain {
  const families = new Map<string, { name: string; number: number; isRolled: boolean }[]>();
  const names = new Map<string, number | undefined>([
    ...indices.flatMap(({ aliases }) => aliases.map((alias) => [alias, undefined] as const)),
    ...indices.map(({ name, rolledOverAt }) => [name, rolledOverAt] as const),
  ]);
  for (const [name, rolledOverAt] of names) {
    const [, prefix, , separator = "", , day, suffix = ""] = DATED.exec(name) ?? [];
    const [, hour, counter, rest] = (day && FINER.exec(suffix)) || [];
    if (rest === undefined || (hour && suffix.charAt(0) !== separator)) continue;
    const key = JSON.stringify([hour ? "Hours" : "Counters", prefix, rest]);
    const family = families.get(key) ?? [];
    family.push({ name, number: Number(hour ?? counter), isRolled: rolledOverAt !== undefined });
    families.set(key, family);
  }
  const certain = [...families].flatMap(([key, family]) => {
    if (key.includes('["Hours"')) return family.every(({ number }) => number < 24) ? family : [];
    // Rollovers count up from 1, by one, and never use a number twice.
    const numbers = family.map(({ number }) => number).sort((a, b) => a - b);
    return numbers.every((number, at) => number === at + 1) ? family : family.filter(({ isRolled }) => isRolled);
  });
  const known = new Set(certain.map(({ name }) => name));
  return (name) => known.has(name);
}

/** The parts of the period's name, and when it ends. */
function periodOf(day: Date, period: Period): { parts: string[]; endsAt: number } {
  const year = day.getUTCFullYear();
  const month = day.getUTCMonth();
  const twoDigits = (number: number): string => String(number).padStart(2, "0");
  if (period === "Year") return { parts: [String(year)], endsAt: Date.UTC(year + 1, 0) };
  if (period === "Month") return { parts: [String(year), twoDigits(month + 1)], endsAt: Date.UTC(year, month + 1) };
  // A week belongs to the year of its Thursday.
  const thursday = day.getTime() + (3 - ((day.getUTCDay() + 6) % 7)) * DAY_MS;
  const weekYear = new Date(thursday).getUTCFullYear();
  const week = Math.floor((thursday - Date.UTC(weekYear, 0)) / (7 * DAY_MS)) + 1;
  return { parts: [String(weekYear), `w${twoDigits(week)}`], endsAt: thursday + 4 * DAY_MS };
}

/**
 * Where an index goes when its period is combined: `logs-2026.10.05` to `logs-2026.10.combined`, which the patterns
 * that found the whole period still find. `undefined` unless it has one date, finer than the period.
 */
export function combinedInto(
  name: string,
  period: Period,
  isCertain: IsCertain,
): { target: string; endsAt: number } | undefined {
  const [, prefix, year, separator = "", month, dayOfMonth, rest = ""] = DATED.exec(name) ?? [];
  const suffix = isCertain(name) ? rest.replace(FINER, "$3") : rest;
  if (prefix === undefined || suffix.includes("combined") || ANOTHER_DAY.test(rest)) return undefined;
  // Six digits alone are more often a rollover's number than a month.
  if (dayOfMonth === undefined && (period !== "Year" || separator === "")) return undefined;
  const day = new Date(Date.UTC(Number(year), Number(month) - 1, Number(dayOfMonth ?? 1)));
  if (Number(year) < 1970 || day.getUTCMonth() !== Number(month) - 1) return undefined;
  const { parts, endsAt } = periodOf(day, period);
  return { target: `${prefix}${parts.join(separator)}${separator || "-"}combined${suffix}`, endsAt };
}

/** What comes before the date in a name, and when that day or month ends. */
export function dateIn(name: string): { prefix: string; endsAt: number } | undefined {
  const [, prefix, year, separator, month, day] = DATED.exec(name) ?? [];
  const isDate = Number(year) >= 1970 && Number(month) >= 1 && Number(month) <= 12 && (day !== undefined || separator);
  if (prefix === undefined || !isDate) return undefined;
  const endsAt = day
    ? Date.UTC(Number(year), Number(month) - 1, Number(day) + 1)
    : Date.UTC(Number(year), Number(month));
  return { prefix, endsAt };
}
