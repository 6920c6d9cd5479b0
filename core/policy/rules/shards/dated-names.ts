import type { ShardSizing } from "../../../../crds/index-policy/shards.ts";
import { DAY_MS } from "../../../../definition/target/periods.ts";
import type { IndexSnapshot } from "../../../cluster/snapshot/snapshot.ts";
import { usersAliases } from "../../../index/facts.ts";
import { formerNamesOf } from "../../../index/former-names.ts";

export type Period = NonNullable<ShardSizing["combine"]>["period"];

/** A month or a day, and whatever comes before and after it. */
const DATED = /^(.*?)(?<!\d)(\d{4})([-._]?)(\d\d)(?:\3(\d\d))?(?![\da-z])(.*)$/;
/** After a day: what may be its hour, or a rollover's number. After a dash, two digits are as likely to be a tenant. */
const FINER = /^(?:[._](\d\d)|-(\d{6,}))(?![\da-z])(.*)$/;
const ANOTHER_DAY = /(?<!\d)(19|20)\d\d([-._]?)\d\d\2\d\d(?!\d)/;

interface DatedName {
  prefix: string;
  year: number;
  /** What stands between the parts of the date. It may be empty. */
  separator: string;
  /** From 1. */
  month: number;
  day?: number;
  suffix: string;
}

function parseDatedName(name: string): DatedName | undefined {
  const match = DATED.exec(name);
  if (!match) return undefined;
  const [, prefix = "", year, separator = "", month, day, suffix = ""] = match;
  return {
    prefix,
    year: Number(year),
    separator,
    month: Number(month),
    day: day === undefined ? undefined : Number(day),
    suffix,
  };
}

/** Whether the number that follows the day in this name is certainly an hour or a rollover's, and so tells only time. */
export type IsCertain = (name: string) => boolean;

/** What has become of the index of some name. A resize loses the record of an earlier rollover. */
type Fate = "RolledOver" | "Resized" | "Unknown";

interface NumberedName {
  name: string;
  number: number;
  fate: Fate;
}

/** The names that differ only in their day and in the number after it. */
interface Family {
  kind: "Hours" | "Counters";
  members: NumberedName[];
}

function familiesOf(fates: Map<string, Fate>): Family[] {
  const families = new Map<string, Family>();
  for (const [name, fate] of fates) {
    const dated = parseDatedName(name);
    if (dated?.day === undefined) continue;
    const finer = FINER.exec(dated.suffix);
    if (!finer) continue;
    const [, hour, counter, rest] = finer;
    if (hour && dated.suffix.charAt(0) !== dated.separator) continue;
    const kind = hour ? "Hours" : "Counters";
    const key = JSON.stringify([kind, dated.prefix, rest]);
    const family = families.get(key) ?? { kind, members: [] };
    family.members.push({ name, number: Number(hour ?? counter), fate });
    families.set(key, family);
  }
  return [...families.values()];
}

function membersThatTellTime({ kind, members }: Family): NumberedName[] {
  if (kind === "Hours") return members.every(({ number }) => number < 24) ? members : [];
  // Rollovers count up from 1, by one, and never use a number twice.
  const numbers = members.map(({ number }) => number).sort((a, b) => a - b);
  const countsUp = numbers.every((number, at) => number === at + 1);
  if (countsUp) return members;
  const rollsOver = members.some(({ fate }) => fate === "RolledOver");
  return rollsOver ? members.filter(({ fate }) => fate !== "Unknown") : [];
}

/** Judges each number by those of all the names that are like its own. A resized index counts under its original name. */
export function certainParts(indices: Pick<IndexSnapshot, "name" | "aliases" | "rolledOverAt">[]): IsCertain {
  const fates = new Map<string, Fate>();
  for (const index of indices) for (const alias of usersAliases(index)) fates.set(alias, "Unknown");
  for (const index of indices) {
    const name = originalName(index);
    if (index.rolledOverAt !== undefined) fates.set(name, "RolledOver");
    else if (name !== index.name && fates.get(name) !== "RolledOver") fates.set(name, "Resized");
    else if (!fates.has(name)) fates.set(name, "Unknown");
  }
  const certain = familiesOf(fates).flatMap(membersThatTellTime);
  const names = new Set(certain.map(({ name }) => name));
  return (name) => names.has(name);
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
  const dated = parseDatedName(name);
  if (!dated) return undefined;
  const { prefix, year, separator, month, day } = dated;
  const suffix = isCertain(name) ? dated.suffix.replace(FINER, "$3") : dated.suffix;
  if (suffix.includes("combined") || ANOTHER_DAY.test(dated.suffix)) return undefined;
  // Six digits alone are more often a rollover's number than a month.
  if (day === undefined && (period !== "Year" || separator === "")) return undefined;
  const date = new Date(Date.UTC(year, month - 1, day ?? 1));
  if (year < 1970 || date.getUTCMonth() !== month - 1) return undefined;
  const { parts, endsAt } = periodOf(date, period);
  return { target: `${prefix}${parts.join(separator)}${separator || "-"}combined${suffix}`, endsAt };
}

/** The name that tells an index's day. For `logs-2026.10.05-shrunk`, it is the `logs-2026.10.05` that it has replaced. */
export function originalName(index: Pick<IndexSnapshot, "name" | "aliases">): string {
  const dated = formerNamesOf(index).filter((name) => parseDatedName(name));
  // An index that was made of several has former names of which none begins all the others.
  return dated.find((first) => dated.every((name) => name.startsWith(first))) ?? index.name;
}

/** What comes before the date in a name, and when that day or month ends. */
export function dateIn(name: string): { prefix: string; endsAt: number } | undefined {
  const dated = parseDatedName(name);
  if (!dated) return undefined;
  const { prefix, year, separator, month, day } = dated;
  if (year < 1970 || month < 1 || month > 12) return undefined;
  if (day !== undefined) return { prefix, endsAt: Date.UTC(year, month - 1, day + 1) };
  return separator === "" ? undefined : { prefix, endsAt: Date.UTC(year, month) };
}
