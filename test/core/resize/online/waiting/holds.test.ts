import { describe, expect, it, vi } from "vitest";
import { REPOSITORY } from "../../../../model/harness/controller.ts";
import { noAnswer, refuse } from "../../../../model/harness/faults.ts";
import { Scenario } from "../../../../model/harness/scenario.ts";

const SMALL = { shards: 2 };
const waiting = (online = {}, spec = {}) => ({
  method: "Clone",
  online: { repository: REPOSITORY, writes: "Wait", maxPause: "4s", ...online },
  ...spec,
});

/** Runs `meddle` once while the writers wait, before the switch or after it. */
function inHold({ controller }, meddle, moment = "duringPause") {
  let hasRun = false;
  controller.sidecar.state[moment] = () => !hasRun && (hasRun = true) && meddle();
}

function dying(resize) {
  return () => {
    resize.controller.sidecar.restart();
    resize.cluster.clock.advance(1000);
    throw noAnswer();
  };
}

describe.each(["Retain", "Replace"])("with cutover %s", (cutover) => {
  it("refuses no write, and shows each document once to readers in the hold", async () => {
    const resize = new Scenario({ ...SMALL, aliases: { "-writes": {}, "-reads": { is_write_index: false } } });
    inHold(resize, () => resize.traffic.read());
    const result = await resize.apply(waiting({}, { cutover })).finish();
    expect([result.pauses, result.writesRefusedSeconds, resize.traffic.refusedWrites]).toEqual([1, 0, 0]);
  });

  it("opens the gate of a sidecar that has died after the switch, and owns up to the longer wait", async () => {
    const resize = new Scenario(SMALL);
    inHold(resize, dying(resize), "beforeGateOpens");
    const result = await resize.apply(waiting({}, { cutover })).finish();
    expect([result.pauses, result.writesRefusedSeconds]).toEqual([1, 0]);
    expect(result.writePauseSeconds).toBeGreaterThan(1);
  });

  it("moves back for a sidecar that has died before the switch, and tries again from the seed", async () => {
    const resize = new Scenario(SMALL);
    inHold(resize, dying(resize));
    const result = await resize.apply(waiting({}, { cutover })).finish();
    expect([result.pauses, result.missedPauses, result.catchUp.freshStarts]).toEqual([2, 1, 1]);
    expect(result.writesRefusedSeconds).toBeGreaterThan(1);
  });
});

it.each([
  ["is cancelled", (resize) => resize.change({ cancel: true }), "Cancelled"],
  ["loses a primary of its source", ({ cluster, index }) => cluster.index(index).shards[0].primaryTerm++, "Succeeded"],
])("leads the writers back before all else when it %s in a hold that nobody ends", async (_, mishap, phase) => {
  const resize = new Scenario(SMALL);
  inHold(resize, () => {
    mishap(resize);
    dying(resize)();
  });
  await resize.apply(waiting()).finish(phase);
  const operations = resize.changes.map(({ operation }) => operation).filter((name) => name !== "renewAttempt");
  expect(operations[operations.indexOf("waitAndSwitch") + 1]).toBe("moveBack");
});

it("rolls back after its last try, with the gate open and the aliases as they were", async () => {
  const resize = new Scenario(SMALL);
  inHold(resize, () => resize.cluster.clock.advance(3000));
  const { reason, message } = await resize.apply(waiting({ maxMissedPauses: 1 })).finish("Failed");
  expect([reason, message]).toEqual(["TooManyMissedPauses", expect.stringContaining("Writes were refused for 2.4 s")]);
});

it("keeps a target whose writes the source could not be given", async () => {
  const resize = new Scenario(SMALL);
  inHold(resize, dying(resize));
  resize.strike(
    ({ operation }) => operation === "moveBack",
    async (_, next) => ({ ...(await next()), stranded: "a shard is away" }),
  );
  const { reason, message } = await resize.apply(waiting()).finish("Failed", { keepsTarget: true });
  expect(reason).toBe("WritesStranded");
  expect(message).toContain("is kept, hidden, because it may hold writes that the source lacks: a shard is away");
});

it("says what clients did in the hold that may have had no effect", async () => {
  const resize = new Scenario(SMALL);
  const clashes = { documents: 1, ids: ["a"], noopUpdates: 2 };
  resize.strike(
    ({ operation }) => operation === "waitAndSwitch",
    async (_, next) => ({ ...(await next()), clashes }),
  );
  const { message } = await resize.apply(waiting()).finish();
  expect(message).toMatch(/wrote to 1 document at the switch .*\("a"\).*2 updates got the answer noop/);
});

it.each([
  ["rolls back", 1, "Failed", () => undefined],
  ["plans again", 2, "Succeeded", ({ cluster, index }) => cluster.index(index).shards[0].primaryTerm++],
])("says so too if it gives the hold up and %s", async (_, maxMissedPauses, phase, mishap) => {
  const resize = new Scenario(SMALL);
  inHold(resize, () => resize.cluster.clock.advance(3000));
  resize.strike(
    ({ operation }) => operation === "waitAndSwitch",
    async (_, next) => ({ ...(await next()), clashes: { documents: 1, ids: ["a"], noopUpdates: 0 } }),
  );
  resize.after(
    ({ operation }) => operation === "moveBack",
    () => mishap(resize),
  );
  const { message, restarts = 0 } = await resize.apply(waiting({ maxMissedPauses })).finish(phase);
  expect(restarts).toBe(maxMissedPauses - 1);
  expect(message).toMatch(/wrote to 1 document at the switch .*\("a"\)/);
});

it.each(["index", "target"])("begins no hold while a primary of the %s is moving", async (side) => {
  const resize = new Scenario(SMALL);
  const { cluster } = resize;
  let standstill;
  resize.at("HideSources", () => {
    const [{ primary, copies }] = cluster.index(resize[side]).shards;
    const movingTo = cluster.nodes.find(({ id }) => !copies.some(({ node }) => node === id)).id;
    Object.assign(primary, { state: "RELOCATING", movingTo });
    standstill = vi.spyOn(cluster, "work").mockImplementation(() => undefined);
  });
  expect((await resize.apply(waiting()).waitsFor("ShardsMoving")).message).toContain(`of ${resize[side]} `);
  expect(resize.changes.map(({ operation }) => operation)).not.toContain("closeGate");
  standstill.mockRestore();
  expect((await resize.finish()).pauses).toBe(1);
});

it("holds no write for a source that refuses them already", async () => {
  const resize = new Scenario(SMALL);
  resize.cluster.putSettings(resize.index, { "index.blocks.write": true });
  resize.controller.addRule(refuse(({ operation }) => operation === "waitAndSwitch", "Rejected", "No hold is needed"));
  const { target } = await resize.apply(waiting(), { write: false }).finish();
  expect(target.settings["index.blocks.write"]).toBe("true");
});

it("refuses a final pipeline before any change, and one that comes later before any write waits", async () => {
  const settings = { "index.final_pipeline": "stamp" };
  const early = new Scenario({ ...SMALL, settings });
  expect((await early.apply(waiting()).finish("Failed")).reason).toBe("FinalPipeline");
  expect(early.changes).toEqual([]);

  const late = new Scenario(SMALL);
  late.at("CatchUp", () => {
    late.cluster.putSettings(late.index, settings);
    Object.assign(late.before[late.index].settings, settings);
  });
  expect(await late.apply(waiting()).finish("Failed")).toMatchObject({
    reason: "FinalPipeline",
    writesRefusedSeconds: 0,
  });
});
