import { expect, it } from "vitest";
import { shardSizing } from "../../../../../crds/index-policy/shards.ts";
import { pastMonthsOf } from "../../../../../core/audit/month-groups.ts";
import { wildcardAliasOf } from "../../../../../engine-sidecar/contract/names.ts";
import { index, metadata, snapshotOf } from "../../../../../tools/stack/plain-data.ts";
import { planFor } from "../../plain-cluster.ts";

const DAY = "logs-2026.10.05";
const wildcard = (name) => wildcardAliasOf(name, "0123abcd");
const plain = [index("logs-2026.10.04"), index("logs-2026.10.06")];
const retained = index(DAY, { settings: { "index.hidden": "true", "index.blocks.write": "true" } });

const filedFor = (indices, options?) =>
  planFor({ shards: { combine: {} } }, indices, options).actions.map(({ request }) => request.spec);

it.each([
  ["shrunk with Replace", `${DAY}-shrunk`, [DAY, wildcard(DAY)], []],
  ["split with Replace", `${DAY}-split`, [DAY, wildcard(DAY)], []],
  ["shrunk by the first release", `${DAY}-shrunk`, [DAY], []],
  ["shrunk with Retain", `${DAY}-shrunk`, [wildcard(DAY)], [retained]],
  ["resized twice", `${DAY}-shrunk-split`, [DAY, `${DAY}-shrunk`, wildcard(DAY), wildcard(`${DAY}-shrunk`)], []],
  ["given a name of the user's", "logs-small", [DAY, wildcard(DAY)], []],
])("combines a day that was %s with the other days, by a policy and by the audit", (_, name, aliases, others) => {
  const indices = [...plain, index(name, { aliases }), ...others].sort((a, b) => (a.name < b.name ? -1 : 1));
  const sources = [name, ...plain.map((day) => day.name)].sort();
  expect(filedFor(indices)).toMatchObject([{ sources, oldNames: "Exact", target: { name: "logs-2026.10.combined" } }]);
  const months = pastMonthsOf(indices, snapshotOf(indices), shardSizing.parse({}));
  expect(months.map(({ members }) => members.map((member) => member.name))).toEqual([sources]);
});

it.each([
  ["only ends like a resized one", `${DAY}-split`, []],
  ["was made of two series", "logs-both", [wildcard(DAY), wildcard("audit-2026.10.05")]],
  ["has an alias of its own beside its old name", `${DAY}-shrunk`, [DAY, wildcard(DAY), "today"]],
])("leaves out an index that %s", (_, name, aliases) => {
  expect(filedFor([...plain, index(name, { aliases })])).toMatchObject([{ sources: plain.map((day) => day.name) }]);
});

it("waits for a day that is being shrunk, since a month is combined only once", () => {
  const status = { phase: "Relocating", sources: [{ name: DAY, uuid: `uuid-${DAY}` }] };
  const requests = [{ metadata: metadata("shrink"), spec: { index: DAY, method: "Shrink" }, status }];
  expect(filedFor([...plain, index(DAY)], { requests })).toEqual([]);
});

it.each([
  ["before its rollover", "logs-2026.10.05-0000038", { rolledOverAt: 1 }],
  ["after its rollover", "logs-2026.10.05-000038-shrunk", {}],
])("combines a numbered day that was shrunk %s", (_, name, traits) => {
  const former = "logs-2026.10.05-000038";
  const indices = [
    index("logs-2026.10.04-000037", { rolledOverAt: 1 }),
    index(name, { aliases: [former, wildcard(former)], ...traits }),
  ];
  expect(filedFor(indices)).toMatchObject([{ sources: indices.map((day) => day.name) }]);
});
