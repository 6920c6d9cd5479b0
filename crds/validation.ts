import { z } from "zod";

export const CEL_KEY = "x-kubernetes-validations";

export interface CelRule {
  rule: string;
  message: string;
  fieldPath?: string;
}

function withCel<S extends z.ZodType>(schema: S, rules: CelRule[]): S {
  const earlier = (schema.meta()?.[CEL_KEY] ?? []) as CelRule[];
  return schema.meta({ [CEL_KEY]: [...earlier, ...rules] });
}

/** One rule, stated twice: in CEL for the API server, and as a function for files that never pass through it. */
export function withRule<S extends z.ZodType>(
  schema: S,
  {
    cel,
    isValid,
    message,
    field,
  }: { cel: string; isValid: (value: z.output<S>) => boolean; message: string; field?: string },
): S {
  const refined = schema.refine(isValid, { error: message, path: field ? [field] : [] });
  const rule: CelRule = { rule: cel, message };
  if (field) rule.fieldPath = `.${field}`;
  return withCel(refined, [rule]);
}

/** A rule in place of a `pattern`, so that a refusal explains itself in words. Keep to syntax that Go shares. */
export function matching(schema: z.ZodString, pattern: RegExp, message: string): z.ZodString {
  return withRule(schema, {
    cel: `self.matches(r'''${pattern.source}''')`,
    isValid: (text) => pattern.test(text),
    message,
  });
}

export function immutableExcept<S extends z.ZodObject>(schema: S, mutable: (keyof S["shape"] & string)[]): S {
  const fixed = Object.keys(schema.shape).filter((field) => !mutable.includes(field));
  const rules = fixed.map((field) => ({
    rule: `has(self.${field}) == has(oldSelf.${field}) && (!has(self.${field}) || self.${field} == oldSelf.${field})`,
    message: `is immutable; only ${mutable.join(", ")} can be changed`,
    fieldPath: `.${field}`,
  }));
  return withCel(schema, rules);
}

/** The name of a Kubernetes object. */
export const objectName = matching(
  z.string().max(253),
  /^[a-z0-9]([-.a-z0-9]*[a-z0-9])?$/,
  "must be a Kubernetes name: lower-case letters, digits, '-' and '.'",
);

/** An object that passes to the engine as it is. */
export const freeForm = z.record(z.string(), z.unknown());
