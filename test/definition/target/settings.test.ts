import { expect, it } from "vitest";
import { targetSettings } from "../../../definition/target/settings.ts";

const PINNING = {
  reindexes: false,
  settingsWhileBuilt: ({ plan }) => ({ "index.routing.allocation.require._id": plan.nodeId }),
};

function settingsFor({ cutover, ...spec }, settings) {
  return targetSettings({
    spec,
    method: PINNING,
    transfer: { copiesChanges: false },
    cutover: { replacesSource: cutover !== "None" },
    plan: { shards: 1, replicas: 1, nodeId: "a" },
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
