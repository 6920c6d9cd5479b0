import fc from "fast-check";
import { expect, it } from "vitest";
import { parseAllDocuments } from "yaml";
import { Budget } from "../../../cli/input/budget.ts";
import { parseDocuments } from "../../../cli/input/documents.ts";

const SAMPLE = `base: &base {a: 1, b: [x, "y"], __proto__: 2}
other: &other
  b: 2
  c: &base |
    text
merged:
  b: 3
  <<: [*other, {d: *base}]
  c: 4
  "e": ~
...
%YAML 1.1
---
- &k key: yes
  <<: {z: 1}
- [*k, p: q, {"<<": 1}]
`;

const ours = (text) => Array.from(parseDocuments("a.yaml", text, new Budget()), ({ value }) => value);

function theLibrarys(text) {
  const options = { schema: "core", merge: true, stringKeys: true, resolveKnownTags: false };
  return parseAllDocuments(text, options).map((document) => {
    const problem = document.errors[0] ?? document.warnings.find(({ code }) => code === "TAG_RESOLVE_FAILED");
    if (problem) throw problem;
    // This throws for an alias inside its own anchor.
    JSON.stringify(document.toJS());
    return document.toJS();
  });
}

function outcomeOf(read, text) {
  try {
    return JSON.stringify(read(text));
  } catch {
    return "refused";
  }
}

it("gives the data that the YAML library gives, and refuses what it refuses", () => {
  expect(ours(SAMPLE)).toEqual(theLibrarys(SAMPLE));
  const pieces = [..."\n :-[]{},&*|>'\"#?", "<<: ", "*base", "&base ", "*other", "b: ", "\n---\n", ""];
  const edit = fc.tuple(fc.nat(SAMPLE.length), fc.nat(3), fc.constantFrom(...pieces));
  fc.assert(
    fc.property(fc.array(edit, { minLength: 1, maxLength: 2 }), (edits) => {
      const text = edits.reduce((all, [at, cut, added]) => all.slice(0, at) + added + all.slice(at + cut), SAMPLE);
      expect(outcomeOf(ours, text), text).toBe(outcomeOf(theLibrarys, text));
    }),
    { seed: 7, numRuns: 500 },
  );
});
