import { describe, expect, it } from "vitest";
import { OperationError } from "../../../engine-sidecar/contract/errors.ts";
import { index, policy } from "../../../tools/stack/plain-data.ts";
import { deeds, planFor, plansFor } from "./plain-cluster.ts";
import { condition } from "../../../tools/stack/resources.ts";

const TOTAL = "index.mapping.total_fields.limit";
const owned = (plan) => plan.owned.map(({ name }) => name);
const fields = { total: 100 };

describe("ownership", () => {
  it("matches by name, alias and data stream, and excludes by any of them", () => {
    const hidden = { settings: { "index.hidden": "true" } };
    const plan = planFor({ indices: ["logs-*", "*-app", "secret"], exclude: ["*-audit"] }, [
      index("logs-1"),
      index("by-alias", { aliases: ["logs-now"] }),
      index(".ds-web-app-000001", { dataStream: "web-app", ...hidden }),
      index("secret", hidden),
      index("logs-hidden", hidden),
      index("logs-audit"),
      index("logs-2", { aliases: ["all-audit"] }),
      index(".kibana-app", { system: true }),
      index("logs"),
    ]);
    expect(owned(plan)).toEqual(["logs-1", "by-alias", ".ds-web-app-000001", "secret"]);
  });

  it("gives an index to the highest priority, even to a suspended policy, but not to one being deleted", () => {
    const leaving = policy({ priority: 9, fields }, "leaving");
    leaving.metadata.deletionTimestamp = "2026-12-20T00:00:00Z";
    const policies = [
      policy({ fields }),
      policy({ indices: ["logs-a*"], priority: 1, suspend: true, fields }, "high"),
      leaving,
    ];
    const plans = plansFor(policies, [index("logs-a"), index("logs-b")]);
    expect(plans.map(owned)).toEqual([["logs-b"], ["logs-a"], []]);
    expect(plans[0].status).toMatchObject({ matched: 2, owned: 1 });
    expect(plans.map(deeds)).toEqual([["applySettings"], [], []]);
  });

  it("leaves alone the source and target of a running request, and a retained source", () => {
    const request = (name, status) => ({
      metadata: { name },
      spec: { index: name },
      status: { sources: [{ name }], ...status },
    });
    const requests = [
      request("logs-a", { phase: "Shrinking", plan: { target: "logs-b" } }),
      request("logs-c", { phase: "Succeeded", sourceState: "Retained" }),
    ];
    const { actions } = planFor(
      { fields },
      ["a", "b", "c", "d"].map((name) => index(`logs-${name}`)),
      { requests },
    );
    expect(actions).toMatchObject([{ request: { indices: [{ name: "logs-d" }] } }]);
  });
});

describe("settings", () => {
  it("sends only what differs, in batches of indices that need the same", () => {
    const many = Array.from({ length: 450 }, (_, at) => index(`logs-${at}`));
    const others = [index("logs-done", { settings: { [TOTAL]: "100" } }), index("logs-big", { fields: 170 })];
    const { actions } = planFor({ fields }, [...many, ...others]);
    expect(actions.map(({ request }) => [request.indices.length, request.settings[TOTAL]])).toEqual([
      [200, "100"],
      [200, "100"],
      [50, "100"],
      [1, "170"],
    ]);
  });

  it("sets no limit on an index whose mapping is unknown", () => {
    const plan = planFor({ fields }, [index("logs-a", { mapping: undefined })]);
    expect(plan.actions).toEqual([]);
    expect(plan.violations).toMatchObject([{ index: "logs-a", message: expect.stringContaining("can't be read") }]);
  });

  it("knows which version has which limit", () => {
    const spec = { fields: { total: 100, nestedParents: 3, dimensions: 4, beyondLimit: "Ignore" } };
    const keys = (version) =>
      Object.keys(
        planFor(spec, [index("logs-a")], { engine: { engine: "Elasticsearch", version } }).actions[0].request.settings,
      ).join();
    expect(keys("8.12.2")).not.toMatch(/ignore_dynamic|nested_parents/);
    expect(keys("8.13.0")).toMatch(/ignore_dynamic.*dimension_fields/);
    expect(keys("9.10.0")).toContain("nested_parents");
  });

  it("lifts a pause that only the mapping records, once nothing asks for it", () => {
    const paused = index("logs-a");
    paused.mapping = { ...paused.mapping, grows: false, paused: true };
    for (const spec of [{}, { exclude: ["logs-a"] }])
      expect(deeds(planFor(spec, [paused]))).toEqual(["setDynamicMapping logs-a"]);
    expect(deeds(planFor({ indices: ["other"] }, [paused]))).toEqual([]);
  });

  it("raises a limit that is too low before it edits the mapping", () => {
    const spec = { fields: { total: 10, beyondLimit: "Ignore" } };
    const under = (limit) => deeds(planFor(spec, [index("logs-a", { fields: 12, settings: { [TOTAL]: limit } })]));
    expect(under("5")).toEqual(["applySettings"]);
    expect(under("12")).toEqual(["updateSettings logs-a", "setDynamicMapping logs-a"]);
  });
});

describe("status", () => {
  it("warns of a policy that matches nothing, and of sizes that contradict each other", () => {
    const plan = planFor({ shards: { minSize: "60GB" } }, [index("other")]);
    expect(plan.status.violations).toMatchObject([
      { rule: "indices", warning: true, message: "No index matches logs-*" },
      { rule: "shards.minSize", warning: true, message: expect.stringContaining("is over maxSize (50GB)") },
    ]);
    expect(planFor({ shards: {} }, [index("logs-a", { bytes: 2 ** 34 })]).violations).toEqual([]);
  });

  it("lists the worst 20, and gives each rule its turn", () => {
    const tiny = Array.from({ length: 50 }, (_, at) => index(`logs-${at}`, { shards: 2, bytes: 1000 - at }));
    const { status } = planFor({ mode: "Audit", fields, shards: {} }, [...tiny, index("logs-wide", { fields: 101 })]);
    expect(status.violationCount).toBe(50 + 51 + 1 + 1);
    expect(status.violations).toHaveLength(20);
    expect(status.violations.slice(0, 2)).toMatchObject([
      { index: "logs-49", rule: "shards.minSize" },
      { index: "logs-wide", rule: "fields.total" },
    ]);
  });

  it.each([
    ["Forbidden", "Stalled"],
    ["Busy", "Reconciling"],
  ])("reports an action that failed as %s with %s, and tries it again", (code, type) => {
    const [action] = planFor({ fields }, [index("logs-a")]).actions;
    const plan = planFor({ fields }, [index("logs-a")], {
      outcomes: [{ action, failure: new OperationError(code, "no\nway") }],
    });
    expect(condition(plan, type)).toMatchObject({
      status: "True",
      reason: code,
      message: expect.stringContaining("no way"),
    });
    expect(plan.actions).toEqual([action]);
  });
});
