import { expect, it } from "vitest";
import { factsOf, factsOfSource } from "../../../core/index/facts.ts";
import * as writers from "../../../core/index/writers.ts";
import { index, snapshotOf } from "../../../tools/stack/plain-data.ts";

const QUESTIONS = [
  "hasWriteAlias",
  "isWriteIndex",
  "acceptsWrites",
  "canRollOver",
  "awaitsRollover",
  "needsCounterKept",
];
const NEIGHBOUR = index("other", { aliases: ["shared"] });
const flagged = (...aliases) => ({ aliases, writeIndexOf: aliases });

it.each([
  ["orders", {}, "OwnName", ["acceptsWrites"]],
  ["orders", { open: false }, "OwnName", []],
  ["orders", { settings: { "index.blocks.write": "true" } }, "OwnName", []],
  ["orders", { aliases: ["shared"] }, "OwnName", ["acceptsWrites"]],
  ["orders", { aliases: ["old-0123abcd-old"] }, "OwnName", ["acceptsWrites"]],
  ["logs-000001", { aliases: ["logs"], notWriteIndexOf: ["logs"] }, "OwnName", ["acceptsWrites"]],
  ["orders", { aliases: ["own"] }, "SoleAlias", ["hasWriteAlias", "acceptsWrites"]],
  ["orders", { aliases: [".own"] }, "SoleAlias", ["acceptsWrites"]],
  ["orders-2", { aliases: ["own"] }, "SoleAlias", ["hasWriteAlias", "acceptsWrites", "needsCounterKept"]],
  ["orders-2026-10-05", { aliases: ["own"] }, "SoleAlias", ["hasWriteAlias", "acceptsWrites"]],
  ["logs-000001", { aliases: ["logs"] }, "SoleAlias", QUESTIONS.filter((question) => question !== "canRollOver")],
  ["logs-000001", flagged("shared"), "WriteFlag", QUESTIONS],
  [
    "logs-000001",
    flagged("a", "b"),
    "WriteFlag",
    ["hasWriteAlias", "isWriteIndex", "acceptsWrites", "needsCounterKept"],
  ],
  ["orders", flagged("shared"), "WriteFlag", ["hasWriteAlias", "isWriteIndex", "acceptsWrites"]],
  [
    ".ds-logs-000002",
    { dataStream: "logs", writeIndexOf: ["logs"] },
    "DataStream",
    ["isWriteIndex", "acceptsWrites", "canRollOver", "awaitsRollover"],
  ],
  [".ds-logs-000001", { dataStream: "logs" }, "Nothing", []],
  ["orders", { writeIndexOf: undefined }, "Unknown", ["isWriteIndex", "acceptsWrites", "awaitsRollover"]],
])("knows that %s with %j is written by %s", (name, traits, by, affirmed) => {
  const one = index(name, traits);
  const facts = factsOf(one, snapshotOf([one, NEIGHBOUR]));
  expect(writers.writeRouteOf(facts).by).toBe(by);
  expect(QUESTIONS.filter((question) => writers[question](facts))).toEqual(affirmed);
});

it("has a request resolve only the aliases that could take writes, and none once one is known to", () => {
  const sourceWith = (aliases, sole) => {
    const listed = Object.entries(aliases).map(([alias, properties]) => ({ alias, properties }));
    return factsOfSource(index("orders"), { mapping: {}, aliases: listed }, sole);
  };
  const aliases = { plain: {}, reads: { is_write_index: false }, ".dotted": {}, "old-0123abcd-old": {} };
  expect(writers.aliasesToResolve(sourceWith(aliases))).toEqual(["plain"]);
  expect(writers.aliasesToResolve(sourceWith({ ...aliases, writes: { is_write_index: true } }))).toEqual([]);
  expect(writers.writeRouteOf(sourceWith(aliases, ["plain"]))).toEqual({ by: "SoleAlias", names: ["plain"] });
});
