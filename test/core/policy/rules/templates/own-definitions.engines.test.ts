import fc from "fast-check";
import { expect, it } from "vitest";
import { ENGINES } from "../../../../../tools/stack/engines.ts";
import { deleteIndices } from "../../../../fixtures/operator.ts";
import { localPolicy } from "../../local-sweeps.ts";
import { deleteTemplates, indexedWords, parsedQuery, useLocalEngine } from "../tokens/engine-fixture.ts";
import { testCluster } from "../../../../fixtures/cluster.ts";

const { engine, local, uniqueName } = useLocalEngine();
/** The test Elasticsearch lacks the filters for a token limit, and most analyzers. */
const hasFilters = ENGINES[testCluster().engine].flavor === "OpenSearch";

const TEXT = "The Running Shoes";
const QUERIES = ["run", "running", "Running", "running shoes", "The Running Shoes", "the", "sho"];
const FIELDS = ["title", "named", "fresh", "id_1"];

const analyzers = fc.constantFrom(
  { type: "standard", stopwords: "_english_" },
  { tokenizer: "standard" },
  { type: "custom", tokenizer: "standard", filter: "lowercase" },
  { tokenizer: "standard", filter: ["lowercase", "stop"] },
  ...(hasFilters ? [{ type: "english" }, { type: "keyword" }, { tokenizer: "whitespace" }] : []),
);
const asKeywords = (match: string) => ({
  [match]: { match, match_mapping_type: "string", mapping: { type: "keyword" } },
});

/** What one template, component or request says of an index. */
const definitions = fc
  .record(
    {
      default: analyzers,
      default_search: analyzers,
      own: analyzers,
      title: fc.constant({ type: "text" }),
      dynamic: fc.constantFrom("*", "id_*").map(asKeywords),
    },
    { requiredKeys: [] },
  )
  .map(({ title, dynamic, ...analyzer }) => ({
    settings: { number_of_replicas: 0, analysis: { analyzer } },
    mappings: {
      ...(dynamic && { dynamic_templates: [dynamic] }),
      properties: { ...(title && { title }), ...(analyzer.own && { named: { type: "text", analyzer: "own" } }) },
    },
  }));

/** Each writes the user's templates for the names that start with `prefix`. */
const TEMPLATES = {
  none: async () => undefined,
  composable: (prefix, template) =>
    engine.put(`/_index_template/${prefix}`, { index_patterns: [`${prefix}*`], template }),
  async component(prefix, template) {
    await engine.put(`/_component_template/${prefix}`, { template });
    if ((await engine.attempt("GET", `/_index_template/${prefix}`)).status === 404)
      await engine.put(`/_index_template/${prefix}`, { index_patterns: [`${prefix}*`], composed_of: [prefix] });
  },
  legacy: (prefix, template) => engine.put(`/_template/${prefix}`, { index_patterns: [`${prefix}*`], ...template }),
};

/** Each makes `<prefix>-000002`. */
const BIRTHS = {
  request: (prefix, body) => engine.attempt("PUT", `/${prefix}-000002`, body),
  "auto-creation": (prefix) => engine.attempt("POST", `/${prefix}-000002/_doc`, {}),
  async rollover(prefix, body) {
    const first = await engine.attempt("PUT", `/${prefix}-000001`, { aliases: { [prefix]: { is_write_index: true } } });
    return first.status === 200 ? engine.attempt("POST", `/${prefix}/_rollover`, body) : first;
  },
};

const cases = fc.record({
  kind: fc.constantFrom(...Object.keys(TEMPLATES)),
  /** Written before the policy's sweep, and after it. */
  early: fc.option(definitions, { freq: 4 }),
  late: fc.option(definitions, { freq: 2 }),
  birth: fc.constantFrom(...Object.keys(BIRTHS)),
  body: definitions,
  existingIndices: fc.constantFrom("Report", "Reopen"),
  /** Whether the policy has only a part of the template's indices. */
  isShared: fc.nat(4).map((number) => number === 0),
});

/** The search analyzers are how a limit is kept out of queries, and what the queries find shows whether they are right. */
function withoutSearchAnalyzers({ dynamic_templates = [], ...mappings }) {
  const theirs = dynamic_templates.filter((entry) => !entry.shardwright_v1_strings);
  return JSON.parse(JSON.stringify({ ...mappings, theirs }), (key, value) =>
    key.startsWith("search_") || (key === "analyzer" && value === "default") ? undefined : value,
  );
}

