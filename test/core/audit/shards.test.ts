import { expect, it } from "vitest";
import { wildcardAliasOf } from "../../../engine-sidecar/contract/names.ts";
import {
  fullAudit,
  BLOCKED,
  DAY,
  days,
  GB,
  index,
  mapped,
  MB,
  NOW,
  ownedBy,
  TODAY,
  writeAlias,
  WRITTEN,
} from "./plain-audit.ts";

it("says that a cluster at its shard limit refuses writes now, and makes room before it frees any", () => {
  const { problems } = fullAudit(days("logs-2026.10", 30, { shards: 2, replicas: 1 }), { shardLimit: 120 });
  expect(problems[0]).toMatchObject({
    urgency: "Now",
    title: "The cluster is at its shard limit: 120 of 120",
    cause:
      "The limit comes from cluster.max_shards_per_node, and counts replicas too. Most shards belong to logs-* (120).",
    gain: "120 shards to 2",
    calls: ['PUT /_cluster/settings {"persistent":{"cluster.max_shards_per_node":124}}'],
  });
});

it("says how many days are left under the shard limit", () => {
  const young = index("young", { replicas: 13, settings: { "index.creation_date": String(NOW - DAY) } });
  const [problem] = fullAudit([young, index("old", { replicas: 65 })], { shardLimit: 100 }).problems;
  expect(problem).toMatchObject({ urgency: "Soon", kind: "ShardLimit", gain: undefined, calls: undefined });
  expect(problem.effect).toContain("room for 20 more shards, or about 10 days");
  expect(fullAudit([young, index("old", { replicas: 64 })], { shardLimit: 100 }).problems).toEqual([]);
});

it("puts shards that are too large first, and mends each index in the way that fits it", () => {
  const { findings, manifests } = fullAudit([
    index("few", { shards: 2 }),
    index("many", { shards: 12, bytes: 8 * GB }),
    index("single"),
    index("large", { bytes: 60 * GB }),
    index("live-000001", { bytes: 70 * GB, ...writeAlias("live") }),
  ]);
  expect(findings.shards.map((found) => found.index)).toEqual(["live-000001", "large", "many", "few"]);
  expect(manifests).toMatchObject([
    { namespace: "search", spec: { cluster: "main", indices: ["live-*"], shards: { rollover: true } } },
    { spec: { index: "few", shards: 1, online: { maxPause: "5s" } } },
    { spec: { index: "many", shards: 2, verify: "Full", cutover: "Replace" } },
    { spec: { index: "large", method: "Split", shards: 2, online: { maxPause: "5s" } } },
  ]);
  expect(findings.problems).toMatchObject([
    { kind: "LargeShards", remedy: "The YAML rolls it over, so that it stops growing." },
    { kind: "LargeShards", gain: "1 to 2 shards, of about 30GB each" },
    { kind: "SmallShards", urgency: "Wasteful", gain: "14 shards to 3" },
  ]);
});

it.each([
  [300_000_000, "Wasteful"],
  [1_800_000_000, "Soon"],
  [2_147_483_519, "Now"],
])("ranks a shard of %i documents as %s", (documents, urgency) => {
  expect(fullAudit([index("a", { documents })]).problems).toMatchObject([{ kind: "LargeShards", urgency }]);
});

it.each([
  ["by its bytes", { bytes: 120 * GB }, 5],
  ["by its documents", { documents: 900_000_000 }, 9],
  ["up to the most that a request takes", { bytes: 40_000 * GB }, 1024],
])("reindexes an index that can't be split into enough shards, %s", (_, load, shards) => {
  expect(fullAudit([index("a", { shards: 2, ...load })]).requests).toMatchObject([{ method: "Reindex", shards }]);
});

it.each([
  ["by its name", WRITTEN],
  ["through an alias", writeAlias("logs")],
  ["but for a block", { settings: BLOCKED }],
])("proposes no request for today's index, which is written %s", (_, more) => {
  for (const load of [{ shards: 5 }, { bytes: 60 * GB }])
    expect(fullAudit([index(`logs-${TODAY}`, { ...load, ...more })]).requests).toEqual([]);
});

