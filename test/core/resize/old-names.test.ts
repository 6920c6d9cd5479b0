import { describe, expect, it } from "vitest";
import { putDocument, search } from "../../model/engine/documents.ts";
import { loadIndex, Scenario } from "../../model/harness/scenario.ts";

const HOUR_MS = 3_600_000;
const DAY_MS = 24 * HOUR_MS;
const at = (day: number, hours: number) => Date.UTC(2026, 9, day) + hours * HOUR_MS;
const DAYS = [5, 6, 7];

/** Three daily indices behind one alias, each with an event every hour. `extra` has further events by day and id. */
function threeDays(extra = {}) {
  const fixture = (day) => ({
    shards: 2,
    replicas: 0,
    documents: 24,
    firstId: 100 * day,
    fields: (number) => ({ "@timestamp": at(day, number % 100) + (number % 100 === 23 ? HOUR_MS - 1 : 0) }),
  });
  const shrink = new Scenario({ suffix: "2026.10.05", ...fixture(5) });
  const nameOf = (day) => `${shrink.prefix}-2026.10.0${day}`;
  for (const day of [6, 7]) {
    const aliases = { [shrink.alias]: day === 7 ? { is_write_index: true } : {} };
    shrink.seeded += loadIndex(shrink.cluster, nameOf(day), aliases, fixture(day));
  }
  for (const [day, events] of Object.entries(extra))
    for (const [id, time] of Object.entries(events))
      putDocument(shrink.cluster, nameOf(day), id, { "@timestamp": time });

  const idsIn = (name) => search(shrink.cluster, name).map(({ id }) => id);
  /** What each day's name finds, and a wildcard that ends as that name does. */
  const views = () =>
    DAYS.flatMap((day) => [nameOf(day), `${shrink.prefix}*.0${day}`]).map((name) => idsIn(name).sort());
  const combine = (spec = {}, options = {}) =>
    shrink.apply(
      { method: "Reindex", index: `${shrink.prefix}-2026.10.*`, cutover: "Replace", ...spec },
      { write: false, ...options },
    );
  return { shrink, nameOf, views, combine };
}

/** So many events with the longest ids, one in each day's index for the same moment. */
function inseparable() {
  const events = (day) => Array.from({ length: 150 }, (_, n) => [`${day}-${n}-`.padEnd(512, "x"), at(6, 12)]);
  return threeDays(Object.fromEntries(DAYS.map((day) => [day, Object.fromEntries(events(day))])));
}

it.each([
  ["an event of 23:59:58 in the next day", { 6: { late: at(6, 0) - 2000 } }],
  ["an early event", { 5: { early: at(6, 0) + 2000 } }],
  ["events of 1970 and 2099", { 5: { far: Date.UTC(2099, 0) }, 6: { zero: 0 }, 7: { zero2: 0 } }],
  ["events without a date", { 5: { a: undefined }, 6: { b: undefined }, 7: { c: undefined } }],
  ["events with several dates", { 5: { a: [at(5, 3), at(7, 3)] }, 7: { b: [at(6, 3), at(7, 3)] } }],
  ["stragglers in both directions", { 5: { a: at(7, 5) }, 6: { b: at(5, 5), c: at(7, 9) }, 7: { d: at(5, 9) } }],
])("keeps each old name to its own documents despite %s", async (_, extra) => {
  const { views, combine } = threeDays(extra);
  const before = views();
  const { plan } = await combine().finish();
  expect(views()).toEqual(before);
  expect(plan.notices.join()).not.toContain("No date field");
});

it("takes in a straggler that arrives between the checks and the write block", async () => {
  const { shrink, nameOf, views, combine } = threeDays();
  let before;
  shrink.at("BlockWrites", () => {
    putDocument(shrink.cluster, nameOf(7), "late", { "@timestamp": at(5, 12) });
    before = views();
  });
  const { sources } = await combine().finish();
  expect(views()).toEqual(before);
  expect(sources.map(({ period }) => [period.includedIds, period.excludedIds])).toEqual([
    [undefined, ["late"]],
    [undefined, undefined],
    [["late"], undefined],
  ]);
});

it("refuses a straggler that two days have under one id", async () => {
  const { shrink, combine } = threeDays({ 5: { twice: at(5, 22) }, 6: { twice: at(5, 22) } });
  expect([(await combine().finish("Failed")).reason, shrink.changes]).toEqual(["UniqueIds", []]);
});

