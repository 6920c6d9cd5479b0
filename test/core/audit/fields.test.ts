import { expect, it } from "vitest";
import { audit, EXPLODED, fullAudit, index, limitOf, mapped, NGRAMS, ownedBy, TODAY } from "./plain-audit.ts";

it.each([1000, 50])("says that an index with all of its %i fields refuses writes now", (limit) => {
  const { problems, findings, policies } = audit([index("orders", { fields: limit, settings: limitOf(limit) })]);
  const shown = limit.toLocaleString("en");
  expect(problems).toMatchObject([
    { urgency: "Now", kind: "FieldLimit", title: `orders is at its field limit: ${shown} of ${shown}` },
  ]);
  expect(findings.totals.tooManyFields).toBe(1);
  expect(policies).toMatchObject([{ indices: ["orders"], fields: { total: 2 * limit, beyondLimit: "Reject" } }]);
});

it("finds nothing wrong with 1,199 fields under a limit of 10,000", () => {
  const { problems, remedies, findings } = audit([index("orders", { fields: 1199, settings: limitOf(10_000) })]);
  expect([problems, remedies]).toEqual([[], []]);
  expect(findings.fields).toMatchObject([{ fields: 1199, limit: 10_000, verdict: "Within" }]);
});

it.each([
  [799, []],
  [800, ["Soon"]],
  [998, ["Soon"]],
  [999, ["Now"]],
])("ranks %i of 1,000 fields as %j, since a new string takes two", (fields, urgencies) => {
  expect(audit([index("orders", { fields })]).problems.map(({ urgency }) => urgency)).toEqual(urgencies);
});

it("does not warn of a full mapping that rejects no document for it", () => {
  const ignoring = { "index.mapping.total_fields.ignore_dynamic_beyond_limit": "true" };
  const indices = [
    mapped(index("a"), { fields: 1000, grows: false }),
    index("b", { fields: 1000, settings: ignoring }),
  ];
  expect(audit(indices).problems).toEqual([]);
});

it.each([
  ["a past day", index("logs-2026.10.01")],
  ["a closed index", index("orders", { open: false, copies: [], unwrittenSince: undefined })],
])("calls the full mapping of %s only wasteful, and leaves it alone", (_, one) => {
  const { problems, remedies } = audit([mapped(one, EXPLODED)]);
  expect(problems).toMatchObject([{ urgency: "Wasteful", kind: "FieldLimit" }]);
  expect(remedies).toEqual([]);
});

it.each([
  ["OpenSearch", "flat_object", "3.9.0"],
  ["Elasticsearch", "flattened", "8.19.4"],
])("on %s, maps the exploding object of a live index as %s, online", (engine, type, version) => {
  const { problems, requests, policies } = fullAudit([mapped(index("trail"), EXPLODED)], {
    engine: { engine, version },
  });
  expect(problems[0].cause).toContain("Most are under data.aws.requestParameters (900)");
  expect(problems[0].alternatives.at(-1)).toMatchObject({ gain: "1,000 fields to 100", isInYaml: true });
  expect(problems[0].calls).toEqual(['PUT /trail/_settings {"index.mapping.total_fields.limit":2000}']);
  expect(requests).toMatchObject([{ index: "trail", method: "Reindex", shards: 1, online: { maxPause: "5s" } }]);
  expect(requests[0].target.mappings).toEqual({ properties: { "data.aws.requestParameters": { type } } });
  expect(policies).toMatchObject([{ fields: { total: 2000 } }]);
});

it("raises no limit for an index that is flattened before it is full", () => {
  const { requests, policies } = fullAudit([mapped(index("trail"), { ...EXPLODED, fields: 950 })]);
  expect([requests.length, policies]).toEqual([1, []]);
});

it.each([
  ["holds a nested field", { largestObjects: [{ path: "a", fields: 900, keys: 450, hasNested: true }] }],
  ["has few keys of its own", { largestObjects: [{ path: "a", fields: 900, keys: 5 }] }],
  ["is too small to help", { largestObjects: [{ path: "a", fields: 150, keys: 75 }] }],
  ["is in an index without its whole _source", { keepsSource: false }],
])("raises the limit where the largest object %s", (_, mapping) => {
  const { requests, policies, problems } = fullAudit([mapped(index("trail"), { ...EXPLODED, ...mapping })]);
  expect(requests).toEqual([]);
  expect(policies).toMatchObject([{ fields: { total: 2000 } }]);
  expect(problems[0].gain).toBe("a limit of 1,000 to 2,000");
});

it("raises the limit of today's index, and gives the mapping for the next", () => {
  const { requests, policies, problems } = audit([mapped(index(`logs-${TODAY}`), EXPLODED)]);
  expect(requests).toEqual([]);
  expect(policies).toMatchObject([{ indices: ["logs-*"], fields: { total: 2000 } }]);
  expect(problems[0].alternatives.at(-1).remedy).toContain(
    '{"properties":{"data.aws.requestParameters":{"type":"flat_object"}}}',
  );
});

it("lowers the limit of no other index of the series", () => {
  const roomy = index("logs-2026.10.01", { settings: limitOf(10_000) });
  expect(audit([roomy, index(`logs-${TODAY}`, { fields: 1000 })]).policies[0].fields.total).toBe(10_000);
});

it("keeps a policy off another series that its pattern finds", () => {
  const report = audit([index(`logs-${TODAY}`, { fields: 1000 }), index(`logs-app-${TODAY}`), index("logs-users")]);
  expect(report.policies[0].exclude).toEqual(["logs-app-*", "logs-users"]);
  expect(ownedBy(report)).toEqual([[`logs-${TODAY}`]]);
});

it("names the index itself where its series has too many strangers to exclude", () => {
  const strangers = Array.from({ length: 70 }, (_, at) => index(`logs-team${at}`));
  const indices = [
    index(`logs-${TODAY}`, { fields: 1000 }),
    index("wide", { settings: limitOf(10_000) }),
    ...strangers,
  ];
  expect(ownedBy(audit(indices, { patterns: ["logs-2*", "wide"] }))).toEqual([[`logs-${TODAY}`]]);
});

it("limits the n-grams of a live index by a policy and an online reindex", () => {
  const { problems, policies, requests } = fullAudit([index("files")], { analysis: { files: NGRAMS } });
  expect(problems).toMatchObject([
    { urgency: "Wasteful", kind: "UnboundedTokens", gain: "any number of words in a value to 10,000" },
  ]);
  expect(policies).toMatchObject([{ tokens: { maxPositions: 10_000, existingIndices: "Report" }, templates: false }]);
  expect(requests).toMatchObject([{ index: "files", method: "Reindex", online: { maxPause: "5s" } }]);
});

it("limits the n-grams of today's index only through its template", () => {
  const name = `files-${TODAY}`;
  const { policies, requests } = fullAudit([index(name)], { analysis: { [name]: NGRAMS } });
  expect(policies).toMatchObject([{ indices: ["files-*"], templates: true, tokens: { existingIndices: "Report" } }]);
  expect(requests).toEqual([]);
});

it("passes over n-grams that are limited, that no field uses, or that index nothing any more", () => {
  const limit = {
    "index.analysis.analyzer.grams.filter": ["few", "pieces"],
    "index.analysis.filter.few.type": "limit",
  };
  const analysis = {
    limited: { ...NGRAMS, settings: { ...NGRAMS.settings, ...limit } },
    unused: { ...NGRAMS, mapping: { usages: [] } },
    "old-2026.10.01": NGRAMS,
  };
  expect(
    audit(
      Object.keys(analysis).map((name) => index(name)),
      { analysis },
    ).problems,
  ).toEqual([]);
});
