import { describe, expect, it } from "vitest";
import { eventsForChange } from "../../../../controller/shrink/events.ts";
import { withWritesDescribed } from "../../../../core/resize/decision/refused-writes.ts";
import { pauseEnded } from "../../../../core/resize/job/write-pause.ts";
import { describePauses, hurryInPause } from "../../../../core/resize/transfers/online/pause-limit.ts";
import { plainLine } from "../../../../core/conditions.ts";
import { SHRINK_REQUEST } from "../../../../crds/shrink-request.ts";
import { Killed } from "../../../model/harness/controller.ts";
import { FAULTS, refuse } from "../../../model/harness/faults.ts";
import { Scenario } from "../../../model/harness/scenario.ts";

const SMALL = { shards: 2 };
const online = (more = {}) => ({ method: "Clone", online: { maxPause: "4s", ...more } });
const specOf = (fields) => SHRINK_REQUEST.spec.parse({ cluster: "main", index: "logs", ...fields });
const LOSS = "so a writer that did not retry has lost what it sent then";
const isPause = ({ operation }) => operation === "takeSeed" || operation === "pauseAndSwitch";

// In the model, the seed's pause takes 0.03 s and the last 0.07 s. With a `maxPause` of 4 s, one that is missed takes 2.4 s.

/** Has the first or the last pause run out of time, so many times. */
function overrun({ controller, cluster }, times: { first?: number; last?: number }) {
  controller.sidecar.state.duringPause = (which) => times[which]-- > 0 && cluster.clock.advance(3000);
}

function warningsOf({ history }) {
  const events = history.slice(1).flatMap(({ status }, at) => (status ? eventsForChange(history[at], status) : []));
  return events
    .filter(({ type, reason }) => type === "Warning" && reason === "PauseMissed")
    .map(({ message }) => message);
}

it("warns of each missed pause, the seed's too, and ends with the total", async () => {
  const resize = new Scenario(SMALL);
  overrun(resize, { first: 1, last: 2 });
  const { message, writesRefusedSeconds, writePauseSeconds } = await resize.apply(online()).finish();
  expect(warningsOf(resize)).toEqual(
    [1, 2, 3].map(
      (count) =>
        `A pause was given up, as it would have taken longer than maxPause. Writes were refused for 2.4 s. Missed pauses: ${count} of at most 10`,
    ),
  );
  expect([writesRefusedSeconds, writePauseSeconds]).toEqual([7.3, 2.4]);
  expect(message).toContain(`Writes were refused for 7.3 s in all, ${LOSS}`);
});

it.each(["a kill after it", "a lost reply"])("counts each pause once, with %s", async (fault) => {
  const resize = new Scenario(SMALL);
  overrun(resize, { first: 1, last: 1 });
  resize.controller.addRule((exchange, next) => (isPause(exchange) ? FAULTS[fault](exchange, next) : next()));
  expect(await resize.apply(online()).finish()).toMatchObject({ writesRefusedSeconds: 4.9, missedPauses: 2 });
  expect(warningsOf(resize)).toHaveLength(2);
});

it("warns of a pause that makes the request start over", async () => {
  const resize = new Scenario(SMALL);
  resize.strike(
    ({ operation }) => operation === "pauseAndSwitch",
    async () => ({ seconds: 1, mismatch: "the counts differ" }),
  );
  expect(await resize.apply(online()).finish()).toMatchObject({ restarts: 1, missedPauses: 1 });
  expect(warningsOf(resize)).toEqual([expect.stringContaining("as the counts differ. Writes were refused for 1 s")]);
});

it("adds only what is new when the end of a pause is recorded again", () => {
  const pause = { startedAt: 0 };
  const once = pauseEnded({ writesRefusedSeconds: 5 }, pause, 1);
  expect(pauseEnded(once, pause, 1.5)).toMatchObject({ writesRefusedSeconds: 6.5 });
  expect(pauseEnded({ writesRefusedSeconds: 5 }, pause, 2, 0)).toMatchObject({
    writesRefusedSeconds: 5,
    writePauseSeconds: 2,
  });
});

describe("a request that is cancelled while its controller is down", () => {
  async function cancelAnHourAfterFirstPause(resize) {
    resize.strike(isPause, async (_, next) => {
      await next().catch(() => undefined);
      resize.cluster.clock.advance(3_600_000);
      resize.change({ cancel: true });
      throw new Killed();
    });
    return resize.apply(online()).finish("Cancelled");
  }

  it("counts only the pause, if the sidecar has ended that", async () => {
    const { message } = await cancelAnHourAfterFirstPause(new Scenario(SMALL));
    expect(message).toBe(
      `The request was cancelled. Every change was undone. Writes were refused for 0.03 s in all, ${LOSS}`,
    );
  });

  it("counts maxPause, and rolls back all the same, if the sidecar won't tell", async () => {
    const resize = new Scenario(SMALL);
    resize.controller.addRule(refuse(({ operation }) => operation === "recallPause", "Unreachable", "No answer"));
    expect((await cancelAnHourAfterFirstPause(resize)).writesRefusedSeconds).toBe(4);
  });

  it("counts the whole time, if the block has stayed", async () => {
    const resize = new Scenario(SMALL);
    resize.controller.sidecar.state.duringPause = () => {
      throw new Killed();
    };
    expect((await cancelAnHourAfterFirstPause(resize)).writesRefusedSeconds).toBeGreaterThan(3600);
  });
});

