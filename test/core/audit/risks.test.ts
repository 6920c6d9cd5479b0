import { expect, it } from "vitest";
import { manifestLines } from "../../../cli/audit/manifests.ts";
import { auditText } from "../../../cli/audit/text.ts";
import {
  audit,
  BLOCKED,
  DAY,
  days,
  EXPLODED,
  GB,
  index,
  mapped,
  NGRAMS,
  NOW,
  TODAY,
  writeAlias,
} from "./plain-audit.ts";

const FULL_SHARD = { documents: 2_147_483_519 };

const summaryOf = ({ requests, policies }) => [
  ...policies
    .map(({ fields, tokens, shards }) =>
      Object.entries({ fields, tokens, ...shards }).flatMap(([key, value]) =>
        value && ["fields", "tokens", "rollover", "combine"].includes(key) ? key : [],
      ),
    )
    .flat(),
  ...requests.map(({ method, cutover, online }) => `${method} ${cutover}${online ? " online" : ""}`),
];

const TROUBLES = [
  ["a finished index", [index("logs-2026.10.01", { shards: 4 })], {}, [], ["Shrink KeepName"], ["Shrink KeepName"]],
  ["a live index", [index("orders", { shards: 4 })], {}, ["renaming", "pauses"], [], ["Shrink Replace online"]],
  ["a month of small days", days("logs-2026.10", 2), {}, ["renaming"], [], ["Reindex Replace"]],
  [
    "a month of days with too many shards",
    days("logs-2026.10", 2, { shards: 2 }),
    {},
    ["renaming"],
    ["Shrink KeepName", "Shrink KeepName"],
    ["Reindex Replace"],
  ],
  [
    "an exploding object",
    [mapped(index("trail"), EXPLODED)],
    {},
    ["renaming", "pauses", "search-changes"],
    ["fields"],
    ["fields", "Reindex Replace online"],
  ],
  [
    "n-grams in a live index",
    [index("articles")],
    { articles: NGRAMS },
    ["renaming", "pauses", "search-changes"],
    [],
    ["tokens", "Reindex Replace online"],
  ],
  ["n-grams in today's index", [index(`a-${TODAY}`)], { [`a-${TODAY}`]: NGRAMS }, ["search-changes"], [], ["tokens"]],
  [
    "a large write index",
    [index("a-000001", { bytes: 70 * GB, ...writeAlias("a") })],
    {},
    ["renaming"],
    [],
    ["rollover"],
  ],
];

it.each(TROUBLES)("proposes what is noticeable for %s only once each of its risks is allowed", (...row) => {
  const [, indices, analysis, needed, byDefault, ifAllowed] = row;
  const report = audit(indices, { analysis });
  expect(summaryOf(report)).toEqual(byDefault);
  expect(summaryOf(audit(indices, { analysis, allowed: needed }))).toEqual(ifAllowed);
  for (const lacking of needed) {
    const allowed = ["renaming", "pauses", "search-changes"].filter((kind) => kind !== lacking);
    expect(summaryOf(audit(indices, { analysis, allowed })), `without ${lacking}`).toEqual(byDefault);
  }
  const offered = report.problems
    .flatMap((problem) => [problem, ...(problem.alternatives ?? [])])
    .filter(({ allow }) => allow);
  expect(offered.map(({ allow }) => allow)).toEqual(needed.length > 0 ? [needed] : []);
  for (const { risk } of offered) expect(risk).toMatch(/^[A-Z].{30,}\.$/);
});

it("shows what more could be gained at the shard limit, and at which risk", () => {
  const report = audit([...days("logs-2026.10", 30, { shards: 2 }), index("orders", { shards: 6 })], {
    shardLimit: 66,
  });
  expect(report.problems[0]).toMatchObject({
    gain: "66 shards to 36",
    isInYaml: true,
    alternatives: [
      {
        gain: "66 shards to 7",
        allow: ["renaming"],
        risk: expect.stringMatching(/^Deleting a day by its name stops working/),
      },
      { gain: "66 shards to 2", allow: ["renaming", "pauses"] },
    ],
  });
  const text = auditText(
    { ...report, cluster: report.inspection.cluster, findings: { ...report.findings, unqueried: { indices: [] } } },
    10,
  );
  expect(text.flat().join("\n")).toMatch(
    /Or +With --allow renaming, the YAML combines.*\n +Gain +66 shards to 7\n +Risk +Deleting a day/,
  );
  expect(manifestLines(report).join("\n")).toContain("`--allow renaming,pauses` adds them");
});

