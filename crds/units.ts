import { z } from "zod";
import { matching, withRule } from "./validation.ts";

const MILLISECONDS = { d: 86_400_000, h: 3_600_000, m: 60_000, s: 1000, ms: 1 };
const SIZE_PREFIXES = ["", "K", "M", "G", "T", "P"];

function aboveZero(schema: z.ZodString): z.ZodString {
  return withRule(schema, {
    cel: "self.matches('[1-9]')",
    isValid: (text) => /[1-9]/.test(text),
    message: "must be above zero",
  });
}

export const duration = matching(
  z.string().max(32),
  /^([0-9]{1,6}(\.[0-9]+)?(ms|s|m|h|d))+$/,
  "must be a duration such as 30s, 90m, 1h30m or 7d",
);
export const positiveDuration = aboveZero(duration);

export const size = aboveZero(
  matching(
    z.string().max(32),
    /^[0-9]+(\.[0-9]+)? ?([bB]|[kKmMgGtTpP][iI]?[bB]|[kKmMgGtTpP][iI]|[kKMGTP])$/,
    "must be a size such as 512Mi or 50GB",
  ),
);

export function toMilliseconds(text: string): number {
  const parts = [...text.matchAll(/([\d.]+)(ms|s|m|h|d)/g)];
  return parts.reduce(
    (sum, [, amount, unit]) => sum + Number(amount) * MILLISECONDS[unit as keyof typeof MILLISECONDS],
    0,
  );
}

/** Every unit is binary, as in the engines: 50gb, 50GB and 50Gi are the same size. */
export function toBytes(text: string): number {
  const prefix = /[kmgtp]/i.exec(text)?.[0].toUpperCase() ?? "";
  return Math.round(parseFloat(text) * 1024 ** SIZE_PREFIXES.indexOf(prefix));
}

export function formatBytes(bytes: number): string {
  const power = Math.min(Math.floor(Math.log2(Math.max(Math.abs(bytes), 1)) / 10), SIZE_PREFIXES.length - 1);
  return `${Number((bytes / 1024 ** power).toFixed(1))}${SIZE_PREFIXES[power] ?? ""}B`;
}