it("speaks of no refusal if it is cancelled before any", async () => {
  const resize = new Scenario(SMALL);
  resize.at("Gather", () => resize.change({ cancel: true }));
  expect((await resize.apply().finish("Cancelled")).message).toBe("The request was cancelled. Every change was undone");
});

it("keeps the total of a blocking request that starts over, and tells it although it ends in Pending", async () => {
  const resize = new Scenario(SMALL);
  resize.at("Verify", () => {
    resize.cluster.clock.advance(20_000);
    const { status } = resize.latest;
    const abort = { endsIn: "Pending", reason: "NodeLost", message: "The node has left" };
    resize.controller.store.saveStatus(resize.latest, { ...status, phase: "RollingBack", abort });
    throw new Killed();
  });
  resize.after(
    ({ status }) => status?.restarts,
    () => resize.change({ cancel: true }),
  );
  const { message } = await resize.apply().finish("Cancelled");
  expect(message).toMatch(/^The request was cancelled\. Writes were refused for 2\d(\.\d)? s in all/);
});

describe("the limit to missed pauses", () => {
  it.each(["first", "last"])("rolls back once the %s pause has been missed that often", async (which) => {
    const resize = new Scenario(SMALL);
    overrun(resize, { [which]: Infinity });
    const { reason, message, pauses } = await resize.apply(online({ maxMissedPauses: 2 })).finish("Failed");
    expect([reason, pauses]).toEqual(["TooManyMissedPauses", which === "first" ? 2 : 3]);
    expect(message).toMatch(/^2 pauses were missed.*longer than maxPause.*online\.maxPause.*undone.*refused for 4\.8/);
  });

  it("holds across a fresh start", async () => {
    const resize = new Scenario(SMALL);
    overrun(resize, { first: 1, last: Infinity });
    resize.at("CatchUp", () => resize.cluster.deleteIndex(resize.latest.status.seed.name));
    expect(await resize.apply(online({ maxMissedPauses: 2 })).finish("Failed")).toMatchObject({
      restarts: 1,
      missedPauses: 2,
      writesRefusedSeconds: 4.86,
    });
  });

  it("is not used up by a pause that blocked nothing", async () => {
    const resize = new Scenario(SMALL);
    resize.strike(
      ({ operation }) => operation === "pauseAndSwitch",
      (_, next) => (resize.controller.sidecar.restart(), next()),
    );
    await resize.apply(online({ maxMissedPauses: 1 })).finish();
    expect(warningsOf(resize)).toEqual([
      expect.stringMatching(/another sidecar.*No write was refused.*0 of at most 1/),
    ]);
  });
});

describe("a change of maxPause", () => {
  it.each(["10s", "1h"])("to %s applies from the next pause, up to 30s", async (maxPause) => {
    const resize = new Scenario(SMALL);
    overrun(resize, { last: Infinity });
    await resize.apply(online()).waitsFor("PauseMissed");
    resize.change(online({ maxPause }));
    expect((await resize.finish()).missedPauses).toBe(1);
    expect(resize.changes.findLast(isPause).body.maxPauseMs).toBe(maxPause === "10s" ? 7000 : 27_000);
  });

  it.each(["100ms", "30s"])("to %s leaves the deadline of an open pause as it is", async (maxPause) => {
    const resize = new Scenario(SMALL);
    const paused = await resize.apply(online()).until("a pause", ({ status }) => status.blockTime);
    const changed = { ...paused, spec: specOf(online({ maxPause })) };
    expect(hurryInPause(changed, Date.parse(paused.status.blockTime) + 400).callDeadlineMs).toBe(2000);
    await resize.finish();
  });
});

describe("the last message", () => {
  const WAIT = { online: { repository: "backups", writes: "Wait" } };
  const SWITCHED = { switchTime: "2026-10-01T00:00:00Z", writePauseSeconds: 0.8, writesRefusedSeconds: 0 };
  const told = (spec, status, message = "Done") => withWritesDescribed(message, specOf(spec), status);

  it("says of Wait who waited, and who was refused", () => {
    expect(told(WAIT, SWITCHED)).toBe("Done. No write through an alias was refused, and the longest wait was 0.8 s");
    expect(told({ ...WAIT, cutover: "Replace" }, SWITCHED)).toMatch(/own name were refused for about that long$/);
    expect(told(WAIT, { ...SWITCHED, writesRefusedSeconds: 0.5 })).toMatch(/^Done\. Writes were refused for 0.5 s/);
  });

  it("gives no total for a request that an earlier release began", () => {
    const begun = { writePauseSeconds: 2, pauses: 5 };
    const status = { ...begun, ...pauseEnded(begun, { startedAt: 0 }, 1) };
    expect(told(online(), status)).toBe(
      `Done. Writes were refused for a time of which an earlier release kept no total, ${LOSS}`,
    );
  });

  it("keeps the total after a cause of any length", () => {
    expect(plainLine(told({}, { writesRefusedSeconds: 3 }, "x".repeat(5000)))).toMatch(/3 s in all.*sent then$/);
  });
});

it("has plan say how many pauses are needed, and how often one is tried again", () => {
  expect(describePauses(specOf(online()))).toMatch(/at least two pauses of up to 4s.*up to 9 times/);
  expect(describePauses(specOf(online({ repository: "backups", maxMissedPauses: 1 })))).toMatch(
    /at least one pause of up to 4s.*rolls back/,
  );
});
