import { expect, it } from "vitest";
import { frameOf, keepCurrent } from "../../../cli/kubectl/keep-current.ts";

const NOON = new Date("2026-01-01T12:00:00.500Z");

it("gives a pipe each new report below its time, and none twice", () => {
  expect(frameOf(["a", "b"], ["a"], {}, NOON)).toBe("2026-01-01T12:00:00Z\na\nb\n\n");
  expect(frameOf(["a"], ["a"], {}, NOON)).toBe("");
});

it("draws over the last report on a terminal, and within its size", () => {
  const lines = ["x".repeat(40), "b", "c", "d"];
  expect(frameOf(lines, lines, { isTTY: true, columns: 25, rows: 4 }, NOON)).toBe(
    `\x1b[H\x1b[J2026-01-01T12:00:00Z\n${"x".repeat(24)}\n(3 more lines)\n`,
  );
});

it("fails if the first report does, but only tells of a later failure", async () => {
  const stop = new AbortController();
  const failing = () => Promise.reject(new Error("no route"));
  await expect(keepCurrent(failing, {}, stop.signal)).rejects.toThrow("no route");

  const reports = [async () => ["fine"], failing];
  const written = [];
  const write = (text) => written.push(text) === 2 && stop.abort();
  await keepCurrent(() => reports.shift()(), { isTTY: true, write }, stop.signal);
  expect(written).toEqual([expect.stringContaining("fine"), expect.stringContaining("error: no route")]);
});
