import { describe, expect, it } from "vitest";
import { bornAt, inheritedAge } from "../../../../../core/policy/rules/shards/age.ts";
import { combinedInto } from "../../../../../core/policy/rules/shards/dated-names.ts";
import { SHRINK_REQUEST } from "../../../../../crds/shrink-request.ts";
import { DAY, GB, index, NOW, policy } from "../../../../../tools/stack/plain-data.ts";
import { deeds, filed, planFor, plansFor } from "../../plain-cluster.ts";

const EVERYTHING = { shrink: {}, forceMerge: {}, deleteEmpty: {} };
const SHUT = { maintenanceWindow: { schedule: "0 2 * * *", duration: "1h" } };

describe("heavy and destructive work", () => {
  const candidates = (traits) => [
    index("logs-empty-000001", { documents: 0, ...traits("e") }),
    index("logs-segmented-000001", { segments: 9, ...traits("s") }),
    index("logs-wide-000001", { shards: 4, ...traits("w") }),
  ];

  it("reaches old, quiet indices", () => {
    expect(
      deeds(
        planFor(
          { shards: EVERYTHING },
          candidates(() => ({})),
        ),
      ),
    ).toEqual([
      "deleteEmptyIndex logs-empty-000001",
      "fileRequest logs-wide-000001",
      "mergeIndex logs-segmented-000001",
    ]);
  });

  it.each([
    ["a write index", (id) => ({ aliases: [id], writeIndexOf: [id] })],
    ["a numbered index behind its own alias", (id) => ({ aliases: [id] })],
    ["one whose aliases are unknown", () => ({ writeIndexOf: undefined })],
    ["one written to lately", () => ({ unwrittenSince: NOW - 59 * 60_000 })],
    ["a young one", () => ({ settings: { "index.creation_date": String(NOW - 6 * DAY) } })],
    ["one rolled over lately", () => ({ rolledOverAt: NOW - DAY })],
    ["a closed one", () => ({ open: false })],
    ["a red one", () => ({ copies: [], unwrittenSince: undefined })],
    ["a read-only one", () => ({ settings: { "index.blocks.read_only": "true" } })],
    ["a searchable snapshot", () => ({ settings: { "index.store.type": "snapshot" } })],
    ["a warm one", () => ({ settings: { "index.creation_date": "0", "index.warm": "true" } })],
  ])("spares %s", (_, traits) => {
    expect(deeds(planFor({ shards: EVERYTHING }, candidates(traits)))).toEqual([]);
  });

  it("spares an index that somebody's waiting request names", () => {
    const requests = [{ metadata: { name: "theirs" }, spec: { index: "logs-*" } }];
    expect(
      deeds(
        planFor(
          { shards: EVERYTHING },
          candidates(() => ({})),
          { requests },
        ),
      ),
    ).toEqual([]);
  });

  it("is only reported under Audit", () => {
    const plan = planFor(
      { mode: "Audit", shards: EVERYTHING },
      candidates(() => ({})),
    );
    expect([plan.actions.length, plan.withheld.length, plan.needsFinalizer, plan.status.deleting]).toEqual([
      0,
      3,
      false,
      undefined,
    ]);
    expect(plan.violations.map(({ rule }) => rule)).toEqual(
      expect.arrayContaining(["shards.deleteEmpty", "shards.forceMerge"]),
    );
  });
});

