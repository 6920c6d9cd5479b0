import { expect, it } from "vitest";
import { reportOn } from "../../../core/audit/report.ts";
import { wildcardAliasOf } from "../../../engine-sidecar/contract/names.ts";
import { audit, BLOCKED, days, GB, index, inspectionOf, MB, PINNED, TODAY } from "./plain-audit.ts";

const diskWith = (free) => ({ freeBytes: free * GB, reservedBytes: 15 * GB, floodBytes: 5 * GB });
const HIDDEN = { "index.hidden": "true" };

it.each([
  [15, []],
  [12, [{ kind: "DiskWatermark", urgency: "Soon", gain: "3GB more free takes it under every watermark" }]],
  [4, [{ kind: "DiskWatermark", urgency: "Now", indices: ["large", "small"] }]],
])("judges a disk with %i GB free by its watermarks", (free, expected) => {
  const indices = [index("small"), index("large", { bytes: 20 * GB })];
  expect(audit(indices, { disk: diskWith(free) }).problems).toMatchObject(expected);
});

it("keeps a node's measured, estimated and assumed heap apart", () => {
  const [node] = audit([index("a")], { heapBytes: GB }).findings.nodes;
  expect(node.measured).toEqual({ heapBytes: GB, heapUsedBytes: 300 * MB, shardsBySize: [0, 0, 1, 0, 0] });
  expect(node.assumed).toEqual({ baselineBytes: 512 * MB });
  expect(node.estimated.bytes).toBeGreaterThan(0);
  expect(node.estimated.bytes).toBeLessThan(MB);
  expect(node.estimated.parts).not.toHaveProperty("baseline");
});

it("does not call a heap urgent that only the assumed baseline fills", () => {
  const { problems } = audit([index("a")], { heapBytes: 512 * MB });
  expect(problems).toMatchObject([{ kind: "Heap", urgency: "Wasteful", gain: undefined }]);
  expect(problems[0].remedy).toContain("The assumption alone passes the budget");
});

it("warns of a heap that the indices take over its budget", () => {
  const { problems } = audit(days("logs-2026.10", 30, { shards: 20 }), { heapBytes: 603 * MB });
  expect(problems[0]).toMatchObject({ kind: "Heap", urgency: "Soon", gain: "570 fewer shards" });
});

it("reports a primary that is not running, and proposes nothing for its index", () => {
  const { problems, remedies, findings } = audit([index("a", { shards: 4, copies: [], unwrittenSince: undefined })]);
  expect(problems).toMatchObject([{ kind: "MissingPrimary", urgency: "Now", indices: ["a"] }]);
  expect([findings.unmeasured, remedies]).toEqual([["a"], []]);
});

it.each([
  ["a pin and a block on a live index", "orders", { ...PINNED, ...BLOCKED }, ["Now"]],
  ["a block on today's index", `logs-${TODAY}`, BLOCKED, ["Now"]],
  ["a pin alone", "orders", PINNED, ["Wasteful"]],
  ["a pin and a block on a past day", "logs-2026.10.01", { ...PINNED, ...BLOCKED }, ["Wasteful"]],
  ["a block alone on a past day", "logs-2026.10.01", BLOCKED, []],
  ["a filter for many nodes", "orders", { "index.routing.allocation.require._name": "hot-*" }, []],
])("ranks %s", (_, name, settings, urgencies) => {
  expect(audit([index(name, { settings })]).problems.map(({ urgency }) => urgency)).toEqual(urgencies);
});

it("lifts read_only before anything else, and starts no second shrink on a pinned index", () => {
  const settings = { ...PINNED, ...BLOCKED, "index.blocks.read_only": "true" };
  expect(audit([index("a", { settings })]).problems[0].calls).toEqual([
    'PUT /a/_settings {"index.blocks.read_only":null}',
    'PUT /a/_settings {"index.blocks.write":null}',
    'PUT /a/_settings {"index.routing.allocation.require._name":null}',
  ]);
  expect(audit([index("a", { shards: 4, settings: PINNED })]).remedies).toEqual([]);
});

it("lists the hidden copies of earlier requests, and proposes to delete none", () => {
  const { problems, remedies } = audit([
    index("a", { shards: 4, settings: HIDDEN }),
    index("a-shrunk", { aliases: [wildcardAliasOf("a", "0123abcd")] }),
    index("b-shrunk", { settings: HIDDEN, aliases: ["b-shrunk-0123abcd"] }),
    index("theirs", { settings: HIDDEN }),
  ]);
  expect(problems).toMatchObject([
    { kind: "HiddenCopy", urgency: "Wasteful", indices: ["a"], gain: "4 shards and 4GB freed" },
    { kind: "HiddenCopy", urgency: "Wasteful", indices: ["b-shrunk"] },
  ]);
  expect(remedies).toEqual([]);
});

it("puts what refuses writes first, then what will, then what is wasteful", () => {
  const indices = [index("a", { shards: 4 }), index("z", { fields: 1000 })];
  expect(audit(indices, { disk: diskWith(12) }).problems.map(({ urgency, kind }) => `${urgency} ${kind}`)).toEqual([
    "Now FieldLimit",
    "Soon DiskWatermark",
    "Wasteful SmallShards",
  ]);
});

it("cuts the tables short for 3,000 troubled indices, but neither the problems nor the remedies", () => {
  const indices = Array.from({ length: 3000 }, (_, at) => index(`team${at}`, { fields: 1000 }));
  const { findings, remedies } = reportOn(inspectionOf(indices), 10);
  expect([findings.fields.length, findings.problems.length, remedies.length]).toEqual([10, 3000, 3000]);
});
