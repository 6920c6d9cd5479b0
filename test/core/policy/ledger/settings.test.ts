import fc from "fast-check";
import { expect, it } from "vitest";
import { formatEntry, parseEntry } from "../../../../core/policy/ledger/entries.ts";
import { index, policy } from "../../../../tools/stack/plain-data.ts";
import { planFor, plansFor, settled } from "../plain-cluster.ts";

const TOTAL = "index.mapping.total_fields.limit";
const ENTRY = "index.routing.allocation.exclude.shardwright_v1_mapping-total_fields-limit";
const limited = (rest = {}) =>
  index("logs-a", { settings: { [TOTAL]: "100", [ENTRY]: "policy=default/logs before=5000 after=100" }, ...rest });
const leaving = (spec) => ({
  ...policy(spec),
  metadata: { ...policy(spec).metadata, deletionTimestamp: "2026-12-20T00:00:00Z" },
});

it("writes an entry in the same request as its limit, in the stored format", () => {
  const { actions } = planFor({ fields: { total: 100 } }, [index("logs-a", { settings: { [TOTAL]: "5000" } })]);
  expect(actions.map(({ request }) => request.settings)).toEqual([
    { [TOTAL]: "100", [ENTRY]: "policy=default/logs before=5000 after=100" },
  ]);
});

it("reads back any entry", () =>
  fc.assert(
    fc.property(fc.string({ unit: "grapheme" }), fc.string(), (before, thaw) => {
      expect(parseEntry(formatEntry({ policy: "a/b.c", before, thaw }))).toEqual({ policy: "a/b.c", before, thaw });
    }),
    { seed: 1 },
  ));

it("under Restore always ends at the user's last value, whatever policies came between", () => {
  const total = fc.option(fc.integer({ min: 5, max: 8 }), { nil: undefined });
  const step = fc.oneof(
    fc.record({ first: total, second: total, excludes: fc.boolean() }),
    fc.record({ user: fc.integer({ min: 20, max: 22 }) }),
  );
  fc.assert(
    fc.property(fc.array(step), (steps) => {
      let present = index("logs-a");
      let expected = index("logs-a");
      for (const { user, first, second, excludes } of [...steps, {}]) {
        const set = (one) => ({ ...one, settings: { ...one.settings, [TOTAL]: String(user) } });
        if (user) [present, expected] = [set(present), set(expected)];
        const policies = [
          policy({ cleanup: "Restore", fields: { total: first }, priority: 1, exclude: excludes ? ["*"] : [] }),
          policy({ cleanup: "Restore", fields: { total: second } }, "other"),
        ];
        if (!user) [present] = settled(policies, [present]);
        if (!user)
          expect(present.settings[TOTAL]).toBe((excludes ? second : first)?.toString() ?? expected.settings[TOTAL]);
      }
      expect(present.settings).toEqual(expected.settings);
    }),
    { seed: 3 },
  );
});

it("under Keep leaves a limit, writes nothing and needs no finalizer", () => {
  for (const one of [policy({}), leaving({ fields: { total: 100 } })])
    expect(plansFor([one], [limited()])[0]).toMatchObject({ actions: [], needsFinalizer: false });
});

it("shows an undo as an action, which Audit withholds and a deletion does not", () => {
  const says = `Set ${TOTAL} back to 5000 on logs-a`;
  expect(planFor({ cleanup: "Restore" }, [limited()]).actions).toMatchObject([{ rule: "cleanup", says }]);
  expect(planFor({ cleanup: "Restore", mode: "Audit" }, [limited()])).toMatchObject({
    actions: [],
    withheld: [{ says }],
  });
  const [plan] = plansFor([leaving({ cleanup: "Restore", mode: "Audit", fields: { total: 100 } })], [limited()]);
  expect(plan).toMatchObject({ actions: [{ says, cleanUp: true }], needsFinalizer: true });
});

it("restores no limit that the mapping has outgrown", () => {
  const grown = limited({ fields: 1200, settings: { [TOTAL]: "2000", [ENTRY]: "policy=default/logs after=2000" } });
  expect(planFor({ cleanup: "Restore" }, [grown]).actions[0].request.settings).toEqual({
    [TOTAL]: "1200",
    [ENTRY]: null,
  });
});

it("undoes nothing for a reason that will pass", () => {
  const spec = { cleanup: "Restore", fields: { total: 100 } };
  const running = {
    metadata: { name: "r" },
    spec: { index: "logs-a" },
    status: { phase: "Shrinking", sources: [{ name: "logs-a" }] },
  };
  expect(planFor(spec, [limited({ mapping: undefined })]).actions).toEqual([]);
  expect(planFor({ cleanup: "Restore" }, [limited()], { requests: [running] }).actions).toEqual([]);
  expect(plansFor([policy(spec), policy({}, "tied")], [limited()])[0].actions).toEqual([]);
});

it("leaves a retained source its limits while the policy asks for them, and waits for no other policy there", () => {
  const status = { phase: "Succeeded", sourceState: "Retained", sources: [{ name: "logs-a" }] };
  const requests = [{ metadata: { name: "r" }, spec: { index: "logs-a" }, status }];
  const spec = { cleanup: "Restore", fields: { total: 100 } };
  const source = limited();
  source.settings["index.hidden"] = "true";
  expect(planFor(spec, [source], { requests }).actions).toEqual([]);
  const [plan] = plansFor([leaving(spec), policy({ ...spec, indices: ["logs-a"] }, "other")], [source], { requests });
  expect(plan.actions).toMatchObject([{ rule: "cleanup" }]);
});