describe("shrink", () => {
  const shrunkTo = (traits, shards = {}) =>
    planFor({ shards: { shrink: {}, ...shards } }, [index("logs-a", traits)]).actions[0]?.request.spec.shards;

  it("takes the fewest shards within maxSize and maxDocs", () => {
    expect(shrunkTo({ shards: 6, bytes: 8 * GB })).toBe(1);
    expect(shrunkTo({ shards: 6, bytes: 9 * GB })).toBe(2);
    expect(shrunkTo({ shards: 6, documents: 100 }, { maxDocs: 200 })).toBe(3);
    expect(shrunkTo({ shards: 7, bytes: 9 * GB })).toBeUndefined();
    expect(shrunkTo({ shards: 2, bytes: 10 * GB })).toBeUndefined();
  });

  it("files once, says why a request failed, and does not shrink a shrunk index", () => {
    const spec = { shards: { shrink: {} } };
    const indices = [index("logs-a", { shards: 2 }), index("logs-b-shrunk", { shards: 2 })];
    const { actions } = planFor(spec, indices);
    expect(deeds({ actions })).toEqual(["fileRequest logs-a"]);
    expect(SHRINK_REQUEST.spec.parse(actions[0].request.spec)).toEqual(actions[0].request.spec);
    const failed = filed(actions[0], { phase: "Failed", conditions: [{ type: "Ready", message: "No disk" }] });
    const plan = planFor(spec, indices, { requests: [failed] });
    expect(plan.actions).toEqual([]);
    expect(plan.violations[0].message).toMatch(/ended as Failed.*No disk/);
  });

  it("knows the target of a shrink by its request, whatever its name", () => {
    const done = {
      metadata: { name: "r" },
      spec: { method: "Shrink" },
      status: { phase: "Succeeded", targetUuid: "uuid-logs-a" },
    };
    expect(planFor({ shards: { shrink: {} } }, [index("logs-a", { shards: 2 })], { requests: [done] }).actions).toEqual(
      [],
    );
  });

  it("keeps at most 100 requests open", () => {
    const indices = Array.from({ length: 120 }, (_, at) => index(`logs-${at}`, { shards: 2 }));
    const { actions } = planFor({ shards: { shrink: {} } }, indices);
    const requests = actions.map((action, at) => filed(action, at < 5 ? { phase: "Failed" } : undefined));
    expect([actions.length, planFor({ shards: { shrink: {} } }, indices, { requests }).actions.length]).toEqual([
      100, 5,
    ]);
  });

  it("passes the age on", () => {
    const settings = { "index.creation_date": String(NOW), ...inheritedAge([index("logs-a")]) };
    expect(bornAt(index("logs-a-shrunk", { settings }))).toBe(NOW - 100 * DAY);
  });

  it("prunes the oldest succeeded requests, but none that retains a source", () => {
    const ended = (name, day, phase = "Succeeded") =>
      filed(
        { request: { name, spec: { index: name } } },
        { phase, completionTime: `2026-12-0${day}`, sources: [{ uuid: `uuid-${name}` }] },
      );
    const requests = [ended("new", 4), ended("old", 3), ended("logs-kept", 2), ended("failed", 1, "Failed")];
    const { actions } = planFor({ shards: { historyLimit: 1 } }, [index("logs-kept")], { requests });
    expect(actions).toMatchObject([{ operation: "deleteRequest", request: { name: "old" } }]);
  });
});

describe("forceMerge", () => {
  const spec = { shards: { forceMerge: {} } };
  const indices = ["a", "b", "c"].map((name) => index(`logs-${name}`, { segments: 5 }));

  it("shares the concurrency limit with other policies and with shrinks", () => {
    const policies = [
      policy({ ...spec, exclude: ["logs-b", "logs-c"] }),
      policy({ ...spec, exclude: ["logs-a"] }, "other"),
    ];
    expect(plansFor(policies, indices).map(deeds)).toEqual([["mergeIndex logs-a"], ["mergeIndex logs-b"]]);
    const requests = [{ metadata: { name: "r" }, spec: { index: "x" }, status: { phase: "Relocating" } }];
    expect(deeds(planFor(spec, indices, { requests }))).toEqual(["mergeIndex logs-a"]);
  });

  it("starts none outside the window, but sees a running one through", () => {
    const [action] = planFor(spec, indices.slice(2)).actions;
    expect(deeds(planFor(spec, indices, { cluster: SHUT }))).toEqual([]);
    expect(deeds(planFor(spec, indices, { cluster: SHUT, outcomes: [{ action, unfinished: true }] }))).toEqual([
      "mergeIndex logs-c",
    ]);
  });
});

