import fc from "fast-check";
import { expect, it } from "vitest";
import {
  aliasNameProblem,
  isWildcardAlias,
  matchesPattern,
  wildcardAliasOf,
} from "../../../engine-sidecar/contract/names.ts";

const names = fc.string({ unit: fc.constantFrom(..."ab-.0ж"), maxLength: 20 }).map((rest) => `l${rest}`);

it("makes an alias that every wildcard for the name matches", () => {
  const matchesToo = fc.property(names, fc.array(fc.boolean(), { minLength: 21 }), (name, starred) => {
    const pattern = Array.from(name, (letter, at) => (starred[at] ? "*" : letter)).join("");
    fc.pre(pattern.includes("*"));
    expect(matchesPattern(pattern, wildcardAliasOf(name, "0123abcd"))).toBe(true);
  });
  fc.assert(matchesToo, { seed: 1 });
});

it.each(["logs", "a-0123abcd-a", "ж".repeat(100)])("keeps the alias of %s valid, and knows it again", (name) => {
  const alias = wildcardAliasOf(name, "0123abcd");
  expect([aliasNameProblem(alias), isWildcardAlias(alias)]).toEqual([undefined, true]);
});

it.each(["logs-20261005-prod", "logs-0123abcd", "logs-0123abcd-bridge"])("does not take %s for one", (alias) => {
  expect(isWildcardAlias(alias)).toBe(false);
});
