import { expect, it } from "vitest";
import { manifestLines } from "../../../cli/audit/manifests.ts";
import { rehearsalKey } from "../../../core/audit/candidates.ts";
import { recommendationsFor } from "../../../core/audit/recommendations.ts";
import { reportOn } from "../../../core/audit/report.ts";
import { chooseRepository } from "../../../core/audit/repository-choice.ts";
import { audit, EXPLODED, fullAudit, GB, index, inspectionOf, mapped, writeAlias } from "./plain-audit.ts";

const repository = { kind: "Use", name: "backups" };
const PLAIN = { maxPause: "5s" };
const REFUSE = { ...PLAIN, repository: "backups" };
const WAIT = { ...REFUSE, writes: "Wait" };
const GETS = { reads: { gets: 3, noopUpdates: 0 } };
const NOOP = { reads: { gets: 3, noopUpdates: 1 } };

const live = (traits = {}, name = "orders-v1") => index(name, { shards: 4, ...writeAlias(`to-${name}`), ...traits });
const onlineOf = ({ requests }) => requests.map(({ online }) => online);

it("resizes a live index behind an alias without --allow pauses, but not without --allow renaming", () => {
  expect(audit([live()], { repository })).toMatchObject({ requests: [], problems: [{ allow: ["renaming"] }] });
  const report = audit([live()], { repository, allowed: ["renaming"] });
  expect(onlineOf(report)).toMatchObject([WAIT]);
  expect(report.problems[0].risk).toMatch(/uses the index's own name is refused.*old name becomes an alias/);
  expect(manifestLines(report).join("\n")).toContain("no other cluster may write to that repository");
});

it("has writes wait in a split and in a reindex too", () => {
  const indices = [mapped(live({ shards: 1 }, "a"), EXPLODED), live({ bytes: 70 * GB, routingShards: 1024 }, "b")];
  expect(audit(indices, { repository, allowed: ["renaming", "search-changes"] }).requests).toMatchObject([
    { method: "Reindex", online: WAIT },
    { method: "Split", online: WAIT },
  ]);
});

it.each([
  ["gets", live(GETS), "Wait", /a get can miss the latest writes/],
  ["noop updates", live(NOOP), undefined, /can't wait in an index that has had updates that changed nothing/],
  ["no counts", live({ reads: {} }), undefined, /older sidecar/],
  ["a final pipeline", live({ settings: { "index.final_pipeline": "p" } }), undefined, /index.final_pipeline/],
  ["no alias", index("orders", { shards: 4 }), undefined, /has no alias that takes writes.*pause at the switch/],
])("needs --allow pauses for an index with %s, and says why", (_, one, writes, why) => {
  const { requests, problems } = audit([one], { repository, allowed: ["renaming"] });
  expect([requests, problems[0].allow]).toEqual([[], ["renaming", "pauses"]]);
  expect(`${problems[0].remedy} ${problems[0].risk}`).toMatch(why);
  const [online] = onlineOf(fullAudit([one], { repository }));
  expect([online.repository, online.writes]).toEqual(["backups", writes]);
});

it("falls back step by step where a request's checks stop it, but never on pauses that are not allowed", () => {
  const inspection = inspectionOf([live()], { repository, allowed: ["renaming"] });
  function afterRefusal() {
    const [stopped] = recommendationsFor(inspection);
    inspection.verdicts.set(rehearsalKey(stopped), { refusal: "No" });
    const { remedies, findings } = reportOn(inspection, 10);
    return [remedies, recommendationsFor(inspection)[0].request.online, findings.problems[0].remedy];
  }
  expect(afterRefusal()).toEqual([[], REFUSE, expect.stringMatching(/pauses, .*stops writes from waiting: No\.$/)]);
  expect(afterRefusal()).toEqual([[], PLAIN, expect.stringMatching(/pauses, .*use of the repository: No\.$/)]);
  expect(afterRefusal()).toEqual([[], PLAIN, expect.stringMatching(/^No request is proposed/)]);
});

it("offers what needs only renaming apart from what needs pauses too", () => {
  const [problem] = audit([live(GETS, "a"), live({}, "b"), live({}, "c")], { repository }).problems;
  expect(problem).toMatchObject({
    allow: ["renaming"],
    gain: "8 shards to 2",
    alternatives: [{ allow: ["renaming", "pauses"], gain: "4 shards to 1" }],
  });
});

it.each([
  ["Lacking", live(), /on\. A snapshot repository would avoid the pauses\.$/],
  ["Lacking", live(NOOP), /on\. A snapshot repository would avoid the first pause\.$/],
  ["Unlisted", live(), /named with --repository, would avoid the pauses\.$/],
  ["Declined", live(), /while writes go on\.$/],
])("proposes pauses where a repository is %s, and says what one would change", (kind, one, remedy) => {
  const { remedies, problems } = fullAudit([one], { repository: { kind } });
  expect(remedies.map(({ spec }) => spec.online)).toEqual([PLAIN]);
  expect(problems[0].remedy).toMatch(remedy);
});

it("makes room under the shard limit for the replica that is held back", () => {
  const limitFor = (traits) => {
    const indices = [live({ shards: 10, bytes: 8 * GB, ...traits })];
    const { requests, problems } = fullAudit(indices, { repository, shardLimit: 10 });
    return [requests[0].shards, JSON.parse(problems[0].calls[0].split(" ")[2]).persistent];
  };
  // The source, its seed, the target and the index of tasks.
  expect(limitFor(NOOP)).toEqual([2, { "cluster.max_shards_per_node": 10 + 10 + 2 + 2 }]);
  expect(limitFor({})).toEqual([2, { "cluster.max_shards_per_node": 10 + 10 + 2 * 2 + 2 }]);
});

it("says at the shard limit that --allow renaming shrinks live indices", () => {
  const [{ alternatives }] = audit([live()], { repository, shardLimit: 4 }).problems;
  expect(alternatives).toMatchObject([
    { remedy: "With --allow renaming, the YAML shrinks indices while writes go on.", gain: "4 shards to 1" },
  ]);
});

const LISTED = [
  { name: "c", hasHeldSnapshots: true },
  { name: "new", hasHeldSnapshots: false },
  { name: "a", hasHeldSnapshots: false },
  { name: "b", hasHeldSnapshots: true },
  { name: "archive", hasHeldSnapshots: true, isReadOnly: true },
  { name: "a-remote-store", hasHeldSnapshots: true, isSystem: true },
  { name: "a-source", hasHeldSnapshots: true, type: "source" },
  { name: "a-url", hasHeldSnapshots: true, type: "url" },
  ...["cs-automated", "cs-automated-enc", "cs-ultrawarm"].map((name) => ({ name, hasHeldSnapshots: true })),
];

it.each([
  [undefined, LISTED, { kind: "Use", name: "b", isNamed: false }],
  [undefined, LISTED.slice(1, 3), { kind: "Use", name: "a", isNamed: false }],
  [undefined, LISTED.slice(4), { kind: "Lacking" }],
  [undefined, undefined, { kind: "Unlisted" }],
  [false, LISTED, { kind: "Declined" }],
  ["new", LISTED, { kind: "Use", name: "new", isNamed: true }],
  ["trusted", undefined, { kind: "Use", name: "trusted", isNamed: true }],
  ["archive", LISTED, { kind: "Unfit", message: 'The repository "archive" is read-only. "b" would do' }],
  ["x", [], { kind: "Unfit", message: expect.stringContaining('"x" does not exist. The cluster has none') }],
])("chooses a repository for the wish %j (case %#)", (wish, repositories, choice) => {
  expect(chooseRepository(wish, repositories)).toEqual(choice);
});
