import { expect, it } from "vitest";
import { Scenario } from "../../model/harness/scenario.ts";

const BY_NAME = { byName: true };

function withSnapshots(fixture = {}) {
  const resize = new Scenario({ shards: 2, ...fixture });
  const source = resize.cluster.index(resize.index);
  return Object.assign(resize, {
    beginSnapshot: () => (source.runningSnapshot = "slow"),
    endSnapshot: () => (source.runningSnapshot = undefined),
  });
}

function expectWritable({ traffic }) {
  const { refusedWrites } = traffic;
  traffic.write(10);
  expect(traffic.refusedWrites, "writers go on").toBe(refusedWrites);
}

it("waits for a snapshot of the source before it blocks writes, and says so", async () => {
  const shrink = withSnapshots({ replicas: 2 });
  shrink.beginSnapshot();
  shrink.apply({ cutover: "Replace", target: { replicas: 0 } });
  expect((await shrink.waitsFor("SnapshotRunning")).message).toContain(`the snapshot slow of ${shrink.index}`);
  expect(shrink.latest.status.blockTime, "writers have not been refused").toBeUndefined();
  shrink.endSnapshot();
  expect((await shrink.finish()).sourceState).toBe("Deleted");
});

it("has an online Replace wait for a snapshot while writers go on", async () => {
  const resize = withSnapshots();
  resize.at("Verify", resize.beginSnapshot).apply({ method: "Clone", online: {}, cutover: "Replace" }, BY_NAME);
  await resize.waitsFor("SnapshotRunning");
  expectWritable(resize);
  expect(resize.latest.status.switchTime).toBeUndefined();
  resize.endSnapshot();
  const { sourceState, restarts } = await resize.finish();
  expect([sourceState, restarts]).toEqual(["Deleted", undefined]);
});

it("gives the source back for a snapshot that begins under the block of a Replace, and starts again after it", async () => {
  const resize = withSnapshots();
  resize.at("Verify", resize.beginSnapshot).apply({ method: "Clone", cutover: "Replace" }, BY_NAME);
  await resize.until("the second wait", ({ status }) => status.restarts === 1 && status.step === "BlockWrites");
  expectWritable(resize);
  resize.endSnapshot();
  expect((await resize.finish()).restarts).toBe(1);
});
