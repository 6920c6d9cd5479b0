import { expect, it } from "vitest";
import { targetSettings } from "../../../definition/target/settings.ts";

const PINNING = {
  reindexes: false,
  settingsWhileBuilt: ({ plan }) => ({ "index.routing.allocation.require._id": plan.nodeId }),
};

function settingsFor({ cutover, ...spec }, settings, plan = {}) {
  return targetSettings({
    spec,
    method: PINNING,
    transfer: { copiesChanges: false },
    cutover: { replacesSource: cutover !== "None" },
    plan: { shards: 1, replicas: 1, nodeId: "a", ...plan },
    sources: [{ settings }],
  });
}

it.each(["index.lifecycle.name", "index.plugins.index_state_management.policy_id"])(
  "keeps %s off the target until after the switch",
  (key) => {
    for (const [spec, policy] of [
      [{}, "inherited"],
      [{ target: { settings: { [key]: "asked" } } }, "asked"],
      [{ cutover: "None" }, undefined],
    ]) {
      const { create, replicate, unblock, reveal, lifecycle } = settingsFor(spec, { [key]: "inherited" });
      expect({ ...create, ...replicate, ...unblock, ...reveal }[key]).toBeNull();
      expect(lifecycle[key]).toBe(policy);
    }
  },
);

it("holds back the requested settings that would keep the primaries from starting", () => {
  const asked = {
    "index.routing.allocation.require._id": "z",
    "index.routing.allocation.include.tier": "warm",
    "index.mapping.total_fields.limit": "5",
    "index.auto_expand_replicas": "0-2",
  };
  const { create, replicate } = settingsFor({ target: { settings: asked } }, {});
  expect(Object.entries(asked).filter(([key, value]) => create[key] === value)).toEqual([]);
  expect(create).toMatchObject({
    "index.hidden": "true",
    "index.blocks.write": "true",
    "index.routing.allocation.require._id": "a",
  });
  expect(replicate).toMatchObject(asked);
});

it("lets writes wait for replicas only once the target has them", () => {
  const key = "index.write.wait_for_active_shards";
  const stagesFor = (...given) => {
    const { create, replicate } = settingsFor(...given);
    return [create[key], replicate[key]];
  };
  expect(stagesFor({}, { [key]: "2" })).toEqual(["1", "2"]);
  expect(stagesFor({ target: { settings: { [key]: 2 } } }, {})).toEqual(["1", "2"]);
  // An earlier release could create these targets, and gave them no provisional value.
  expect(stagesFor({}, { [key]: "all" })).toEqual([undefined, undefined]);
  expect(stagesFor({}, { [key]: "2" }, { replicasFromStart: true })).toEqual([undefined, undefined]);
});

it.each([
  [{}, null],
  [{ "index.merge.policy.segments_per_tier": "7" }, "7"],
])("puts large merges off while the rounds run, and then returns to %j", (settings, final) => {
  const key = "index.merge.policy.segments_per_tier";
  const { catchUp, unblock } = targetSettings({
    spec: {},
    status: { attempt: 1 },
    method: PINNING,
    transfer: { copiesChanges: true },
    cutover: { replacesSource: true },
    plan: { shards: 1, replicas: 1, nodeId: "a" },
    sources: [{ settings }],
  });
  expect([catchUp[key], unblock[key]]).toEqual(["100", final]);
});
