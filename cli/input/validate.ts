import { z } from "zod";
import { codePointOf } from "./decode.ts";
import type { Flaw, Path } from "./mistakes.ts";
import { closest, suggestion } from "./suggestion.ts";

type Shape = z.core.JSONSchema.JSONSchema;

/** kubectl reads YAML 1.1, where these are booleans too. Here they are only where one is expected. */
const BOOLEANS: [RegExp, boolean][] = [
  [/^(y|yes|on)$/i, true],
  [/^(n|no|off)$/i, false],
];

const EXPECTED: Partial<Record<string, string>> = {
  string: "text",
  int: "a whole number",
  number: "a number",
  boolean: "true or false",
  array: "a list",
  object: "a mapping of keys to values",
  record: "a mapping of keys to values",
};

export function isMapping(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

const shapeOf = (part: unknown): Shape => (isMapping(part) ? part : {});

function fieldsBelow({ properties = {} }: Shape, path: Path = []): Path[] {
  return Object.entries(properties).flatMap(([key, part]) => [
    [...path, key],
    ...fieldsBelow(shapeOf(part), [...path, key]),
  ]);
}

/** What a word processor or a web page leaves in pasted text. It would silently name another index. */
function pastingTrace(text: string): string | undefined {
  const invisible = /^[^\P{Z} ]|[^\P{Z} ]$|[\u00AD\u200B\u2060\uFEFF]/u.exec(text);
  if (invisible) return `has the invisible character ${codePointOf(invisible[0])}. Type it again`;
  return /^[“”„‘’].*[“”‘’]$/u.test(text) ? 'is in typographic quotes. Use " or none' : undefined;
}

/** Walks a value beside its schema, to find what zod would pass over: it drops unknown keys. */
class Inspection {
  readonly flaws: Flaw[] = [];
  readonly #root: Shape;

  constructor(root: Shape) {
    this.#root = root;
  }

  /** Gives the value as the API server would see it. */
  tidy(value: unknown, shape: Shape, path: Path): unknown {
    if (Array.isArray(value)) return value.map((item, at) => this.tidy(item, shapeOf(shape.items), [...path, at]));
    if (isMapping(value)) return this.#tidyMapping(value, shape, path);
    if (typeof value === "string") {
      this.#note(path, pastingTrace(value));
      return shape.type === "boolean" ? (BOOLEANS.find(([word]) => word.test(value))?.[1] ?? value) : value;
    }
    if (shape.type === "string" && (typeof value === "number" || typeof value === "boolean")) {
      this.#note(path, "must be text. Put it in quotes");
      return String(value);
    }
    if (typeof value === "number" && !(Math.abs(value) <= Number.MAX_SAFE_INTEGER))
      this.#note(path, "is too large to be kept exactly as a number. Put it in quotes");
    return value;
  }

  #tidyMapping(value: Record<string, unknown>, { properties, additionalProperties }: Shape, path: Path): unknown {
    const entries = Object.entries(value).flatMap(([key, item]): [string, unknown][] => {
      if (properties && !Object.hasOwn(properties, key)) {
        this.#note([...path, key], pastingTrace(key) ?? `is not a field. ${this.#hint(key, Object.keys(properties))}`);
        return [];
      }
      if (!properties) this.#note([...path, key], pastingTrace(key));
      // A key with nothing after it counts as absent, as in Kubernetes.
      if (properties && item === null) return [];
      return [[key, this.tidy(item, shapeOf(properties?.[key] ?? additionalProperties), [...path, key])]];
    });
    return Object.fromEntries(entries);
  }

  #hint(key: string, siblings: string[]): string {
    const home = closest(key, siblings) ? undefined : fieldsBelow(this.#root).find((path) => path.at(-1) === key);
    return home ? `Did you mean ${z.core.toDotPath(home)}? Check the indentation` : suggestion(key, siblings);
  }

  #note(path: Path, cause: string | undefined): void {
    if (cause) this.flaws.push({ path, cause });
  }
}

const UNITS: Partial<Record<string, string>> = { string: "character", array: "item" };

function bound(words: string, limit: number | bigint, origin: string): string {
  const unit = UNITS[origin];
  return unit ? `must have ${words} ${limit} ${unit}${limit === 1 ? "" : "s"}` : `must be ${words} ${limit}`;
}

/** zod's own words speak of JavaScript. Those of a schema's rules stay as they are. */
function wording(issue: z.core.$ZodRawIssue): string | undefined {
  const { input } = issue;
  if (input === undefined) return "is required";
  switch (issue.code) {
    case "invalid_type": {
      const isQuoted = typeof input === "string" && /^(-?[\d.]+|true|false)$/.test(input);
      const hint = isQuoted && ["int", "number", "boolean"].includes(issue.expected) ? ", without quotes" : "";
      return `must be ${EXPECTED[issue.expected] ?? issue.expected}${input === null ? ", and is empty" : hint}`;
    }
    case "invalid_value":
      return `can't be ${JSON.stringify(input)}. ${suggestion(typeof input === "string" ? input : "", issue.values.map(String))}`;
    case "too_small":
      return bound("at least", issue.minimum, issue.origin);
    case "too_big":
      return bound("at most", issue.maximum, issue.origin);
    default:
      return undefined;
  }
}

export type Validator<Value> = (value: unknown) => { value: Value; flaws?: undefined } | { flaws: Flaw[] };

/** Checks values against the schema, with at most one flaw for each field. */
export function validator<Value>(schema: z.ZodType<Value>): Validator<Value> {
  const shape = z.toJSONSchema(schema, { io: "input" });
  return (value) => {
    const inspection = new Inspection(shape);
    const parsed = schema.safeParse(inspection.tidy(value, shape, []), { error: wording });
    if (parsed.success && inspection.flaws.length === 0) return { value: parsed.data };
    const issues = parsed.error?.issues.map(({ path, message }) => ({ path, cause: message })) ?? [];
    // The first of zod's has the last word: no quotes make a size of `50`.
    const byField = new Map(
      [...inspection.flaws, ...issues.reverse()].map((flaw) => [z.core.toDotPath(flaw.path), flaw]),
    );
    return { flaws: [...byField.values()] };
  };
}