async function behaviourOf(index: string) {
  await engine.put(`/${index}/_doc/1?refresh`, Object.fromEntries(FIELDS.map((field) => [field, TEXT])));
  const { term_vectors } = await engine.get(`/${index}/_termvectors/1?fields=*&field_statistics=false`);
  const filters = FIELDS.flatMap((field) =>
    QUERIES.flatMap((text) =>
      ["match", "match_phrase"].map((kind) => [`${kind} ${field} ${text}`, { [kind]: { [field]: text } }]),
    ),
  );
  const aggs = { found: { filters: { filters: Object.fromEntries(filters) } } };
  const { aggregations } = await engine.post(`/${index}/_search`, { size: 0, aggs });
  const { mappings } = (await engine.get(`/${index}/_mapping`))[index];
  return { mappings: withoutSearchAnalyzers(mappings), term_vectors, found: aggregations.found.buckets };
}

async function compareTwins({ kind, early, late, birth, body, existingIndices, isShared }) {
  const name = uniqueName();
  const plain = `${name}a`;
  const governed = `${name}b`;
  const both = async (work) => [await work(plain), await work(governed)];
  const settle = localPolicy(local, governed);
  const spec = {
    ...(isShared && { indices: [`${governed}-0*`] }),
    templates: true,
    fields: { total: 500 },
    ...(hasFilters && { tokens: { maxPositions: 4, maxTokenLength: 20, existingIndices } }),
  };
  try {
    if (early) await both((prefix) => TEMPLATES[kind](prefix, early));
    expect((await settle(spec)).failures).toEqual([]);
    if (late) await both((prefix) => TEMPLATES[kind](prefix, late));
    const [without, under] = await both((prefix) => BIRTHS[birth](prefix, body));
    expect(under.status, under.text).toBe(without.status);
    if (without.status >= 300) return;

    const expected = await behaviourOf(`${plain}-000002`);
    expect(await behaviourOf(`${governed}-000002`), "at birth").toEqual(expected);
    const { failures, violations } = await settle(spec);
    expect(failures).toEqual([]);
    expect(await behaviourOf(`${governed}-000002`), "after the sweep").toEqual(expected);

    // The limit holds, or the policy says that it does not.
    if (!hasFilters || expected.mappings.properties.title.type !== "text") return;
    const words = await indexedWords(engine, `${governed}-000002`, "title", "b c d e f g");
    const isReported = violations.some(({ index, warning }) => index === `${governed}-000002` && !warning);
    expect(words.length <= 4 || isReported, `${words} are indexed`).toBe(true);
    if (existingIndices === "Reopen") expect(isReported).toBe(false);
  } finally {
    await deleteIndices(engine, name);
    await deleteTemplates(engine, name);
  }
}

const bare = { settings: { number_of_replicas: 0 } };
const withDefault = (analyzer) => ({
  settings: { number_of_replicas: 0, analysis: { analyzer: { default: analyzer } } },
  mappings: { properties: { title: { type: "text" } } },
});
const sample = (rest) => [{ kind: "none", birth: "request", body: bare, existingIndices: "Report", ...rest }];
const strings = { ...bare, mappings: { dynamic_templates: [asKeywords("*")] } };
const SAMPLES = [
  sample({ kind: "legacy", late: strings }),
  sample({ kind: "composable", late: strings }),
  sample({ kind: "composable", early: bare, late: strings, isShared: true }),
  sample({ body: withDefault({ tokenizer: "standard" }) }),
  ...(hasFilters ? ["Report", "Reopen"] : []).map((existingIndices) =>
    sample({ body: withDefault({ type: "english" }), existingIndices }),
  ),
];

it("gives an index that differs from one without the policy only by the limits", async () => {
  const numRuns = SAMPLES.length + Number(process.env.SHARDWRIGHT_CASES ?? 12);
  await fc.assert(fc.asyncProperty(cases, compareTwins), {
    seed: Number(process.env.SHARDWRIGHT_SEED ?? 13),
    numRuns,
    examples: SAMPLES,
    endOnFailure: true,
  });
}, 3_600_000);

it("lets the user add a template of any priority, where Elasticsearch's own leave no room for a legacy one", async () => {
  const name = uniqueName();
  const managed = { index_patterns: [`${name}-*-*`], priority: 100, _meta: { managed: true } };
  await engine.put(`/_index_template/${name}-built-in`, managed);
  const { violations } = await localPolicy(
    local,
    name,
  )({ indices: [`${name}-*`], templates: true, fields: { total: 9 } });
  expect(violations).toContainEqual(
    expect.objectContaining({ warning: true, message: expect.stringContaining("is managed") }),
  );
  for (const priority of [0, 1, 101])
    await engine.put(`/_index_template/${name}-${priority}`, { index_patterns: [`${name}-app*`], priority });
});