it("rolls back if the target's filters find other documents than their sources have", async () => {
  const { shrink, nameOf, views, combine } = threeDays();
  const before = views();
  // The first boundary comes an hour too early.
  shrink.strike(
    ({ operation }) => operation === "findPeriods" && shrink.latest.status.step === "BlockWrites",
    async (_, next) => {
      const reply = await next();
      reply.separation.periods[0].to = reply.separation.periods[1].from = new Date(at(5, 23)).toISOString();
      return reply;
    },
  );
  const { reason, message } = await combine().finish("Failed");
  expect([reason, message]).toEqual(["OldNames", expect.stringContaining(nameOf(5))]);
  expect(views()).toEqual(before);
});

it("finishes a request that the second release began, without the operations that its sidecars lack", async () => {
  const { shrink, views, combine } = threeDays();
  const before = views();
  const asked = new Set();
  shrink.controller.observers.push(({ request, operation, status }, next) => {
    delete status?.attempt;
    if (request.status?.step) asked.add(operation);
    return next();
  });
  await combine().finish();
  expect(views()).toEqual(before);
  expect(["readDateRanges", "findPeriods", "compareFilters"].filter((name) => asked.has(name))).toEqual([
    "readDateRanges",
  ]);
});

describe("sources with too many stragglers", () => {
  const ofPolicy = { metadata: { ownerReferences: [{ kind: "IndexPolicy", uid: "policy" }] } };

  it.each([
    ["asks for exact names", { oldNames: "Exact" }, {}],
    ["a policy has filed", {}, ofPolicy],
  ])("fail a request that %s, before any change", async (_, spec, options) => {
    const { shrink, combine } = inseparable();
    const { reason, message } = await combine(spec, options).finish("Failed");
    expect([reason, shrink.changes]).toEqual(["OldNames", []]);
    expect(message).toContain("200KB");
  });

  it.each([
    ["Planned", { dryRun: true }],
    ["Succeeded", {}],
  ])("are a notice to any other request that ends as %s", async (phase, spec) => {
    const { shrink, combine } = inseparable();
    combine(spec);
    // What the notice gives up.
    shrink.answers = { [shrink.alias]: shrink.answers[shrink.alias] };
    const { plan, message } = await shrink.finish(phase);
    expect(plan.notices.at(-1)).toMatch(/^No date field tells the sources apart/);
    expect(message).toContain(plan.notices.at(-1));
  });

  it("roll the request back if they come after the checks", async () => {
    const { shrink, nameOf, combine } = threeDays();
    shrink.at("BlockWrites", () => {
      for (const day of DAYS)
        for (let n = 0; n < 150; n++)
          putDocument(shrink.cluster, nameOf(day), `${day}-${n}-`.padEnd(512, "x"), { "@timestamp": DAY_MS });
    });
    expect((await combine().finish("Failed")).reason).toBe("OldNames");
  });
});

describe("a day that was resized before", () => {
  async function resize({ shrink }, index, spec) {
    const { controller } = shrink;
    controller.store.create(`resize-${index}`, { cluster: "main", index, ...spec }, {});
    const phase = () => controller.store.historyOf(`resize-${index}`).at(-1).status?.phase;
    while (phase() !== "Succeeded" && (await controller.runNextPass()));
    expect(phase()).toBe("Succeeded");
  }

  it.each([
    ["Replace", "Replace"],
    ["Retain", "Retain"],
    ["Retain", "Replace"],
    ["Replace", "Retain"],
  ])("with %s and then %s keeps all its names", async (first, second) => {
    const days = threeDays({ 6: { late: at(6, 0) - 2000 } });
    const before = days.views();
    await resize(days, days.nameOf(6), { shards: 1, cutover: first });
    await resize(days, `${days.nameOf(6)}-shrunk`, { method: "Split", shards: 2, cutover: second });
    await days.combine({ target: { name: `${days.shrink.prefix}-2026.10.combined` } }).finish();
    expect(days.views()).toEqual(before);
  });

  it("is refused if its old name could not be kept to its documents", async () => {
    const days = inseparable();
    await resize(days, days.nameOf(6), { shards: 1, cutover: "Replace" });
    expect((await days.combine().finish("Failed")).reason).toBe("OldNames");
  });
});
