import { describe, expect, it } from "vitest";
import { Killed } from "../../model/harness/controller.ts";
import { FAULTS } from "../../model/harness/faults.ts";
import { Scenario } from "../../model/harness/scenario.ts";
import { SOME_KINDS } from "./kinds-of-request.ts";

const SMALL = { shards: 2, replicas: 0, documents: 8 };

async function stepsOf(spec) {
  const resize = new Scenario(SMALL);
  await resize.apply(spec).finish();
  const statuses = resize.history.map(({ status }) => status).filter((status) => status?.step);
  const steps = [...new Set(statuses.map(({ step }) => step))];
  return steps.map((step) => ({ step, hasSwitched: statuses.find((status) => status.step === step).switchTime }));
}

it.each(SOME_KINDS)(
  "undoes $name that is cancelled at any step before its switch, and at no later one",
  async ({ spec }) => {
    for (const { step, hasSwitched } of await stepsOf(spec)) {
      const resize = new Scenario(SMALL);
      resize.at(step, () => resize.change({ cancel: true })).apply(spec);
      const { message } = await resize.finish(hasSwitched ? "Succeeded" : "Cancelled");
      if (!hasSwitched) expect(message, step).toMatch(/^The request was cancelled\. Every change was undone/);
    }
  },
);

const WAYS = {
  cancelled: { callOff: (shrink) => shrink.change({ cancel: true }), phase: "Cancelled", reason: "Cancelled" },
  deleted: { callOff: (shrink) => shrink.delete(), phase: "Cancelled", reason: "Deleted" },
  "timed out": { callOff: (shrink) => shrink.change({ timeout: "1ms" }), phase: "Failed", reason: "TimedOut" },
};

describe.each(Object.entries(WAYS))("a request that is %s", (_, { callOff, phase, reason }) => {
  it.each(["Relocating", "ReadOnly", "Shrinking", "Verifying", "CuttingOver"])("in %s rolls back", async (moment) => {
    const shrink = new Scenario(SMALL);
    shrink.at(moment, () => callOff(shrink)).apply({ cutover: "Replace" });
    expect((await shrink.finish(phase)).reason).toBe(reason);
  });

  it("in Pending ends without a change", async () => {
    const shrink = new Scenario(SMALL).apply({ node: { names: ["nowhere"] } });
    await shrink.waitsFor("NodeSelector");
    callOff(shrink);
    await shrink.finish(phase);
    expect(shrink.changes).toEqual([]);
  });
});

it.each(["cancelled", "deleted"])("only goes forward when it is %s while the switch is on its way", async (way) => {
  const shrink = new Scenario({ shards: 2 });
  const isSwitch = ({ operation }) => operation === "switchAliases";
  shrink.strike(isSwitch, FAULTS["a lost reply"]).after(isSwitch, () => WAYS[way].callOff(shrink));
  expect((await shrink.apply({ retainFor: "0s" }).finish()).sourceState).toBe("Retained");
});

it("goes on when it is cancelled and called on again while the controller is down", async () => {
  const shrink = new Scenario({ shards: 2 });
  shrink.at("Verify", () => {
    shrink.change({ cancel: true });
    shrink.change({ cancel: false, retainFor: "0s" });
    throw new Killed();
  });
  expect(await shrink.apply().finish()).toMatchObject({ sourceState: "Deleted", observedGeneration: 3 });
});

it.each(["RevealTarget", "ReleaseSources", "HandOverLifecycle"])(
  "shows the target although time runs out at %s",
  async (step) => {
    const shrink = new Scenario({ shards: 2 });
    shrink.at(step, () => shrink.change({ timeout: "1ms" }));
    expect((await shrink.apply().finish()).target.settings).not.toHaveProperty(["index.hidden"]);
  },
);

it("says in the engine's words what it waits for, and rolls back at the timeout", async () => {
  const shrink = new Scenario({ replicas: 0 });
  shrink.at("Gather", () => shrink.cluster.putClusterSettings({ "cluster.routing.allocation.enable": "none" }));
  expect((await shrink.apply({ timeout: "1h" }).waitsFor("ShardsNotMoving")).message).toMatch(
    /Waiting to move shard \d of .*no allocations are allowed/,
  );
  const { reason, message, startTime, completionTime } = await shrink.finish("Failed");
  expect(reason).toBe("TimedOut");
  expect(message).toMatch(/^Timed out after 1h at: .*no allocations are allowed.*Every change was undone$/);
  expect((Date.parse(completionTime) - Date.parse(startTime)) / 60_000).toBeCloseTo(60, 1);
});
