import { z } from "zod";
import { MOST_MISTAKES } from "./budget.ts";
import { Inspection } from "./inspection.ts";
import type { Flaw } from "./mistakes.ts";
import { suggestion } from "./suggestion.ts";

/** A wrong value is quoted up to this many characters. */
const LONGEST_QUOTATION = 200;

const EXPECTED: Partial<Record<string, string>> = {
  string: "text",
  int: "a whole number",
  number: "a number",
  boolean: "true or false",
  array: "a list",
  object: "a mapping of keys to values",
  record: "a mapping of keys to values",
};

const UNITS: Partial<Record<string, string>> = { string: "character", array: "item" };

function describeBound(words: string, limit: number | bigint, origin: string): string {
  const unit = UNITS[origin];
  if (!unit) return `must be ${words} ${limit}`;
  return `must have ${words} ${limit} ${unit}${limit === 1 ? "" : "s"}`;
}

function describeWrongType(expected: string, input: unknown): string {
  const demand = `must be ${EXPECTED[expected] ?? expected}`;
  if (input === null) return `${demand}, and is empty`;
  const isQuoted = typeof input === "string" && /^(-?[\d.]+|true|false)$/.test(input);
  return isQuoted && ["int", "number", "boolean"].includes(expected) ? `${demand}, without quotes` : demand;
}

function describeWrongValue(allowed: string[], input: unknown): string {
  const whole = JSON.stringify(input);
  const quotation = whole.length > LONGEST_QUOTATION ? `${whole.slice(0, LONGEST_QUOTATION)}…` : whole;
  return `can't be ${quotation}. ${suggestion(typeof input === "string" ? input : "", allowed)}`;
}

/** Replaces zod's own messages, which speak of JavaScript. Those of a schema's rules stay as they are. */
function describeIssue(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.input === undefined) return "is required";
  switch (issue.code) {
    case "invalid_type":
      return describeWrongType(issue.expected, issue.input);
    case "invalid_value":
      return describeWrongValue(issue.values.map(String), issue.input);
    case "too_small":
      return describeBound("at least", issue.minimum, issue.origin);
    case "too_big":
      return describeBound("at most", issue.maximum, issue.origin);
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
    const tidied = inspection.tidy(value, shape, []);
    if (inspection.hasStopped) return { flaws: inspection.flaws };
    const parsed = schema.safeParse(tidied, { error: describeIssue });
    if (parsed.success && inspection.flaws.length === 0) return { value: parsed.data };

    const byField = new Map(inspection.flaws.map((flaw) => [z.core.toDotPath(flaw.path), flaw]));
    // zod's first issue with a field replaces the inspection's. For `maxShardSize: 50`, quotes would not help.
    for (const { path, message } of (parsed.error?.issues ?? []).slice(0, MOST_MISTAKES).reverse())
      byField.set(z.core.toDotPath(path), { path, cause: message });
    return { flaws: [...byField.values()] };
  };
}
