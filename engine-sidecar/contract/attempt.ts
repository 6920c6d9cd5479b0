import { hash } from "node:crypto";
import { z } from "zod";
import { nothing } from "./indices.ts";
import { aliasName, aliasNameProblem, indexName, indexRef } from "./names.ts";
import { changes } from "./operation.ts";

// A call can reach the engine long after its sender has given it up. So a request changes an index only through a hidden
// alias of its present attempt. The next attempt takes that alias away, and the engine then refuses the late call.

/** It can stand beside the fields of any operation's request. */
export const attempt = z.object({
  /** The start of the request's UID, which tells its aliases from everybody else's. */
  tag: z.string().min(1),
  /** By index: the alias that it has, or is to be created with. An index without one is changed by its name. */
  aliases: z.record(indexName, aliasName),
});
export type Attempt = z.infer<typeof attempt>;

/** A name that would be too long keeps as much of its start as fits, so that a role's pattern still matches it. */
export function attemptAliasOf(index: string, tag: string, number: number): string {
  const ending = `-${tag}-attempt-${number}`;
  if (!aliasNameProblem(`${index}${ending}`)) return `${index}${ending}`;
  const uniqueEnding = `-${hash("sha256", index).slice(0, 8)}${ending}`;
  const start = Array.from(index);
  while (start.length > 1 && aliasNameProblem(`${start.join("")}${uniqueEnding}`)) start.pop();
  return `${start.join("")}${uniqueEnding}`;
}

export function isAttemptAlias(alias: string, tag: string): boolean {
  return alias.replace(/\d+$/, "").endsWith(`-${tag}-attempt-`);
}

export const ATTEMPT_OPERATIONS = {
  /** In one request, takes the aliases of earlier attempts away, and gives those of the present one. */
  renewAttempt: changes(
    z.object({
      indices: z.array(z.object({ index: indexRef, remove: z.array(aliasName), add: aliasName.optional() })).min(1),
      /** The engine refuses the call if an index has this name by then. It guards a call that has no alias to remove. */
      unlessExists: indexName.optional(),
    }),
    nothing,
  ),
};
