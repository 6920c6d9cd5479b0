import { afterEach, beforeEach, expect, it, vi } from "vitest";
import { Pacer, pageUnderLimit } from "../../../engine-sidecar/engine/pacer.ts";

const NEVER = new AbortController().signal;

beforeEach(() => void vi.useFakeTimers({ toFake: ["setTimeout", "performance"] }));
afterEach(() => void vi.useRealTimers());

function limitedTo(limit: number | undefined) {
  const pacer = new Pacer();
  pacer.limit = limit;
  return pacer;
}

/** Lets time pass until `work` has ended, and gives how many seconds that took. */
async function secondsOf(work: Promise<unknown>) {
  const started = performance.now();
  const ended = work.then(() => (performance.now() - started) / 1000);
  await vi.runAllTimersAsync();
  return ended;
}

it("shares one limit among all who ask, in the order in which they ask", async () => {
  const pacer = limitedTo(100);
  const order: number[] = [];
  const all = [300, 100, 100].map((documents, at) => pacer.admit(documents, NEVER).then(() => order.push(at)));
  expect(await secondsOf(Promise.all(all))).toBeCloseTo(5, 1);
  expect([order, pacer.documents]).toEqual([[0, 1, 2], 500]);
});

it("saves up no more than a second while nobody asks", async () => {
  const pacer = limitedTo(100);
  await vi.advanceTimersByTimeAsync(60_000);
  expect(await secondsOf(pacer.admit(400, NEVER))).toBeCloseTo(3, 1);
});

it.each([
  [1000, 0.9],
  [10, 90],
  [undefined, 0],
])("applies the new limit %s to work that is already waiting", async (limit, seconds) => {
  const pacer = limitedTo(100);
  const waiting = pacer.admit(1000, NEVER);
  await vi.advanceTimersByTimeAsync(1000);
  pacer.limit = limit;
  expect(await secondsOf(waiting)).toBeCloseTo(seconds, 0);
});

it("charges nothing for what passed before there was a limit", async () => {
  const pacer = limitedTo(undefined);
  await pacer.admit(1_000_000, NEVER);
  pacer.limit = 100;
  expect(await secondsOf(pacer.admit(100, NEVER))).toBeCloseTo(1, 1);
});

it("adds what it cuts off one wait to the next", async () => {
  const pacer = limitedTo(100);
  expect(await secondsOf(pacer.admit(1000, NEVER, 2000))).toBeCloseTo(2, 1);
  expect(await secondsOf(pacer.admit(100, NEVER))).toBeCloseTo(9, 1);
});

it("does not make work wait for documents that were given up", async () => {
  const pacer = limitedTo(100);
  const round = new AbortController();
  const waiting = pacer.admit(100_000, round.signal);
  round.abort();
  expect(await secondsOf(waiting)).toBeLessThan(1);
  expect(await secondsOf(pacer.admit(100, NEVER))).toBeCloseTo(1, 1);
});

it("counts a wait as idle only while no call is under way", async () => {
  const pacer = limitedTo(100);
  const call = pacer.whileCalling(new Promise((resolve) => setTimeout(resolve, 2000)));
  await secondsOf(Promise.all([call, pacer.admit(500, NEVER)]));
  expect(pacer.idleSeconds).toBeCloseTo(3, 1);
});

it("makes pages of about a second's documents, but never tiny ones", () => {
  expect([undefined, 2000, 10].map((limit) => pageUnderLimit(limit, 4))).toEqual([Infinity, 500, 100]);
});
