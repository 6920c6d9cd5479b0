import { LosslessNumber, parse, stringify } from "lossless-json";

/** Fewer digits than this always survive a JavaScript number. */
const LONG_DIGITS = /\d{16}/;
/** Such digits where a number can stand. Ids and hashes are full of them, and must not force the slow parser. */
const LONG_NUMBER = /[:[,]\s*-?[\d.]{16}/;

/** Keeps 64-bit numbers whole. Rounded, the tenant id in an alias filter would be another tenant's. */
export function parseExact(text: string): unknown {
  if (!LONG_NUMBER.test(text)) return JSON.parse(text);
  return parse(text, null, (digits) => (LONG_DIGITS.test(digits) ? new LosslessNumber(digits) : Number(digits)));
}

export function stringifyExact(value: unknown): string {
  return stringify(value) ?? "null";
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !(value instanceof LosslessNumber);
}

/** The same text for equal values, whatever the order of their keys. */
export function canonicalJson(value: unknown): string {
  const sortKeys = (_: string, part: unknown): unknown =>
    isObject(part) ? Object.fromEntries(Object.entries(part).sort(([a], [b]) => (a < b ? -1 : 1))) : part;
  return stringify(value, sortKeys) ?? "null";
}
