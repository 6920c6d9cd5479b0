import { expect } from "vitest";
import { definitionIsTheSame } from "./ending.ts";
import { encoded } from "./traffic.ts";

// P6, worked out apart from the product's own comparison.

const SEEDS = { term: { kind: "seed" } };

/** What searches find of the seeded documents, which the writer leaves alone. */
export async function seedAnswers(engine, names: string[]) {
  const search = {
    size: 5,
    version: true,
    track_total_hits: true,
    query: SEEDS,
    sort: [{ number: "desc" }],
    aggs: { numbers: { stats: { field: "number" } }, kinds: { terms: { field: "kind" } } },
  };
  const answers = await Promise.all(
    names.map(async (name) => {
      const { status, body } = await engine.attempt("POST", `/${encoded(name)}/_search?filter_path=-took`, search);
      const hits = body.hits?.hits.map(({ _index, ...hit }) => hit);
      return [name, { status, total: body.hits?.total, hits, aggregations: body.aggregations }];
    }),
  );
  return Object.fromEntries(answers);
}

export async function answersAreTheSame({ engine, spec, status, before, after, answers }) {
  if (status.phase !== "Succeeded") return;
  definitionIsTheSame({ spec, status, before, after });
  const worked = Object.keys(answers).filter((name) => answers[name].status === 200);
  expect(await seedAnswers(engine, worked), "P6: each name and wildcard finds what it found").toEqual(
    Object.fromEntries(worked.map((name) => [name, answers[name]])),
  );
}
