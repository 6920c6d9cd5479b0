import { isDeepStrictEqual } from "node:util";
import { LosslessNumber, parse, stringify } from "lossless-json";

/** Where a number can stand, one that JavaScript might spell otherwise. It may as well be part of a string. */
const DELICATE_NUMBERS = /[:[,]\s*(-0|-?\d+[.eE][\d.eE+-]*|-?\d{16,})(?=\s*[,\]}])/g;
/** Fewer digits than this always survive a JavaScript number. */
const LONG_DIGITS = /\d{16}/;

const survives = (digits: string): boolean => String(Number(digits)) === digits && !LONG_DIGITS.test(digits);

/** Keeps every number spelt as it was. To a keyword field `2.0` is not `2`, and a rounded tenant id is another tenant's. */
export function parseExact(text: string): unknown {
  for (const [, delicate = ""] of `[${text}]`.matchAll(DELICATE_NUMBERS))
    if (!survives(delicate))
      return parse(text, null, (digits) => (survives(digits) ? Number(digits) : new LosslessNumber(digits)));
  return JSON.parse(text);
}

/** The library's own `stringify` would take any object with a member `isLosslessNumber` for a number. */
function write(value: unknown, keysOf: (object: object) => string[], spell: (digits: string) => string): string {
  if (value instanceof LosslessNumber) return spell(value.value);
  if (Array.isArray(value)) return `[${value.map((item) => write(item, keysOf, spell)).join(",")}]`;
  if (!isObject(value)) return stringify(value) ?? "null";
  const members = keysOf(value)
    .filter((key) => value[key] !== undefined)
    .map((key) => `${JSON.stringify(key)}:${write(value[key], keysOf, spell)}`);
  return `{${members.join(",")}}`;
}

/** By way of an object, which puts keys that are whole numbers first. Stored digests rest on this order. */
const sortedKeys = (object: object): string[] =>
  Object.keys(Object.fromEntries(Object.entries(object).sort(([a], [b]) => (a < b ? -1 : 1))));

export function stringifyExact(value: unknown): string {
  return write(value, Object.keys, String);
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !(value instanceof LosslessNumber);
}

/** The same text for equal values, whatever the order of their keys. Stored digests rest on it, so here `2.0` stays `2`. */
export function canonicalJson(value: unknown): string {
  return write(value, sortedKeys, (digits) => (LONG_DIGITS.test(digits) ? digits : JSON.stringify(Number(digits))));
}

/** Whether two values are the same down to the spelling of their numbers, whatever the order of their keys. */
export function isSameJson(a: unknown, b: unknown): boolean {
  return isDeepStrictEqual(a, b) || write(a, sortedKeys, String) === write(b, sortedKeys, String);
}