it("blocks writes only to an index that is finished", () => {
  const { requests } = fullAudit([
    index("done-2026.10.01", { shards: 2 }),
    index("late-2026.10.01", { shards: 2, ...WRITTEN }),
    index("products-2024.01.05", { shards: 2, aliases: ["products"] }),
  ]);
  expect(requests.map(({ online }) => online?.maxPause)).toEqual([undefined, "5s", "5s"]);
});

it("reports, and leaves alone, a live index whose writes could not be caught up with", () => {
  const { problems, remedies } = fullAudit([mapped(index("orders", { shards: 4 }), { keepsSource: false })]);
  expect(problems).toMatchObject([{ kind: "SmallShards", gain: undefined }]);
  expect(problems[0].remedy).toMatch(/^Nothing is proposed for \S+: pinned/);
  expect(remedies).toEqual([]);
});

it("combines each past month of small daily indices, and not the present one", () => {
  const months = [days("logs-2026.10", 31), days("logs-2026.11", 30), days("logs-2026.12", 20)];
  const { requests, problems } = fullAudit(months.flat());
  expect(requests.map(({ target, sources }) => [target.name, sources.length])).toEqual([
    ["logs-2026.10.combined", 31],
    ["logs-2026.11.combined", 30],
  ]);
  expect(problems).toMatchObject([{ urgency: "Wasteful", kind: "SmallIndices", gain: "61 shards to 2" }]);
});

it.each([
  ["before the date", [...days("acme-2026.10", 2), ...days("zeta-2026.10", 2)]],
  ["after the date", ["-acme", "-zeta"].flatMap((suffix) => days("logs-2026.10", 2, { suffix }))],
  ["by a number", ["-01", "-02"].flatMap((suffix) => days("logs-2026.10", 2, { suffix }))],
])("keeps tenants apart that are named %s", (_, indices) => {
  const names = indices.map(({ name }) => name);
  expect(fullAudit(indices).requests.map(({ sources }) => sources)).toEqual([names.slice(0, 2), names.slice(2)]);
});

it.each([
  ["have no date field", days("logs-2026.10", 3).map((one) => mapped(one, { hasDate: false }))],
  ["lack their _source", days("logs-2026.10", 3).map((one) => mapped(one, { keepsSource: false }))],
  ["differ in their aliases", days("logs-2026.10", 3).map((one, at) => ({ ...one, aliases: [`tenant${at}`] }))],
  ["have been combined before", [...days("logs-2026.10", 3), index("logs-2026.10.combined")]],
])("does not combine indices that %s", (_, indices) => {
  expect(fullAudit(indices).remedies).toEqual([]);
});

it("leaves a month that is still written to a policy, which owns nothing that has a request or must stay apart", () => {
  const report = fullAudit([
    ...days("logs-2026.08", 2).map((one) => mapped(one, { hasDate: false })),
    ...days("logs-2026.10", 31),
    ...days("logs-2026.11", 2, WRITTEN),
  ]);
  expect(report.requests).toMatchObject([{ index: "logs-2026.10.*" }]);
  expect(report.policies).toMatchObject([{ shards: { combine: { period: "Month", verify: "Full" } } }]);
  expect(ownedBy(report)).toEqual([["logs-2026.11.01", "logs-2026.11.02"]]);
});

it("gives such a policy the whole month where the names start with their date", () => {
  const report = fullAudit(days("2026.11", 2, { suffix: "-logs", ...WRITTEN }));
  expect(ownedBy(report)).toEqual([["2026.11.01-logs", "2026.11.02-logs"]]);
});

it("advises deleting indices only when it has judged all of them", () => {
  const indices = [index("single"), index("full", { replicas: 98 })];
  const remedyFor = (patterns) => fullAudit(indices, { shardLimit: 100, patterns }).problems[0].remedy;
  expect(remedyFor(["*"])).toContain("delete or close");
  expect(remedyFor(["single"])).toMatch(/Audit without --index to see what would free shards\.$/);
});

it("combines the days that were shrunk earlier with the rest of their month", () => {
  const [first, ...others] = days("logs-2026.10", 3);
  const shrunk = index(`${first.name}-shrunk`, {
    bytes: MB,
    aliases: [first.name, wildcardAliasOf(first.name, "0123abcd")],
  });
  expect(fullAudit([shrunk, ...others]).requests).toMatchObject([
    { sources: [shrunk.name, ...others.map(({ name }) => name)], oldNames: "Exact" },
  ]);
});
