import { describe, expect, it } from "vitest";
import { DAY, GB, index, NOW } from "../../../../../tools/stack/plain-data.ts";
import { planFor } from "../../plain-cluster.ts";

const WRITTEN = { unwrittenSince: NOW };

function indexWith(name, { mapping, ...traits } = {}) {
  const plain = index(name, { shards: 2, routingShards: 1024, ...traits });
  return { ...plain, mapping: { ...plain.mapping, ...mapping } };
}

function outcome(shards, indices, options) {
  const { actions, violations } = planFor({ shards }, indices, options);
  return {
    filed: actions.map(({ request }) => request.spec),
    says: violations.map(({ message }) => message).join("\n"),
  };
}

describe.each([
  ["shrink", GB],
  ["split", 60 * GB],
])("%s", (key, bytes) => {
  const outcomeFor = (remedy, traits, options) =>
    outcome({ [key]: remedy }, [indexWith("logs-a", { bytes, ...traits })], options);

  describe.each([
    ["no _source", "Replace", { mapping: { keepsSource: false } }, "does not keep its whole _source"],
    ["_source turned off", "Replace", { settings: { "index.mapping.source.mode": "DISABLED" } }, "whole _source"],
    ["an inferred field", "Replace", { mapping: { inferredField: "about" } }, 'has the field "about"'],
    ["no sequence numbers", "Replace", { settings: { "index.disable_sequence_numbers": "true" } }, "by those numbers"],
    ["appends only", "Replace", { settings: { "index.append_only.enabled": "true" } }, "index.append_only.enabled"],
    [
      "a sole alias with is_write_index: false",
      "Retain",
      { aliases: ["logs"], notWriteIndexOf: ["logs"] },
      "online needs cutover Replace or an alias that takes writes",
    ],
  ])("with online, for an index with %s", (_, cutover, traits, why) => {
    it("blocks writes if the index is idle", () => {
      const { filed } = outcomeFor({ online: {}, cutover }, traits);
      expect(filed.map(({ index: name, online }) => [name, online])).toEqual([["logs-a", undefined]]);
    });

    it("files nothing while it is written, and says why", () => {
      const { filed, says } = outcomeFor({ online: {}, cutover }, { ...traits, ...WRITTEN });
      expect([filed, says]).toEqual([[], expect.stringContaining(why)]);
    });
  });

  it("works online through a sole alias that leaves is_write_index unset", () => {
    expect(outcomeFor({ online: {} }, { aliases: ["logs"], ...WRITTEN }).filed).toMatchObject([
      { online: { maxPause: "5s" } },
    ]);
  });

  it("files nothing online while the index's aliases can't be read", () => {
    expect(outcomeFor({ online: {} }, { aliases: ["logs"], writeIndexOf: undefined }).filed).toEqual([]);
  });

  it("does not block writes in place of a pause that is too long", () => {
    const { filed, says } = outcomeFor({ online: { maxPause: "1m" }, cutover: "Replace" });
    expect([filed, says]).toEqual([[], expect.stringContaining("online.maxPause can be at most 30s")]);
  });

  it.each([
    [{ settings: { "index.source_only": "true" } }, {}, "has index.source_only set"],
    [{ settings: { "index.blocks.read_only_allow_delete": "true" } }, {}, "has index.blocks.read_only_allow_delete"],
    [{ aliases: ["logs-a-shrunk", "logs-a-split"] }, {}, "which is taken"],
    [{ dataStream: "logs" }, { version: "2.19.0" }, "OpenSearch 2.19.0 can't swap a backing index"],
    [{}, { version: "2.11.0" }, "OpenSearch 2.11.0 is too old"],
    [
      { dataStream: "logs", settings: { "index.time_series.end_time": new Date(NOW + DAY).toISOString() } },
      {},
      "takes the stream's writes until its end_time",
    ],
  ])("files nothing for %j on %j, and says why", (traits, engine, why) => {
    const { filed, says } = outcomeFor({}, traits, { engine });
    expect([filed, says]).toEqual([[], expect.stringContaining(why)]);
  });
});

describe("combine", () => {
  const days = (...traits) => traits.map((own, at) => indexWith(`logs-2026.10.0${at + 1}`, { shards: 1, ...own }));
  const filtered = (digest) => ({ aliases: ["logs"], aliasDigests: { logs: digest } });

  it.each([
    ["lacks its _source", [{}, {}, { mapping: { keepsSource: false } }]],
    ["has another filter on its alias", [filtered("a"), filtered("a"), filtered("b")]],
  ])("leaves out a day that %s", (_, traits) => {
    expect(outcome({ combine: {} }, days(...traits)).filed).toMatchObject([
      { sources: ["logs-2026.10.01", "logs-2026.10.02"] },
    ]);
  });

  it("waits for a day that a full disk has blocked", () => {
    const blocked = { settings: { "index.blocks.read_only_allow_delete": "true" } };
    expect(outcome({ combine: {} }, days({}, {}, blocked)).filed).toEqual([]);
  });

  it.each([
    [{ mapping: { hasDate: false } }, "no date field tells them apart"],
    [{ settings: { "index.mapping.coerce": "false" } }, "they define these differently: index.mapping.coerce"],
  ])("files nothing if one day has %j, and says why", (traits, why) => {
    const { filed, says } = outcome({ combine: {} }, days({}, traits));
    expect([filed, says]).toEqual([[], expect.stringContaining(why)]);
  });

  it("takes a day that has neither a date field nor a document", () => {
    expect(outcome({ combine: {} }, days({}, { documents: 0, mapping: { hasDate: false } })).filed).toHaveLength(1);
  });

  it("does not combine a month again whose index has since become an alias", () => {
    const shrunk = indexWith("logs-2026.10.combined-shrunk", { aliases: ["logs-2026.10.combined"] });
    expect(outcome({ combine: {} }, [...days({}, {}), shrunk]).filed).toEqual([]);
  });
});
