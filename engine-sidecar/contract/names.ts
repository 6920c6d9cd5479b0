import { z } from "zod";

const LONGEST_NAME_BYTES = 255;
const FORBIDDEN = /[\\/*?"<>|,#: \p{Cc}\p{Cs}]/u;

/** Why the engine would refuse this alias name, or read it as more than one name. */
export function aliasNameProblem(name: string): string | undefined {
  if (["", ".", ".."].includes(name)) return "must not be empty, . or ..";
  if (/^[-_+]/.test(name)) return "must not start with _, - or +";
  if (FORBIDDEN.test(name)) return 'must not hold a space, a control character or one of \\ / * ? " < > | , # :';
  if (Buffer.byteLength(name) > LONGEST_NAME_BYTES) return `must not be longer than ${LONGEST_NAME_BYTES} bytes`;
  return undefined;
}

/** Every dotted name is taken for the engine's own, but for the backing indices of a user's data stream. */
export function isSystemName(name: string): boolean {
  return name.startsWith(".") && !/^\.ds-[^.]/.test(name);
}

function userNameProblem(name: string): string | undefined {
  return (
    aliasNameProblem(name) ??
    (isSystemName(name) ? "must not be a system index, whose name starts with a dot" : undefined)
  );
}

export function indexNameProblem(name: string): string | undefined {
  return userNameProblem(name) ?? (name === name.toLowerCase() ? undefined : "must be in lower case");
}

export function patternProblem(pattern: string): string | undefined {
  return userNameProblem(pattern.replaceAll("*", "x"));
}

function named(problemOf: (name: string) => string | undefined): z.ZodString {
  return z.string().superRefine((name, context) => {
    const message = problemOf(name);
    if (message) context.addIssue({ code: "custom", message });
  });
}

export const indexName = named(indexNameProblem);
export const aliasName = named(aliasNameProblem);
export const namePattern = named(patternProblem);

/** A change names its index by UUID too, so that it never lands on a stranger of the same name. */
export const indexRef = z.object({ name: indexName, uuid: z.string().min(1) });
export type IndexRef = z.infer<typeof indexRef>;

export const refOf = ({ name, uuid }: IndexRef): IndexRef => ({ name, uuid });

/**
 * An alias that begins and ends with an index's name, and so matches every wildcard that the name does. Of a very long
 * name, the second copy keeps only as much of its end as fits.
 */
export function wildcardAliasOf(name: string, tag: string): string {
  const tail = Array.from(name);
  while (tail.length > 0 && Buffer.byteLength(`${name}-${tag}-${tail.join("")}`) > LONGEST_NAME_BYTES) tail.shift();
  return `${name}-${tag}-${tail.join("")}`;
}

/** The name that a wildcard alias was made for. It is `undefined` for any other alias. */
export function nameInWildcardAlias(alias: string): string | undefined {
  const found = [...alias.matchAll(/(?=-([0-9a-f]{8})-)/g)].find(
    ({ 1: tag = "", index }) => wildcardAliasOf(alias.slice(0, index), tag) === alias,
  );
  return found && alias.slice(0, found.index);
}

/** Whether a shrink left this alias. No application knows it by name. */
export const isWildcardAlias = (alias: string): boolean => nameInWildcardAlias(alias) !== undefined;

/** The engine's wildcard match, in which only `*` is special. No regular expression, so no pattern can make it slow. */
export function matchesPattern(pattern: string, text: string): boolean {
  const [first = "", ...rest] = pattern.split("*");
  const last = rest.pop();
  if (last === undefined) return pattern === text;
  if (!text.startsWith(first)) return false;
  let position = first.length;
  for (const part of rest) {
    const found = text.indexOf(part, position);
    if (found < 0) return false;
    position = found + part.length;
  }
  return text.length - last.length >= position && text.endsWith(last);
}