it("says in the YAML what an application may notice of it", () => {
  const lines = manifestLines(audit(days("logs-2026.10", 2), { allowed: ["renaming"] }));
  expect(lines).toContainEqual(expect.stringMatching(/^# An application may notice: Deleting a day by its name/));
});

it("offers dynamic: false before it offers to flatten", () => {
  const [{ alternatives }] = audit([mapped(index("trail"), EXPLODED)]).problems;
  expect(alternatives.map(({ remedy }) => /dynamic: false|as one field/.exec(remedy)[0])).toEqual([
    "dynamic: false",
    "as one field",
  ]);
});

it.each([
  ["a full mapping", mapped(index("trail"), EXPLODED), "fields"],
  ["a full mapping of today", mapped(index(`logs-${TODAY}`), EXPLODED), "fields"],
  ["a full shard that can roll over", index("a-000001", { ...FULL_SHARD, ...writeAlias("a") }), "rollover"],
  ["a full shard of a live index", index("orders", FULL_SHARD), "Split KeepName"],
  ["a full shard of today", index(`logs-${TODAY}`, FULL_SHARD), "Split KeepName"],
])("mends %s by default, since it refuses writes now", (_, one, remedy) => {
  const report = audit([one]);
  expect(report.problems).toMatchObject([{ urgency: "Now", isInYaml: true }]);
  expect(summaryOf(report)).toEqual([remedy]);
});

it.each([
  [
    "whose refreshes are turned off",
    index("logs-2026.10.01", { shards: 4, settings: { "index.refresh_interval": "-1" } }),
  ],
  ["that is named after the version in use", index("products-2024.02.01", { shards: 4 })],
  ["that follows a write index", index("items-2026.12.01", { shards: 4 })],
  ["that is the next numbered version", index("products-v10", { shards: 4 })],
])("leaves an index alone %s, which somebody may be building", (_, one) => {
  const inUse = [
    index("products-2024.01.05", { aliases: ["products"] }),
    index("products-v9", { aliases: ["catalog"] }),
    index("items-2026.11.01", writeAlias("items")),
  ];
  const { remedies, problems } = audit([...inUse, one], { allowed: ["renaming", "pauses"] });
  expect(remedies).toEqual([]);
  expect(problems[0].remedy).toContain("still being built");
});

it.each([
  ["an earlier version", index("products-2023.12.01", { shards: 4 })],
  [
    "a blocked index without refreshes",
    index("archive", { shards: 4, settings: { ...BLOCKED, "index.refresh_interval": "-1" } }),
  ],
  ["an index that was rolled over", index("a-000001", { shards: 4, rolledOverAt: NOW - DAY })],
])("does not take %s for one that is being built", (_, one) => {
  expect(summaryOf(audit([index("products-2024.01.05", { aliases: ["products"] }), one]))).toEqual(["Shrink KeepName"]);
});

it("gives no field limit to an index of the series that passes over fields beyond its own", () => {
  const lenient = index("logs-2026.10.01", {
    settings: { "index.mapping.total_fields.ignore_dynamic_beyond_limit": "true" },
  });
  expect(audit([lenient, index(`logs-${TODAY}`, { fields: 1000 })]).policies[0].exclude).toEqual(["logs-2026.10.01"]);
});

it("takes only the last of a series for its next version, since any day may have an alias of its own", () => {
  const [first, ...later] = days("logs-2026.10", 4, { shards: 2 });
  expect(audit([{ ...first, aliases: ["incident"] }, ...later]).requests.map(({ index }) => index)).toEqual([
    later[0].name,
    later[1].name,
  ]);
});

it("advises putting the shard limit back only if the next index then fits", () => {
  const remedyUnder = (shardLimit) =>
    audit([index("a-2026.10.01", { shards: 2 }), index("b", { replicas: 9 })], { shardLimit }).problems[0].remedy;
  expect(remedyUnder(5)).not.toContain("put it back");
  expect(remedyUnder(13)).toContain("put it back");
});
