import fc from "fast-check";
import { expect, it } from "vitest";
import { intersect, subtract } from "../../../../../core/policy/rules/templates/patterns.ts";
import { placeLimits } from "../../../../../core/policy/rules/templates/placement.ts";
import { matchesPattern } from "../../../../../engine-sidecar/contract/names.ts";

const words = (length: number): string[] =>
  length === 0 ? [""] : words(length - 1).flatMap((word) => [`${word}a`, `${word}b`]);
const NAMES = [1, 2, 3, 4, 5].flatMap(words);
const pattern = fc.string({ unit: fc.constantFrom("a", "b", "*"), minLength: 1, maxLength: 4 });
const matches = (patterns: string[], name: string) => patterns.some((one) => matchesPattern(one, name));

const template = (name: string, patterns: string[], extra = {}) => ({
  ...{
    kind: "Composable" as const,
    name,
    digest: name,
    patterns,
    priority: 0,
    managed: false,
    aliases: [],
    limits: { "index.mapping.depth.limit": "5" },
  },
  analysis: { settings: {}, mapping: { usages: [], refusesStrings: false } },
  ...extra,
});
const place = (templates, claim, engine: "OpenSearch" | "Elasticsearch" = "OpenSearch") =>
  placeLimits(templates, { exclude: [], rivals: [], ...claim }, { engine, version: "" });

it("intersects patterns exactly, and subtracts them without ever keeping a wrong name", () =>
  fc.assert(
    fc.property(pattern, pattern, (a, b) => {
      const both = intersect([a], [b]);
      const rest = subtract({ patterns: [a], whole: true }, [b]);
      const ofA = NAMES.filter((name) => matches([a], name));
      expect(NAMES.filter((name) => matches(both, name))).toEqual(ofA.filter((name) => matches([b], name)));
      const kept = NAMES.filter((name) => matches(rest.patterns, name));
      const meant = ofA.filter((name) => !matches([b], name));
      expect(kept).toEqual(rest.whole ? meant : meant.filter((name) => kept.includes(name)));
    }),
    { seed: 5, numRuns: 300 },
  ));

it("gives limits to the policy's indices alone, each over the templates that it would have had", () => {
  const short = fc.constantFrom("*", "a*", "ab*", "b*", "*b", "aba", "a*a", "ba*");
  const templates = fc.array(fc.tuple(short, fc.constantFrom("Composable", "Legacy"), fc.boolean()), { maxLength: 3 });
  const selection = fc.record({
    indices: fc.array(short, { minLength: 1, maxLength: 2 }),
    exclude: fc.array(short, { maxLength: 1 }),
  });
  fc.assert(
    fc.property(templates, selection, fc.array(selection, { maxLength: 1 }), (drawn, own, rivals) => {
      const all = drawn.map(([one, kind, managed], priority) =>
        template(`t${priority}`, [one], { kind, managed, priority }),
      );
      const { placements, unreached } = place(all, { ...own, rivals });
      for (const name of NAMES) {
        const selects = ({ indices, exclude }) => matches(indices, name) && !matches(exclude, name);
        const matching = all.filter(({ patterns }) => matches(patterns, name));
        const winner = matching.findLast(({ kind }) => kind === "Composable");
        const applied = placements.filter((placement) =>
          "edit" in placement ? placement.edit === winner : !winner && matches(placement.patterns, name),
        );
        const bases = applied.map((placement) => ("edit" in placement ? [placement.edit] : placement.bases));
        const owned = selects(own) && !rivals.some(selects);
        if (!owned || unreached.length === 0 || bases.length > 0)
          expect(bases, name).toEqual(owned ? [winner ? [winner] : matching] : []);
      }
    }),
    { seed: 5, numRuns: 60 },
  );
});

it("follows an alias that a template gives its indices", () => {
  const rolling = template("rolling", ["app-0*"], { aliases: ["logs"] });
  expect(place([rolling], { indices: ["logs"] }).placements).toContainEqual({ edit: rolling });
  expect(place([rolling], { indices: ["app-0*"], exclude: ["logs"] }).placements).toEqual([]);
});

it("adds nothing beside Elasticsearch's own logs template, which a legacy one may not overlap", () => {
  const builtIn = template("logs", ["logs-*-*"], { managed: true, priority: 100 });
  expect(place([builtIn], { indices: ["logs-*"] }, "Elasticsearch")).toEqual({
    placements: [],
    unreached: [expect.stringContaining("logs is managed"), expect.stringContaining("No template pattern")],
  });
});

it("says so when no pattern can leave the excluded names out", () => {
  expect(place([], { indices: ["logs-*"], exclude: ["*audit*"] })).toEqual({
    placements: [],
    unreached: [expect.stringContaining("No template pattern")],
  });
});
