import { describe, expect, it } from "vitest";
import { actionKey } from "../../../../../core/policy/actions.ts";
import { decidePolicies } from "../../../../../core/policy/decide.ts";
import { fieldsRule } from "../../../../../core/policy/rules/fields/rule.ts";
import { heapRule } from "../../../../../core/policy/rules/heap/rule.ts";
import { shareOut } from "../../../../../core/policy/observe.ts";
import { shardsRule } from "../../../../../core/policy/rules/shards/rule.ts";
import { INDEX_POLICY } from "../../../../../crds/index-policy.ts";
import { SHRINK_REQUEST } from "../../../../../crds/shrink-request.ts";
import { NOW, plainCluster, plainIndex, plainNode } from "../../../heap/plain-cluster.ts";
import { withSettingsOf } from "../../plain-cluster.ts";
import { OperationError } from "../../../../../engine-sidecar/contract/errors.ts";

const TOTAL = "index.mapping.total_fields.limit";
const ALL = ["ForceMerge", "Shrink", "FreezeMappings"];
const on = (count, node = "a") => Array(count).fill(node);

function decide(
  indices,
  heap,
  { spec = {}, status, requests = [], outcomes = [], cluster = {}, observed = {}, allocation, isBlind } = {},
) {
  const { snapshot, estimate } = plainCluster(indices, observed);
  const policy = {
    metadata: { name: "p", namespace: "default", uid: "p" },
    spec: INDEX_POLICY.spec.parse({ cluster: "main", indices: ["*"], heap, ...spec }),
    status,
  };
  const declared = { cluster: { interval: "30s", maxConcurrentShrinks: 2, ...cluster }, policies: [policy], requests };
  const last = new Map([["p", new Map(outcomes.map((outcome) => [actionKey(outcome.action), outcome]))]]);
  const [observation] = shareOut(declared, snapshot, last);
  const { input } = observation;
  observation.observed
    .set("heap", isBlind ? new OperationError("Busy", "no") : heap && estimate)
    .set("shards", { estimate });
  const [plan] = decidePolicies([observation], [fieldsRule, shardsRule, heapRule]);
  const after = withSettingsOf([plan], indices);
  const changed = after.filter(({ settings }, at) => settings[TOTAL] !== indices[at].settings[TOTAL]);
  const verdict = heapRule.decide({ ...input, taken: new Set() }, heap && { ...estimate, allocation });
  return {
    ...verdict,
    steps: verdict.actions.map(({ operation, index }) => `${operation} ${index}`),
    limits: Object.fromEntries(changed.map(({ name, settings }) => [name, settings[TOTAL]])),
    plan,
    after,
    message: verdict.violations?.[0].message,
  };
}

const tight = (onExceeded = ALL) => ({ budget: "1KB", onExceeded });
const requestOf = ({ request: { name, spec } }, phase) => ({
  metadata: { name },
  spec: SHRINK_REQUEST.spec.parse(spec),
  status: { phase },
});