describe("deleteEmpty", () => {
  it("leaves an alias the index that takes writes", () => {
    const settings = { "index.blocks.write": "true" };
    const indices = [{}, { settings }].map((traits, at) =>
      index(`logs-${at}`, { documents: 0, aliases: ["all"], ...traits }),
    );
    expect(deeds(planFor({ shards: { deleteEmpty: {} } }, indices))).toEqual(["deleteEmptyIndex logs-1"]);
  });

  it("leaves an alias its last index when two policies share its indices", () => {
    const indices = ["a", "b"].map((name) => index(`logs-${name}`, { documents: 0, aliases: ["all"] }));
    const policies = indices.map(({ name }) => policy({ indices: [name], shards: { deleteEmpty: {} } }, name));
    expect(plansFor(policies, indices).map(deeds)).toEqual([["deleteEmptyIndex logs-a"], []]);
  });

  it("leaves an alias its last index", () => {
    const indices = ["a", "b"].map((name) => index(`logs-${name}`, { documents: 0, aliases: ["all"] }));
    expect(deeds(planFor({ shards: { deleteEmpty: {} } }, indices))).toEqual(["deleteEmptyIndex logs-a"]);
  });

  it.each([
    ["the index holds documents", { shards: { deleteEmpty: {} } }, 1],
    ["the policy is suspended", { shards: { deleteEmpty: {} }, suspend: true }, 0],
    ["the section is gone", {}, 0],
  ])("lifts its own block, and no other, once %s", (_, spec, documents) => {
    const blocked = { documents, settings: { "index.blocks.write": "true" } };
    const deleting = [false, true].map((wasBlocked, at) => ({
      name: `logs-${at}`,
      uuid: `uuid-logs-${at}`,
      wasBlocked,
    }));
    const [plan] = plansFor(
      [policy(spec, "logs", { status: { deleting } })],
      [index("logs-0", blocked), index("logs-1", blocked)],
    );
    expect([deeds(plan), plan.needsFinalizer, plan.status.deleting]).toEqual([
      ["updateSettings logs-0"],
      true,
      [deleting[0]],
    ]);
  });
});

