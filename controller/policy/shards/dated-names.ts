import type { ShardSizing } from "../../../crds/index-policy/shards.ts";

export type Period = NonNullable<ShardSizing["combine"]>["period"];

const DAY_MS = 86_400_000;

/** A day, perhaps with an hour or a rollover's number after it, or a month. */
const DATED = /^(.*?)(?<!\d)(\d{4})([-._]?)(\d\d)(?:\3(\d\d)(?:[-._]\d\d|-\d{6,})?)?(?!\d)(.*)$/;

/** The parts of the period's name, and when it ends. */
function periodOf(day: Date, period: Period): { parts: string[]; endsAt: number } {
  const [year, month] = [day.getUTCFullYear(), day.getUTCMonth()];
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
 * that found the whole period still find. `undefined` without a date finer than the period.
 */
export function combinedInto(name: string, period: Period): { target: string; endsAt: number } | undefined {
  const [, prefix, year, separator = "", month, dayOfMonth, suffix = ""] = DATED.exec(name) ?? [];
  if (prefix === undefined || suffix.includes("combined")) return undefined;
  // Six digits alone are more often a rollover's number than a month.
  if (dayOfMonth === undefined && (period !== "Year" || separator === "")) return undefined;
  const day = new Date(Date.UTC(Number(year), Number(month) - 1, Number(dayOfMonth ?? 1)));
  if (Number(year) < 1970 || day.getUTCMonth() !== Number(month) - 1) return undefined;
  const { parts, endsAt } = periodOf(day, period);
  return { target: `${prefix}${parts.join(separator)}${separator || "-"}combined${suffix}`, endsAt };
}