describe("remedies", () => {
  const indices = [
    plainIndex("few", { on: on(6), segments: 1 }),
    plainIndex("most", { on: on(2), segments: 30 }),
    plainIndex("some", { on: on(4), segments: 5 }),
  ];

  it("takes one step, of the first remedy that has one, with the largest saving", () => {
    expect(decide(indices, tight()).steps).toEqual(["mergeIndex most"]);
    expect(decide(indices, tight(["Shrink", "ForceMerge"])).steps).toEqual(["fileRequest few"]);
  });

  it("does nothing within the budget, which is for one node", () => {
    const spread = [plainIndex("x", { on: ["a", "b"], segments: 30 })];
    const { estimateBytes } = decide(spread, tight()).status.heap;
    expect(decide(spread, { budget: `${estimateBytes}B`, onExceeded: ALL })).toMatchObject({
      steps: [],
      message: undefined,
    });
    expect(decide(spread, { budget: `${estimateBytes - 1}B`, onExceeded: ALL }).steps).toHaveLength(1);
  });

  it("leaves alone an index that is on no node that is over", () => {
    const apart = [plainIndex("wide", { fields: 5000 }), plainIndex("far", { on: ["b"], segments: 9 })];
    expect(decide(apart, { budget: "2MB", onExceeded: ["ForceMerge"] }).steps).toEqual([]);
  });

  it("sees a merge through, and goes past one that fails", () => {
    const second = decide(indices.toSpliced(1, 1), tight());
    const running = [{ action: second.actions[0], unfinished: true }];
    expect(decide(indices, tight(), { outcomes: running }).steps).toEqual(["mergeIndex some"]);
    expect(decide(indices, { budget: "1GB" }, { outcomes: running }).steps).toEqual(["mergeIndex some"]);

    const failed = [{ action: decide(indices, tight()).actions[0], failure: new Error("no") }];
    expect(decide(indices, tight(), { outcomes: failed }).steps).toEqual(["mergeIndex most", "mergeIndex some"]);
  });

  it("waits for its request, and does not file a failed one again", () => {
    const [filed] = decide(indices, tight(["Shrink"])).actions;
    expect(filed.request.spec).toMatchObject({ shards: 1, cutover: "Replace" });
    const after = (phase) => decide(indices, tight(["Shrink"]), { requests: [requestOf(filed, phase)] });
    expect(after("Pending")).toMatchObject({ steps: [], progress: `Waiting for ShrinkRequest ${filed.request.name}` });
    expect(after("Failed").steps).toEqual(["fileRequest some"]);
  });

  it("keeps an index's name where the policy's own shrinks do", () => {
    const [filed] = decide(indices, tight(["Shrink"]), {
      spec: { shards: { minSize: "1B", shrink: { cutover: "KeepName" } } },
    }).actions;
    expect(filed).toMatchObject({ rule: "heap.onExceeded", request: { spec: { cutover: "KeepName" } } });
  });

  it("never replaces an index where the policy asks to retain sources", () => {
    const { steps, message } = decide(indices, tight(["Shrink"]), { spec: { shards: { shrink: {} } } });
    expect(steps).toEqual([]);
    expect(message).toContain("shards.shrink.cutover is Retain");
  });

  it("says when nothing is left, and names the costliest indices", () => {
    const busy = indices.map((index) => ({ ...index, writeIndexOf: ["logs"] }));
    expect(decide(busy, tight(["ForceMerge", "Shrink"]))).toMatchObject({
      steps: [],
      message: expect.stringMatching(/Nothing is left to try for now: most is a write index\. .*: most, some, few$/),
    });
  });

  it("takes an index for quiet after an hour, unless a minAge says less", () => {
    const written = (ago) => [plainIndex("x", { on: on(2), segments: 5, unwrittenSince: NOW - ago })];
    for (const remedy of ["ForceMerge", "Shrink"]) {
      expect(decide(written(3_599_000), tight([remedy])).steps).toEqual([]);
      expect(decide(written(3_600_000), tight([remedy])).steps).toHaveLength(1);
      expect(decide(written(60_000), { ...tight([remedy]), minAge: "1m" }).steps).toHaveLength(1);
    }
  });

  it("files no shrink that would take the target's node further over the budget", () => {
    const spread = plainIndex("x", { on: ["a", "b"], segments: 30 });
    const { steps, message } = decide([spread], tight(["Shrink"]));
    expect([steps, message]).toEqual([[], expect.stringContaining("x would take a node further over heap.budget")]);
    const shards = { shrink: { cutover: "Replace" } };
    expect(decide([spread], tight([]), { spec: { shards } }).plan.actions).toEqual([]);

    const ballast = plainIndex("ballast", { fields: 9000 });
    const [{ request }] = decide([spread, ballast], { budget: "5MB", onExceeded: ["Shrink"] }).actions;
    expect(request.spec.node).toEqual({ names: ["b"] });
  });

  it("files no split while a node has no room for it in the budget, since a split can't choose its nodes", () => {
    const spec = { shards: { split: { cutover: "Replace" }, minSize: "1B", maxDocs: 1 } };
    const plain = plainIndex("x");
    const large = { ...plain, copies: [{ ...plain.copies[0], documents: 4 }] };
    const ballast = plainIndex("ballast", { fields: 9000 });
    const within = decide([large, ballast], { budget: "1GB" }, { spec }).plan;
    expect(within.actions).toMatchObject([{ request: { spec: { method: "Split", shards: 4 } } }]);

    const { actions, violations } = decide([large, ballast], { budget: "5MB" }, { spec }).plan;
    expect(actions).toEqual([]);
    expect(violations.map(({ message }) => message)).toContainEqual(
      expect.stringContaining("It is not split, as it could take a node further over heap.budget"),
    );
  });

  it("counts only the nodes that an index's allocation filters allow", () => {
    const nodes = ["a", "b"].map((name) => ({ ...plainNode(name), attributes: {} }));
    const ballast = plainIndex("ballast", { fields: 9000 });
    const nodesFor = (allowed) => {
      const settings = { "index.creation_date": "0", "index.routing.allocation.require._name": allowed };
      const spread = plainIndex("x", { on: ["a", "b"], segments: 30, settings });
      const heap = { budget: "5MB", onExceeded: ["Shrink"] };
      const { actions } = decide([spread, ballast], heap, { allocation: { nodes, rules: {} } });
      return actions.map(({ request }) => request.spec.node?.names ?? "any");
    };
    expect(["*", "a", "b"].map(nodesFor)).toEqual([[["b"]], [], ["any"]]);
  });

  it("files no shrink that would cost more heap than it saves", () => {
    const observed = { readings: [{ id: "a", shards: [], getThreads: 64 }] };
    const { steps, message } = decide([plainIndex("x", { on: on(2), segments: 30 })], tight(["Shrink"]), { observed });
    expect([steps, message]).toEqual([[], expect.stringContaining("x would save no heap")]);
  });

  it("says that it waits for the window", () => {
    const maintenanceWindow = { schedule: "0 2 * * *", duration: "1h", timeZone: "UTC" };
    expect(decide(indices, tight(), { cluster: { maintenanceWindow } }).progress).toMatch(/window opens at/);
  });
});

