import { matchesPattern } from "../../../../engine-sidecar/contract/names.ts";

/** What may follow a prefix that has to be spelled out. Rarer characters are left out, which errs on the safe side. */
const ALPHABET = Array.from("abcdefghijklmnopqrstuvwxyz0123456789-_.");

const MOST_PATTERNS = 2000;
const MOST_INTERLEAVINGS = 50;

/** Some of the names that were meant, and never any other. `whole` says that none is missing but for rare characters. */
export interface Names {
  patterns: string[];
  whole: boolean;
}

const headOf = (pattern: string): string => pattern.split("*")[0] ?? "";
const tailOf = (pattern: string): string => pattern.slice(pattern.lastIndexOf("*") + 1);

/** Whether `outer` matches every name that `inner` does. Only a star of its own can match one of `inner`. */
export const covers: (outer: string, inner: string) => boolean = matchesPattern;

export function overlaps(a: string, b: string): boolean {
  if (!a.includes("*") || !b.includes("*")) return covers(a, b) || covers(b, a);
  return (a.startsWith(headOf(b)) || b.startsWith(headOf(a))) && (a.endsWith(tailOf(b)) || b.endsWith(tailOf(a)));
}

export function overlapsAny(some: string[], others: string[]): boolean {
  return some.some((a) => others.some((b) => overlaps(a, b)));
}

export function coveredBy(outer: string[], inner: string): boolean {
  return outer.some((pattern) => covers(pattern, inner));
}

function withoutCovered(patterns: string[]): string[] {
  const distinct = [...new Set(patterns.map((pattern) => pattern.replace(/\*+/g, "*")))];
  return distinct.filter((inner) => !distinct.some((outer) => outer !== inner && covers(outer, inner)));
}

/** Patterns for the names that match both: each way in which their fixed parts can fall among the other's stars. */
function intersectPair(a: string, b: string, known = new Map<string, string[]>()): string[] {
  if (covers(a, b)) return [b];
  if (covers(b, a)) return [a];
  if (!overlaps(a, b)) return [];
  const key = `${a.length} ${b.length}`;
  const found = known.get(key) ?? withoutCovered(stepInto(a, b, known)).slice(0, MOST_INTERLEAVINGS);
  known.set(key, found);
  return found;
}

/** A leading star either ends here, or takes in what the other pattern starts with. */
function stepInto(a: string, b: string, known: Map<string, string[]>): string[] {
  const after = (first: string, restOfA: string, restOfB: string): string[] =>
    intersectPair(restOfA, restOfB, known).map((rest) => first + rest);
  const x = a.charAt(0);
  const y = b.charAt(0);
  if (x !== "*" && y !== "*") return after(x, a.slice(1), b.slice(1));
  return [...after(y === "*" ? x : "", a.slice(1), b), ...after(x === "*" ? y : "", a, b.slice(1))];
}

export function intersect(some: string[], others: string[]): string[] {
  return [...new Set(some.flatMap((a) => others.flatMap((b) => intersectPair(a, b))))];
}

/**
 * Templates have no negation, so a star is spelled out, letter by letter, until the two patterns part. `undefined`
 * stands for names at which they never do.
 */
function without(pattern: string, other: string): (string | undefined)[] {
  if (!overlaps(pattern, other)) return [pattern];
  if (covers(other, pattern)) return [];
  const head = headOf(pattern);
  const tail = tailOf(pattern);
  let spelled: string[];
  if (head.length < headOf(other).length || !other.includes("*"))
    spelled = ["", ...ALPHABET.map((letter) => `${letter}*`)].map(
      (start) => head + start + pattern.slice(head.length + 1),
    );
  else if (tail.length < tailOf(other).length)
    spelled = ["", ...ALPHABET.map((letter) => `*${letter}`)].map(
      (end) => pattern.slice(0, -tail.length - 1) + end + tail,
    );
  else return [undefined];
  return spelled.flatMap((part) => without(part, other));
}

export function subtract(names: Names, others: string[]): Names {
  return others.reduce(({ patterns, whole }, other) => {
    const parts = patterns.flatMap((pattern) => without(pattern.replace(/\*+/g, "*"), other));
    const kept = [...new Set(parts)].filter((part) => part !== undefined).filter((part) => /^[^-_+]/.test(part));
    return {
      patterns: kept.slice(0, MOST_PATTERNS),
      whole: whole && !parts.includes(undefined) && kept.length <= MOST_PATTERNS,
    };
  }, names);
}
