import fc from "fast-check";
import { expect, it } from "vitest";
import { indexNameProblem, matchesPattern } from "../../../engine-sidecar/contract/names.ts";
import { inBatches, path } from "../../../engine-sidecar/engine/paths.ts";

const awkward = fc.string({ unit: fc.constantFrom(..."a./%+*,?#&<_-: я😀"), maxLength: 8 });

it("keeps every name that the contract accepts one segment that names one index", () => {
  fc.assert(
    fc.property(
      awkward.filter((name) => !indexNameProblem(name)),
      (name) => {
        const { pathname, search, hash } = new URL(path`/${name}/_settings`, "http://localhost");
        expect([...pathname.split("/").map(decodeURIComponent), search, hash]).toEqual(["", name, "_settings", "", ""]);
        expect(name).not.toMatch(/[*,<:]|^[-_+]/);
      },
    ),
    { seed: 1 },
  );
});

it("refuses no name at all, which would mean every index", () => {
  expect(() => path`/${[]}/_settings`).toThrow("An empty name");
});

it("splits names into lists that fit a request line", () => {
  const names = Array.from({ length: 100 }, (_, number) => `журнал-${number}`);
  expect(inBatches(names).flat()).toEqual(names);
  expect(inBatches(names).map((batch) => path`${batch}`.length < 3000)).toEqual([true, true]);
});

it("matches wildcards as a regular expression would", () => {
  const text = (letters) => fc.string({ unit: fc.constantFrom(...letters), maxLength: 6 });
  fc.assert(
    fc.property(
      text("ab*"),
      text("ab"),
      (pattern, name) => matchesPattern(pattern, name) === new RegExp(`^${pattern.replaceAll("*", ".*")}$`).test(name),
    ),
    { seed: 1, numRuns: 2000 },
  );
});
