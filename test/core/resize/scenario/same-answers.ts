import { expect } from "vitest";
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

/** The engine's own settings, the age, and the shard and replica counts. */
const MAY_DIFFER =
  /^index\.(uuid|provided_name|creation_date|version\.|resize\.|routing\.allocation\.initial_recovery|verified_|number_of_(shards|replicas)|lifecycle\.origination_date)/;

function comparable({ settings }, asked: string[]) {
  const isAsked = (key) => asked.some((part) => key.includes(part));
  const kept = Object.entries(settings).filter(([key]) => !MAY_DIFFER.test(key) && !isAsked(key));
  return { "index.routing_partition_size": "1", ...Object.fromEntries(kept) };
}

const keysOf = (value) =>
  Object.entries(value).flatMap(([key, inner]) => (inner?.constructor === Object ? keysOf(inner) : [key]));

export async function answersAreTheSame({ engine, spec, status, before, after, answers }) {
  if (status.phase !== "Succeeded") return;
  const target = after[status.plan.target];
  const sources = status.sources.map(({ name }) => before[name]);
  const asked = [...keysOf(spec.target?.settings ?? {}), ...(spec.target?.writable === undefined ? [] : ["blocks"])];
  // What is to be mapped or analysed anew is for the test to check.
  if (spec.target?.mappings || status.plan.tokenLimits) sources.length = 0;
  if (sources.length === 1) {
    expect(target.mappings, "P6: the target has the source's mappings").toEqual(sources[0].mappings);
    expect(comparable(target, asked), "P6: and its settings").toEqual(comparable(sources[0], asked));
  }
  for (const { mappings } of sources.filter(({ mappings }) => mappings.properties))
    expect(target.mappings.properties, "P6: every field is mapped as it was").toMatchObject(mappings.properties);
  const worked = Object.keys(answers).filter((name) => answers[name].status === 200);
  expect(await seedAnswers(engine, worked), "P6: each name and wildcard finds what it found").toEqual(
    Object.fromEntries(worked.map((name) => [name, answers[name]])),
  );
}
