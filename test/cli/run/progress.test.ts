import { expect, it, onTestFinished } from "vitest";
import { Progress } from "../../../cli/run/progress.ts";

const GB = 2 ** 30;

function watched(screen = {}) {
  const written = [];
  const clock = { now: 0 };
  const progress = new Progress({ ...screen, write: (text) => written.push(text) }, () => clock.now);
  onTestFinished(() => progress.close());
  const show = (seconds, phase, message, done?) => {
    clock.now = seconds * 1000;
    const figures = done === undefined ? undefined : { bytesDone: done * GB, bytesTotal: 10 * GB };
    const conditions = [{ type: "Ready", reason: phase, message }];
    progress.show({ metadata: { name: "logs" }, status: { phase, progress: figures, conditions } });
  };
  return { written, progress, show };
}

it("writes plain lines to a pipe, and new figures only now and then", () => {
  const { written, show } = watched();
  show(0, "Relocating", "Moving: 2GB", 2);
  show(5, "Relocating", "Moving: 3GB", 3);
  show(10, "Relocating", "Moving: 4GB", 4);
  show(11, "ReadOnly", "Blocking\x1b[2J writes");
  show(12, "ReadOnly", "Blocking\x1b[2J writes");
  expect(written).toEqual([
    "logs: Relocating: Moving: 2GB\n",
    "logs: Relocating: Moving: 4GB, 30s left\n",
    "logs: ReadOnly: Blocking [2J writes\n",
  ]);
});

it("redraws a bar on a terminal, with the time left at the rate that it has seen, and takes it away at the end", () => {
  const { written, show } = watched({ isTTY: true, columns: 80 });
  show(0, "Relocating", "Moving: 2GB", 2);
  show(60, "Relocating", "Moving: 5GB", 5);
  show(61, "Succeeded", "Done");
  expect(written).toEqual([
    "logs: Relocating: Moving: 2GB\n[####----------------] 2GB of 10GB  logs\n",
    "\r\x1b[1A\x1b[J[##########----------] 5GB of 10GB, 1m40s left  logs\n",
    "\r\x1b[1A\x1b[Jlogs: Succeeded: Done\n",
  ]);
});

it("keeps a live line from wrapping", () => {
  const { written, show } = watched({ isTTY: true, columns: 20 });
  show(0, "Verifying", "Comparing the target with the source");
  expect(written[0].split("\n")[1]).toBe("    0s  logs: Compa");
});

it("warns once of each missed pause, also of two that are alike", () => {
  const { written, progress } = watched();
  for (const missedPauses of [1, 1, 2]) {
    const lastMissedPause = { startTime: `${missedPauses}`, seconds: 2, refusedSeconds: 2, reason: "it was slow" };
    const status = { phase: "CatchingUp", step: "CatchUp", missedPauses, lastMissedPause };
    progress.show({ metadata: { name: "logs" }, spec: { online: {} }, status });
  }
  expect(written.filter((line) => line.includes("Warning"))).toEqual(
    [1, 2].map(
      (count) =>
        `logs: Warning: A pause was given up, as it was slow. Writes were refused for 2 s. Missed pauses: ${count} of at most 10\n`,
    ),
  );
});

it("gives a quiet request only a live line, which says how far the whole request is", () => {
  const { written, progress } = watched({ isTTY: true, columns: 80 });
  const conditions = [{ type: "Ready", reason: "Verify", message: "Comparing" }];
  const status = { phase: "Verifying", conditions, estimate: { percent: 80, timeLeft: "12s" } };
  progress.show({ metadata: { name: "logs" }, status }, { isQuiet: true });
  expect(written).toEqual(["    0s  logs (80%, 12s left in all): Comparing\n"]);
});