it.runIf(hasFilters)(
  "mends an index that was born of an earlier release's template, under its own analyzer",
  async () => {
    for (const existingIndices of ["Report", "Reopen"]) {
      const name = uniqueName();
      const ours = (part: string) => `shardwright_v1_${part}`;
      const pinned = { type: "text", analyzer: "default", search_analyzer: ours("search_default") };
      await engine.put(`/_template/${name}`, {
        index_patterns: [name],
        settings: {
          analysis: {
            tokenizer: { [ours("part_default")]: { type: "standard" } },
            filter: {
              [ours("part_default_0")]: { type: "lowercase" },
              [ours("limit")]: { type: "limit", max_token_count: 4 },
            },
            analyzer: {
              [ours("search_default")]: { type: "standard" },
              default: {
                type: "custom",
                tokenizer: ours("part_default"),
                shardwright_v1: "added",
                filter: [ours("part_default_0"), ours("limit")],
              },
            },
          },
        },
        mappings: { dynamic_templates: [{ [ours("strings")]: { match_mapping_type: "string", mapping: pinned } }] },
      });
      await engine.put(`/${name}`, {
        ...withDefault({ type: "english" }),
        mappings: { properties: { title: pinned } },
      });
      const { violations, failures } = await localPolicy(local, name)({ tokens: { maxPositions: 4, existingIndices } });
      expect([failures, violations.length]).toEqual([[], existingIndices === "Report" ? 1 : 0]);
      for (const field of ["title", "fresh"]) {
        expect(await indexedWords(engine, name, field, "running shoes")).toEqual(["run", "shoe"]);
        expect(await parsedQuery(engine, name, field, "running")).toBe(`${field}:run`);
      }
    }
  },
);

it.runIf(hasFilters)("reopens once for a filter list that is one string, and warns of keyword fields", async () => {
  const name = uniqueName();
  const { settings } = withDefault({ tokenizer: "standard", filter: "lowercase" });
  await engine.put(`/${name}`, { settings, mappings: { properties: { id: { type: "keyword" } } } });
  const settle = localPolicy(local, name);
  const { deeds, violations } = await settle({ tokens: { maxTokenLength: 9, existingIndices: "Reopen" } });
  expect(deeds.filter((deed) => deed === "rewriteAnalysis")).toHaveLength(1);
  expect(violations).toMatchObject([
    { warning: true, message: expect.stringContaining("does not limit keyword fields") },
  ]);
});

it.runIf(hasFilters)(
  "keeps strict_allow_templates strict beyond the limit, and says that Ignore can't work there",
  async () => {
    const name = uniqueName();
    const strict = { dynamic: "strict_allow_templates", dynamic_templates: [asKeywords("id_*")] };
    await engine.put(`/${name}-new`, { ...bare, mappings: strict });
    const note = { shardwright_paused_dynamic: { version: 1, objects: [{ path: [], dynamic: strict.dynamic }] } };
    await engine.put(`/${name}-paused-earlier`, { ...bare, mappings: { ...strict, dynamic: false, _meta: note } });
    const { violations } = await localPolicy(local, name)({ fields: { total: 2, beyondLimit: "Ignore" } });
    for (const index of [`${name}-new`, `${name}-paused-earlier`]) {
      expect((await engine.attempt("POST", `/${index}/_doc`, { stray: 1 })).text).toContain("strict_dynamic_mapping");
      expect(violations).toContainEqual(
        expect.objectContaining({ index, message: expect.stringContaining("can't work") }),
      );
    }
  },
);

it.runIf(hasFilters)("keeps new fields' queries whole under Keep, and restores limits that no ledger has", async () => {
  const name = uniqueName();
  await engine.put(`/${name}`, bare);
  const settle = localPolicy(local, name);
  await settle({ tokens: { maxPositions: 2, existingIndices: "Reopen" } });
  await engine.put(`/${name}/_mapping`, { properties: { later: { type: "text" } } });
  expect(await indexedWords(engine, name, "later", "a b c")).toEqual(["a", "b"]);
  await settle({});
  expect(await parsedQuery(engine, name, "later", "a b c")).toContain("later:c");

  await engine.put(`/${name}/_settings`, { "index.routing.allocation.exclude.shardwright_v1_analysis": null });
  await settle({ cleanup: "Restore" });
  expect(JSON.stringify(await engine.get(`/${name}`))).not.toContain("shardwright");
});
