import { describe, expect, it } from "vitest";
import { noAnswer, refuse } from "../../../model/harness/faults.ts";
import { Scenario } from "../../../model/harness/scenario.ts";

const SMALL = { shards: 2 };
const BRIEF = { method: "Clone", online: { maxPause: "4s" } };

/** Runs `meddle` under the block of the first or the last pause, so many times. */
function inPause({ controller }, which, meddle, times = 1) {
  controller.sidecar.state.duringPause = (pause) => pause === which && times-- > 0 && meddle();
}

it("says with both rates that the writers are faster, blocks nothing meanwhile, and times out", async () => {
  const resize = new Scenario(SMALL);
  let writes = 0;
  // Each round lasts until more has been written than it copies.
  resize.controller.sidecar.state.duringRound = () => {
    resize.traffic.write((writes += 10));
    resize.cluster.clock.advance(3000);
  };
  const { message } = await resize.apply(BRIEF).waitsFor("WritersFaster");
  expect(message).toMatch(/the writers make \d+ changes a second and the rounds copy \d+/);
  resize.change({ timeout: "1ms" });
  expect(await resize.finish("Failed")).toMatchObject({ reason: "TimedOut", pauses: 1 });
  expect(resize.traffic.refusedWrites).toBe(0);
});

it.each(["StartSeed", "CatchUp", "PauseAndSwitch"])(
  "leaves neither seed nor target when it is cancelled at %s, and no switch gets through",
  async (step) => {
    const resize = new Scenario(SMALL);
    resize.at(step, () => resize.change({ cancel: true }));
    resize.controller.addRule(refuse(({ operation }) => operation === "pauseAndSwitch", "Unreachable", "No answer"));
    const { message, restarts } = await resize.apply({ online: { maxPause: "4s" } }).finish("Cancelled");
    expect(message).toMatch(/^The request was cancelled\. Every change was undone\. Writes were refused for 0.03 s /);
    expect(restarts).toBeUndefined();
  },
);

describe.each(["first", "last"])("the %s pause", (which) => {
  it("is ended by the controller if its sidecar dies, and tried again with another", async () => {
    const resize = new Scenario(SMALL);
    inPause(resize, which, () => {
      resize.controller.sidecar.restart();
      resize.cluster.clock.advance(1000);
      throw noAnswer();
    });
    const { pauses, catchUp, writePauseSeconds, restarts } = await resize.apply(BRIEF).finish();
    expect([pauses, catchUp.freshStarts, restarts]).toEqual([3, which === "last" ? 1 : 0, undefined]);
    expect(writePauseSeconds).toBeGreaterThan(1);
    expect(writePauseSeconds).toBeLessThan(4);
  });

  it("leaves writers in peace for at least maxPause each time that it runs out of time", async () => {
    const resize = new Scenario(SMALL);
    const { clock } = resize.cluster;
    const startTimes = [];
    function overrun() {
      startTimes.push(clock.now());
      clock.advance(3000);
    }
    inPause(resize, which, overrun, 4);
    expect((await resize.apply(BRIEF).waitsFor("PauseMissed")).message).toContain("longer than maxPause");
    expect((await resize.finish()).pauses).toBe(6);
    const gaps = startTimes.slice(1).map((time, at) => time - startTimes[at]);
    expect(Math.min(...gaps)).toBeGreaterThan(2000 + 4000);
  });
});

it("leaves a block in place that is not its own", async () => {
  const resize = new Scenario(SMALL);
  resize.at("Verify", () => {
    resize.cluster.putSettings(resize.index, { "index.blocks.write": true });
    resize.before[resize.index].settings["index.blocks.write"] = "true";
  });
  const { target } = await resize.apply({ online: {} }, { write: false }).finish();
  expect(target.settings["index.blocks.write"]).toBe("true");
});

it.each([
  ["its seed is deleted", ({ cluster, latest }) => cluster.deleteIndex(latest.status.seed.name)],
  ["the source loses a primary", ({ cluster, index }) => cluster.index(index).shards[0].primaryTerm++],
])("starts over when %s", async (_, mishap) => {
  const resize = new Scenario(SMALL);
  resize.at("CatchUp", () => mishap(resize));
  expect((await resize.apply(BRIEF).finish()).restarts).toBe(1);
});