describe("FreezeMappings", () => {
  const frozen = [{ index: "x", limit: "500" }];
  const atTen = (name = "x", rest = {}) => plainIndex(name, { settings: { [TOTAL]: "10" }, ...rest });

  it("waits its turn until an index has had time to prove quiet", () => {
    const fresh = [plainIndex("x", { segments: 5, unwrittenSince: NOW })];
    const first = decide(fresh, tight());
    expect(first.limits).toEqual({});
    const later = decide([{ ...fresh[0], unwrittenSince: NOW + 59_000 }], tight(), {
      status: first.status,
      observed: { takenAt: NOW + 60_000 },
    });
    expect(later.limits).toEqual({ x: "10" });
  });

  it("records each limit once, also one that only the status had, and spares an index without fields", () => {
    const indices = [plainIndex("x", { settings: { [TOTAL]: "500" } }), plainIndex("new", { fields: 0 })];
    const { status, limits, after } = decide(indices, tight());
    const entered = [{ ...frozen[0], inLedger: true }];
    expect([status.heap.frozen, limits]).toEqual([entered, { x: "10" }]);
    expect(decide(after, tight(), { status }).status.heap.frozen).toEqual(entered);
    const taken = decide([atTen()], tight(), { status: { heap: { frozen } } });
    expect(taken.status.heap.frozen).toEqual(frozen);
    expect(decide(taken.after, tight(), { status: taken.status }).status.heap.frozen).toEqual(entered);
    expect(decide(indices, tight(), { spec: { mode: "Audit" } }).status.heap.frozen).toBeUndefined();
  });

  it.each([
    ["within budget", { budget: "1GB", onExceeded: ALL }],
    ["without the remedy", tight([])],
    ["without a budget", undefined],
  ])("puts the limit back %s, also on a shrunk index", (_, heap) => {
    const status = { heap: { frozen } };
    expect(decide([atTen()], heap, { status }).limits).toEqual({ x: "500" });
    expect(decide([atTen("x-shrunk", { aliases: ["x"] })], heap, { status }).limits).toEqual({ "x-shrunk": "500" });
    expect(decide([atTen()], heap, { status, spec: { fields: { total: 99 } } }).limits).toEqual({ x: "99" });
    expect(decide([atTen()], heap, { status, spec: { exclude: ["x"] } }).limits).toEqual({ x: "500" });
  });

  it("comes to rest after it has restored an index that outgrew its own limit", () => {
    const spec = { cleanup: "Restore" };
    let last = { after: [plainIndex("x", { fields: 1200 })] };
    for (const wish of [{ total: 2000 }, { total: 2000 }, undefined, undefined, undefined])
      last = decide(last.after, wish && tight(), { status: last.status, spec: { ...spec, fields: wish } });
    expect([last.after[0].settings[TOTAL], last.plan.actions, last.status.heap]).toEqual(["1200", [], undefined]);
  });

  it("holds while the heap can't be observed", () => {
    const spec = { fields: { total: 99 } };
    const { after, status } = decide([plainIndex("x")], tight(), { spec });
    expect(decide(after, tight(), { spec, status, isBlind: true }).plan.actions).toEqual([]);
  });

  it("holds while the estimate may be low only because a sidecar is silent", () => {
    const options = { status: { heap: { frozen } }, observed: { silentSidecars: 1 } };
    expect(decide([atTen()], { budget: "1GB", onExceeded: ALL }, options).limits).toEqual({});
  });
});
