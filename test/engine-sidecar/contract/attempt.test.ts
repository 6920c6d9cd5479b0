import { expect, it } from "vitest";
import { attemptAliasOf, isAttemptAlias } from "../../../engine-sidecar/contract/attempt.ts";
import { aliasNameProblem } from "../../../engine-sidecar/contract/names.ts";

it("gives long names that differ only at their end aliases of their own, which the engine takes", () => {
  const aliases = ["a", "b"].map((end) => attemptAliasOf(`logs-${"é".repeat(120)}${end}`, "0123abcd", 1000));
  expect(new Set(aliases).size).toBe(2);
  for (const alias of aliases) {
    expect(aliasNameProblem(alias)).toBeUndefined();
    expect(alias).toMatch(/^logs-é/);
    expect(isAttemptAlias(alias, "0123abcd")).toBe(true);
  }
});

it.each(["logs-ffffffff-attempt-1", "logs-0123abcd-attempt-1-logs", "logs-0123abcd", "logs-attempt-1"])(
  "does not take %s for the alias of an attempt",
  (alias) => expect(isAttemptAlias(alias, "0123abcd")).toBe(false),
);
