import { describe, expect, it } from "vitest";
import { makePlan } from "../../../../core/resize/make-plan.ts";
import { judgeLifecycle } from "../../../../core/resize/lifecycle/judge.ts";
import { partsOf } from "../../../../core/resize/parts.ts";
import { cluster, index, request, survey } from "../plain-data.ts";

function judged(sources, facts, asked = { cutover: "Replace" }) {
  const { spec } = request(asked);
  return judgeLifecycle({ spec, cutover: partsOf(spec).cutover, sources, plan: { shards: spec.shards } }, facts);
}

const blocked = (result, words) => ({ problem: { result, message: expect.stringContaining(words) } });

describe("under ILM", () => {
  const FACTS = {
    isAllowed: true,
    isRunning: true,
    phases: { logs: ["hot", "warm", "delete"] },
    selfManagedStreams: [],
  };
  const managed = (phase, action = "complete", step = action, { born = 1000, settings = {}, ...more } = {}) =>
    index({
      settings: { "index.lifecycle.name": "logs", ...settings },
      ilm: { phase, action, step, creation_date: born },
      ...more,
    });
  const awaitingRollover = (more) => managed("hot", "rollover", "check-rollover-ready", more);

  it("goes on after the phase that the source has completed, at the source's age", () => {
    expect(judged([managed("warm", "complete", "complete", { rolledOverAt: 1000 })], { ilm: FACTS })).toEqual({
      lifecycle: {
        manager: "ILM",
        policy: "logs",
        stage: "warm",
        originTime: "1970-01-01T00:00:01.000Z",
        rolledOver: true,
      },
      notices: [],
    });
  });

  it("gives a combined index the phase and the age of its youngest source", () => {
    const sources = [managed("hot", "complete", "complete", { born: 9000 }), managed("warm")];
    expect(judged(sources, { ilm: FACTS }).lifecycle).toMatchObject({
      stage: "hot",
      originTime: "1970-01-01T00:00:09.000Z",
    });
  });

  it("lets a write index wait for its rollover again, from which its age will count", () => {
    const { problem, lifecycle } = judged([awaitingRollover()], { ilm: FACTS });
    expect([problem, lifecycle]).toEqual([undefined, { manager: "ILM", policy: "logs", rolledOver: false }]);
  });

  it.each([{ cutover: "None" }, { target: { settings: { "lifecycle.name": "other" } } }])(
    "hands nothing over with %j",
    (spec) => {
      expect(judged([managed("warm")], { ilm: { ...FACTS, isAllowed: false } }, spec)).toEqual({
        lifecycle: { manager: "ILM" },
        notices: [],
      });
    },
  );

  it("says that a retained source will not be deleted for it", () => {
    expect(judged([managed("warm")], { ilm: FACTS }, {}).notices).toEqual([
      expect.stringContaining("until you delete it"),
    ]);
  });

  it.each([
    [[managed("warm", "forcemerge", "segment-count")], {}, "Waiting", "middle of ILM's action forcemerge"],
    [[managed("warm", "shrink", "ERROR")], {}, "Waiting", "_ilm/retry"],
    [[awaitingRollover({ rolledOverAt: 5 })], {}, "Waiting", "middle of ILM's action rollover"],
    [[managed("warm")], { isAllowed: false }, "Waiting", "manage_ilm"],
    [[managed("warm")], { isRunning: false }, "Waiting", "_ilm/start"],
    [
      [managed("warm", "complete", "complete", { settings: { "index.lifecycle.skip": "true" } })],
      {},
      "Waiting",
      "skip",
    ],
    [[managed("cold")], {}, "Failed", "no longer has the phase cold"],
    [[managed("warm")], { selfManagedStreams: ["logs"] }, "Failed", "lifecycle of its own"],
    [[index(), managed("warm")], {}, "Failed", "different lifecycle policies (none, logs)"],
  ])("stays in Pending or fails (%#)", (sources, facts, result, words) => {
    expect(judged(sources, { ilm: { ...FACTS, ...facts } })).toMatchObject(blocked(result, words));
  });

  describe("whose warm phase shrinks to 2 shards", () => {
    const ilm = { ...FACTS, shrinks: { logs: [{ phase: "warm", shards: 2 }] } };
    const checkFor = (source, spec) =>
      makePlan(request(spec), survey(source, { lifecycleFacts: { ilm } }), cluster(), [], 0).plan.checks.find(
        ({ name }) => name === "Lifecycle",
      );

    it.each([
      [managed("hot"), { shards: 1 }],
      [managed("hot"), {}],
      [managed("hot"), { method: "Reindex", shards: 5 }],
      [awaitingRollover(), { method: "Reindex", shards: 3, online: {}, cutover: "Replace" }],
    ])("refuses a count that the policy could never shrink (%#)", (source, spec) => {
      const message = expect.stringContaining("Set shards to a multiple of 2");
      expect(checkFor(source, spec)).toMatchObject({ result: "Failed", message });
    });

    it.each([
      [managed("hot"), { shards: 2 }],
      [managed("hot"), { method: "Reindex", shards: 6 }],
      [managed("warm"), { shards: 1 }],
      [managed("hot"), { shards: 1, cutover: "None" }],
      [managed("hot", "complete", "complete", { layout: ["ab", "bc", "ca"] }), { method: "Clone" }],
    ])("goes ahead where the request puts nothing in that shrink's way (%#)", (source, spec) => {
      expect(checkFor(source, spec).result).toBe("Passed");
    });
  });
});