describe("combine", () => {
  it.each([
    ["logs-2026.10.05", "Month", "logs-2026.10.combined", "2026-11-01"],
    ["logs-20261231-eu", "Month", "logs-202612-combined-eu", "2027-01-01"],
    ["k8s-1.30-2026-10-05-000003", "Year", "k8s-1.30-2026-combined", "2027-01-01"],
    ["logs-2026.10.05.23", "Week", "logs-2026.w41.combined", "2026-10-12"],
    ["logs-2027.01.03", "Week", "logs-2026.w53.combined", "2027-01-04"],
    ["logs-2024.12.30", "Week", "logs-2025.w01.combined", "2025-01-06"],
    ["logs-2026.10", "Year", "logs-2026.combined", "2027-01-01"],
  ])("puts %s by %s into %s", (name, period, target, end) => {
    expect(combinedInto(name, period, () => true)).toEqual({ target, endsAt: Date.parse(end) });
  });

  it.each([
    "logs-000001",
    "logs-201012",
    "logs-2026.02.30",
    "logs-2026.13.01",
    "logs-2026.10.combined",
    "a-2001.02.03-2026.10.05",
    "a-20201005-20201101",
  ])("finds no date in %s", (name) => {
    expect(combinedInto(name, "Year", () => true)).toBeUndefined();
  });

  const spec = { shards: { combine: {}, shrink: {} } };
  const day = (date: string, traits = {}) => index(`logs-2026.${date}`, { shards: 2, ...traits });

  it("takes the small indices of a period that is over, and keeps them from being shrunk", () => {
    const indices = [
      day("10.01"),
      day("10.12"),
      day("10.13", { bytes: 20 * GB }),
      day("10.14", { open: false }),
      day("10.15", { shards: 1, aliases: ["special"] }),
      day("12.01"),
      day("12.02"),
    ];
    const { actions } = planFor(spec, indices);
    expect(actions.map(({ request }) => SHRINK_REQUEST.spec.parse(request.spec))).toMatchObject([
      { method: "Reindex", index: "logs-2026.10.*", sources: ["logs-2026.10.01", "logs-2026.10.12"], shards: 1 },
    ]);
    expect(planFor(spec, indices, { requests: [filed(actions[0])] }).actions).toEqual([]);
    const afterFailure = planFor(spec, indices, { requests: [filed(actions[0], { phase: "Failed" })] });
    expect(deeds(afterFailure)).toEqual(["fileRequest logs-2026.10.01", "fileRequest logs-2026.10.12"]);
  });

  const sourcesOf = (ends: string[], traits = {}) =>
    planFor(
      { shards: { combine: {} } },
      ends.map((end) => day(end, traits)),
    ).actions.map(({ request }) => request.spec.sources.map((name) => name.slice("logs-2026.".length)));

  it.each([
    [["10.05-42", "10.05-77"]],
    [["10.05-07", "10.05-12"]],
    [["10.05_12", "10.05_17"]],
    [["10.05.42", "10.05.77"]],
    [["10.05.11", "10.05.12", "10.05.77"]],
    [["10.05-123456", "10.05-654321"]],
    [["10.05-000042", "10.05-000077"]],
  ])("keeps the tenants %j apart, and combines the days of each", (ends) => {
    expect(sourcesOf(ends)).toEqual([]);
    const nextDay = ends.map((end) => end.replace("10.05", "10.06"));
    expect(sourcesOf([...ends, ...nextDay])).toEqual(ends.map((end, at) => [end, nextDay[at]]));
  });

  it.each([
    [["10.05.00", "10.05.23", "10.06.00"], {}],
    [["10.05-000001", "10.05-000002", "10.06-000003"], {}],
    [["10.05-000042", "10.05-000077"], { rolledOverAt: 1 }],
  ])("combines the hours or rollovers %j", (ends, traits) => {
    expect(sourcesOf(ends, traits)).toEqual([ends]);
  });

  it("still knows tenants for what they are once the one that showed it is combined", () => {
    const combined = day("10.combined.42", { aliases: ["logs-2026.10.05.42"] });
    expect(planFor({ shards: { combine: {} } }, [day("10.05.12"), day("10.05.17"), combined]).actions).toEqual([]);
  });

  it("waits for every member to be quiet", () => {
    expect(planFor(spec, [day("10.01"), day("10.02"), day("10.03", { unwrittenSince: NOW })]).actions).toEqual([]);
  });
});

describe("rollover", () => {
  const writing = (name: string, traits) =>
    index(name, { aliases: [`${name}w`], writeIndexOf: [`${name}w`], ...traits });

  it("rolls over only a write index that has passed a bound, and reports the rest", () => {
    const plan = planFor({ shards: { rollover: true } }, [
      writing("logs-a-1", { bytes: 51 * GB }),
      writing("logs-b-1", { documents: 200_000_001 }),
      writing("logs-c-1", { bytes: 50 * GB }),
      writing("logs-unnumbered", { bytes: 51 * GB }),
      index("logs-old-1", { bytes: 51 * GB }),
    ]);
    expect(deeds(plan)).toEqual(["rollOver logs-a-1", "rollOver logs-b-1"]);
    expect(plan.violations.map(({ index }) => index)).toEqual([
      "logs-a-1",
      "logs-b-1",
      "logs-unnumbered",
      "logs-old-1",
    ]);
  });
});

it("raises maxPerNode to what the nodes that an index may use can hold", () => {
  const nodes = ["hot", "hot", "warm"].map((box, at) => ({
    id: `n${at}`,
    name: `n${at}`,
    roles: ["data"],
    attributes: { box },
  }));
  const hot = { "index.routing.allocation.require.box": "hot" };
  const indices = [
    index("logs-a", { shards: 3, replicas: 1 }),
    index("logs-b", { shards: 3, replicas: 1, settings: hot }),
  ];
  const { actions } = planFor({ shards: { maxPerNode: 2 } }, indices, { allocation: { nodes, rules: {} } });
  expect(actions.map(({ request }) => Object.values(request.settings)[0])).toEqual(["2", "3"]);
});
