import { expect, it } from "vitest";
import { withAnswer } from "../../../../core/resize/checks/answers.ts";
import { blockingCheck } from "../../../../core/resize/checks/blocking.ts";
import { askEngine, makePlan } from "../../../../core/resize/make-plan.ts";
import { cluster, index, request, survey } from "../plain-data.ts";

const TEAM = { type: "text", fields: { keyword: { type: "keyword" } } };
const MAPPING = { properties: { labels: { properties: { team: TEAM } } } };
const FLATTEN = { method: "Reindex", target: { mappings: { properties: { labels: { type: "flat_object" } } } } };
const RED = { filter: { term: { "labels.team.keyword": "red" } } };
const ROUTED = { search_routing: "a" };

/** An engine that has nothing against the request, as when an alias matches no document yet. */
const NO_OBJECTION = {
  rehearseTarget: { privateSettings: [] },
  tryMapping: { fieldsBefore: 3, fieldsAfter: 1, tried: 10 },
  rehearseAliases: {},
  screenDocuments: { finished: true, seqNos: [] },
};

/** The plan for an index of four shards with one alias, and what the engine was asked about that alias. */
function planFor(spec, properties) {
  const definitions = [{ uuid: "source", mapping: MAPPING, aliases: [{ alias: "team", properties }] }];
  const drafted = makePlan(request(spec), survey(index({ routingShards: 1024 }), { definitions }), cluster(), [], 0);
  const asked = [];
  let answers;
  for (;;) {
    const next = askEngine(drafted, { answers, replies: new Map(), hasTurn: true });
    if (next.kind === "Answered") return { ...next.planned.plan, blocking: blockingCheck(next.planned.plan), asked };
    const { operation, request: question } = next.probe.action;
    if (question.keptAliases) asked.push(operation);
    answers = withAnswer(answers, next.probe, NO_OBJECTION[operation]);
  }
}

const laidOver = (spec, team) => ({ ...spec, target: { ...spec.target, aliases: { team } } });

it("refuses a filter on a field that the patch removes, although it finds no document yet", () => {
  expect(planFor(FLATTEN, RED).blocking).toMatchObject({
    name: "AliasFilters",
    message: expect.stringContaining("the alias team filters on labels.team.keyword, which target.mappings removes"),
  });
});

it.each([
  ["gives another filter", laidOver(FLATTEN, { filter: { term: { "labels.team": "red" } } })],
  ["leaves the aliases on the source", { ...FLATTEN, cutover: "None" }],
])("lets a request through that %s", (_, spec) => {
  expect(planFor(spec, RED).blocking).toBeUndefined();
});

it("refuses a filter that knows the source by its name, unless it knows the target too", () => {
  const among = (...names) => ({ filter: { terms: { _index: names } } });
  expect(planFor({}, among("logs")).blocking.message).toContain("alias team goes by the _index logs");
  expect(planFor({}, among("logs", "logs-shrunk")).blocking).toBeUndefined();
});

it.each([
  [{}, RED, []],
  [{ method: "Reindex" }, RED, []],
  [FLATTEN, {}, []],
  [FLATTEN, RED, ["tryMapping"]],
  [{ method: "Reindex", target: { settings: { "analysis.analyzer.default.type": "simple" } } }, RED, ["tryMapping"]],
  [laidOver({}, RED), {}, ["rehearseAliases"]],
  [{ shards: 2 }, ROUTED, []],
  [{ method: "Split", shards: 8 }, ROUTED, ["rehearseAliases"]],
  [{ method: "Reindex", shards: 3 }, ROUTED, ["rehearseAliases"]],
])("for %j with the alias %j, asks %j before any change", (spec, properties, operations) => {
  const { asked, blocking } = planFor(spec, properties);
  expect([asked, blocking?.name === "AliasFilters" ? undefined : blocking]).toEqual([operations, undefined]);
});

it.each([
  [{ shards: 2 }, ROUTED, true],
  [{ method: "Reindex", shards: 3 }, ROUTED, true],
  [{ method: "Clone" }, ROUTED, false],
  [{ method: "Split", shards: 8 }, ROUTED, false],
  [{ shards: 2 }, { ...ROUTED, ...RED }, false],
  [{ shards: 2 }, { index_routing: "a" }, false],
])("for %j with the alias %j, says that it will show more: %j", (spec, properties, isSaid) => {
  const { notices = [] } = planFor(spec, properties);
  expect(notices.some((notice) => /other routings .*: team\./.test(notice))).toBe(isSaid);
});