describe("under ISM", () => {
  const policy = ({ warm = ["read_only", "force_merge"], by = "min_index_age" } = {}) => ({
    firstState: "hot",
    states: [
      {
        name: "hot",
        actions: ["rollover"],
        transitions: [
          { to: "warm", conditions: ["min_index_age"] },
          { to: "kept", conditions: ["cron"] },
        ],
      },
      { name: "warm", actions: warm, transitions: [{ to: "delete", conditions: [by] }] },
      { name: "kept", actions: [], transitions: [] },
      { name: "delete", actions: ["delete"], transitions: [] },
    ],
  });
  const job = (more = {}) => ({
    index: "logs",
    policy: "logs",
    definition: policy(),
    state: "warm",
    action: { name: "transition", position: -1 },
    rolledOver: true,
    ...more,
  });
  const judging = (...ism) =>
    judged(
      ism.map(({ index: name }) => index({ name })),
      { ism },
    );
  const writing = { state: "hot", action: { name: "rollover", position: 0 }, rolledOver: false };

  it("goes on in the source's state, past its rollover", () => {
    const { problem, lifecycle } = judging(job());
    expect([problem, lifecycle]).toEqual([
      undefined,
      { manager: "ISM", policy: "logs", stage: "warm", firstStage: "hot", rolledOver: true },
    ]);
  });

  it("lets a write index roll over later, and then go by the age of that", () => {
    const { problem, lifecycle } = judging(job({ ...writing, definition: policy({ by: "min_rollover_age" }) }));
    expect([problem, lifecycle]).toMatchObject([undefined, { stage: "hot", rolledOver: false }]);
  });

  it("gives a combined index the state that has most to come", () => {
    const { problem, lifecycle } = judging(job(), job({ index: "later", state: "hot" }));
    expect([problem, lifecycle.stage]).toEqual([undefined, "hot"]);
  });

  it.each([[[]], [[job({ isComplete: true, state: undefined })]]])(
    "keeps templates off a target whose source has no policy left",
    (ism) => {
      expect(judged([index()], { ism })).toEqual({ lifecycle: { manager: "ISM" }, notices: [] });
    },
  );

  it.each([
    [[job({ action: { name: "force_merge", position: 1 } })], "Waiting", "middle of ISM's action force_merge"],
    [[job({ state: undefined })], "Waiting", "about to enter a state"],
    [[job({ hasFailed: true })], "Waiting", "_ism/retry"],
    [[job({ isOutdated: true })], "Waiting", "earlier version"],
    [[job({ definition: undefined })], "Failed", "was deleted"],
    [[job({ definition: policy({ warm: ["shrink"] }) })], "Failed", "action shrink a second time"],
    [[job({ definition: policy({ by: "min_rollover_age" }) })], "Failed", "goes by min_rollover_age"],
    [[job({ definition: policy({ by: "no_alias" }) })], "Failed", "goes by no_alias"],
    [[job({ definition: policy({ by: "min_size" }) }), job({ index: "b" })], "Failed", "goes by min_size"],
    [[job(), job({ index: "b", policy: "audit" })], "Failed", "different lifecycle policies"],
    [[job(), job({ index: "b", state: "kept" })], "Failed", "different ways"],
  ])("stays in Pending or fails (%#)", (jobs, result, words) => {
    expect(judging(...jobs)).toMatchObject(blocked(result, words));
  });

  function policyWith(name, details) {
    const { firstState, states } = policy();
    return { firstState, states: states.map((state) => (state.name === name ? { ...state, ...details } : state)) };
  }
  const change = (kind, more = {}) => ({ position: 0, kind, aliases: ["recent"], ...more });
  const changingAliases = (...aliasChanges) =>
    job({ definition: policyWith("warm", { actions: ["alias"], aliasChanges }) });

  it.each([
    [[change("remove")]],
    [[change("add"), change("remove", { mustExist: true })]],
    [[change("add"), change("remove", { aliases: ["logs-*"] })]],
    [[change("add", { isWriteIndex: true })]],
  ])("refuses to repeat the alias action %j", (changes) => {
    expect(judging(changingAliases(...changes))).toMatchObject(blocked("Failed", "action alias a second time"));
  });

  it("repeats an alias action that also adds, and lets one that is still to come only remove", () => {
    expect(judging(changingAliases(change("add"), change("remove"))).problem).toBeUndefined();
    expect(judging({ ...changingAliases(change("remove")), ...writing }).problem).toBeUndefined();
  });

  describe("that has a shrink to come", () => {
    function judgedFor(shards, shrink, transitions = [{ to: "delete", conditions: [] }]) {
      const definition = policyWith("warm", { actions: ["shrink"], shrinks: [shrink], transitions });
      return judged([index()], { ism: [job({ ...writing, definition })] }, { shards, cutover: "Replace" });
    }

    it("refuses a count that the shrink would not lower, since ISM then fails", () => {
      expect(judgedFor(2, { shards: 2 })).toMatchObject(blocked("Failed", "Set shards to more than 2"));
      expect(judgedFor(2, { shards: 1 }).problem).toBeUndefined();
    });

    it("refuses one shard if the policy goes on to delete the index, of which it would make no copy", () => {
      expect(judgedFor(1, { shards: 1 })).toMatchObject(blocked("Failed", "would delete the only copy"));
      expect(judgedFor(1, { shards: 1 }, []).problem).toBeUndefined();
    });

    it("warns of a shrink by size, whose count is not known yet", () => {
      expect(judgedFor(2, { isBySize: true }).notices).toContainEqual(expect.stringContaining("max_shard_size"));
    });
  });
});

it("waits until a time series stream has stopped writing to the index", () => {
  const end = "2026-01-01T02:00:00Z";
  const source = index({
    dataStream: { name: "metrics", isWriteIndex: false },
    settings: { "index.time_series.end_time": end },
  });
  const resultAt = (now) =>
    makePlan(request({ cutover: "None" }), survey(source), cluster(), [], now).plan.checks.find(
      ({ name }) => name === "TimeSeriesEnded",
    ).result;
  expect([resultAt(Date.parse(end) - 1), resultAt(Date.parse(end))]).toEqual(["Waiting", "Passed"]);
});
