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
  const refined = schema.refine(isValid, { error: message, path: field?.split(".") ?? [] });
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

/** A rule on an update, which only the API server applies by itself. */
export function withChangeRule<S extends z.ZodType>(
  schema: S,
  { cel, message, field }: { cel: string; message: string; field: string },
): S {
  return withCel(schema, [{ rule: cel, message, fieldPath: `.${field}` }]);
}

/** What can't be changed. Of an object with fields that can, `presenceOnly` says that it can't be added or taken away. */
export interface FixedField {
  path: string[];
  presenceOnly: boolean;
}

/** `mutable` has a dotted path for each field that can be changed. */
export function fixedFields(schema: z.ZodObject, mutable: string[], parent: string[] = []): FixedField[] {
  return Object.entries<z.ZodType>(schema.shape).flatMap(([name, field]) => {
    const path = [...parent, name];
    if (mutable.includes(path.join("."))) return [];
    const inner = field instanceof z.ZodOptional ? field.unwrap() : field;
    const hasMutablePart = mutable.some((other) => other.startsWith(`${path.join(".")}.`));
    if (!hasMutablePart || !(inner instanceof z.ZodObject)) return [{ path, presenceOnly: false }];
    return [{ path, presenceOnly: true }, ...fixedFields(inner, mutable, path)];
  });
}

function isUnchangedInCel({ path, presenceOnly }: FixedField): string {
  const field = path.join(".");
  const isAsPresent = `has(self.${field}) == has(oldSelf.${field})`;
  if (presenceOnly) return isAsPresent;
  const isSame = `${isAsPresent} && (!has(self.${field}) || self.${field} == oldSelf.${field})`;
  const parents = path.slice(1).map((_, at) => path.slice(0, at + 1).join("."));
  return [...parents.map((parent) => `!has(self.${parent}) || !has(oldSelf.${parent})`), isSame].join(" || ");
}

export function immutableExcept<S extends z.ZodObject>(schema: S, mutable: string[]): S {
  const rules = fixedFields(schema, mutable).map((field) => ({
    rule: isUnchangedInCel(field),
    message: `is immutable; only ${mutable.join(", ")} can be changed`,
    fieldPath: `.${field.path.join(".")}`,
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
