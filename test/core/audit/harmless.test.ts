import fc from "fast-check";
import { expect, it } from "vitest";
import { objectName } from "../../../crds/validation.ts";
import {
  fullAudit,
  BLOCKED,
  EXPLODED,
  GB,
  index,
  limitOf,
  mapped,
  MB,
  NGRAMS,
  ownedBy,
  PINNED,
  TODAY,
  WRITTEN,
} from "./plain-audit.ts";

const RUNS = { seed: 20261224, numRuns: Number(process.env.SHARDWRIGHT_PROPERTY_RUNS ?? 100) };
const PAST = ["2026.10.01", "2026.10.02", "2026.10.03", "2026.11.01", "2026.11.02", "2026.12.01"];

const mostly = (usual, ...others) =>
  fc.oneof({ weight: 3, arbitrary: fc.constant(usual) }, { weight: 1, arbitrary: fc.constantFrom(...others) });

/** What is true of an index. The test judges by this, and not by what the audit makes of it. */
const facts = fc.record({
  prefix: mostly("logs-", "logs-app-", "logs_"),
  day: fc.constantFrom(...PAST, TODAY, "undated"),
  tenant: mostly("", "-acme", "-07"),
  shards: fc.constantFrom(1, 2, 6),
  bytes: mostly(MB, 20 * GB, 130 * GB),
  isWritten: mostly(false, true),
  hasWriteAlias: mostly(false, false, true),
  hasGrams: mostly(false, true),
  settings: mostly({}, BLOCKED, PINNED, limitOf(10_000)),
  mapping: mostly({}, EXPLODED, { fields: 1000 }, { keepsSource: false }, { hasDate: false }),
});
const nameOf = ({ prefix, day, tenant }) => `${prefix}${day}${tenant}`;

function indexOf(fact) {
  const { shards, bytes, settings, isWritten, hasWriteAlias, mapping } = fact;
  const aliases = hasWriteAlias ? [`to-${nameOf(fact)}`] : [];
  const written = isWritten && settings !== BLOCKED && WRITTEN;
  return mapped(index(nameOf(fact), { shards, bytes, settings, aliases, writeIndexOf: aliases, ...written }), mapping);
}

const mayTakeWrites = ({ isWritten, day, settings, hasWriteAlias }) =>
  hasWriteAlias || (settings !== BLOCKED && (isWritten || day === "undated"));

function checkRequest(request, sources) {
  for (const source of sources) {
    expect(source.day).not.toBe(TODAY);
    expect(source.settings).not.toBe(PINNED);
    if (mayTakeWrites(source)) expect(request.online).toEqual({ maxPause: "5s" });
    if (request.online || request.method === "Reindex") expect(source.mapping.keepsSource).not.toBe(false);
  }
  expect(new Set(sources.map(({ prefix, day, tenant }) => `${prefix}${day.slice(0, 7)}${tenant}`)).size).toBe(1);
  expect(request.verify).toBe("Full");
}

function checkPolicy({ fields, tokens, shards, heap }, owned) {
  expect(owned.length).toBeGreaterThan(0);
  expect(new Set(owned.map(({ prefix }) => prefix)).size).toBe(1);
  expect([heap, shards?.deleteEmpty, shards?.shrink, shards?.split].filter(Boolean)).toEqual([]);
  if (tokens) expect(tokens.existingIndices).toBe("Report");
  if (!fields) return;
  expect(fields.beyondLimit).toBe("Reject");
  for (const { settings } of owned)
    expect(fields.total).toBeGreaterThanOrEqual(Number(settings["index.mapping.total_fields.limit"] ?? 2000));
}

it("proposes only valid resources that harm no index, whatever the cluster", () => {
  const clusters = fc.uniqueArray(facts, { selector: nameOf, maxLength: 25, size: "max" });
  const seen = new Set();
  fc.assert(
    fc.property(clusters, fc.constantFrom(["*"], ["logs-2026.1*"]), (all, patterns) => {
      const byName = new Map(all.map((fact) => [nameOf(fact), fact]));
      const factsOf = (names) => names.map((name) => byName.get(name));
      const analysis = Object.fromEntries(all.filter((fact) => fact.hasGrams).map((fact) => [nameOf(fact), NGRAMS]));
      const report = fullAudit(all.map(indexOf), { patterns, analysis });
      const { requests, policies, remedies, inspection } = report;
      const sources = requests.map((request) => request.sources ?? [request.index]);
      const owned = ownedBy(report);

      requests.forEach((request, at) => checkRequest(request, factsOf(sources[at])));
      policies.forEach((spec, at) => checkPolicy(spec, factsOf(owned[at])));
      const combined = requests.flatMap((request) => request.sources ?? []);
      expect(
        owned
          .filter((_, at) => policies[at].shards?.combine)
          .flat()
          .filter((name) => combined.includes(name)),
      ).toEqual([]);
      expect(new Set(sources.flat()).size).toBe(sources.flat().length);
      expect(inspection.indices.map(({ name }) => name)).toEqual(expect.arrayContaining([...sources, ...owned].flat()));
      const names = remedies.map(({ metadata }) => objectName.parse(metadata.name));
      expect(new Set(names).size).toBe(names.length);

      for (const { sources: several, method } of requests) seen.add(several ? "Combine" : method);
      for (const { shards } of policies) seen.add(shards?.combine ? "CombineLater" : "Limit");
    }),
    RUNS,
  );
  expect([...seen].sort()).toEqual(["Combine", "CombineLater", "Limit", "Reindex", "Shrink", "Split"]);
});
