import { afterEach, beforeEach, expect, it, vi } from "vitest";
import { WorkQueue } from "../../../platform/scheduling/work-queue.ts";

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

/** A queue whose passes each take 10 ms and end as `ending` says. It records each start as `key@ms`. Digits are urgent. */
function recordingQueue(workers, ending = () => undefined) {
  const starts = [];
  const zero = Date.now();
  const queue = new WorkQueue(
    workers,
    async (key) => {
      starts.push(`${key}@${Date.now() - zero}`);
      await new Promise((resolve) => setTimeout(resolve, 10));
      return ending(starts.length);
    },
    (key) => /\d/.test(key),
  );
  queue.start();
  return { queue, starts };
}

it("merges by key, keeps the order, and uses no more than its workers", async () => {
  const { queue, starts } = recordingQueue(2);
  for (const key of "abacb") queue.add(key);
  await vi.runAllTimersAsync();
  expect(starts).toEqual(["a@0", "b@0", "c@10"]);
});

it("gives every other pass to an urgent key, and runs that once", async () => {
  const { queue, starts } = recordingQueue(1);
  for (const key of "abcd") queue.add(key);
  await vi.advanceTimersByTimeAsync(5);
  for (const key of "112") queue.add(key);
  await vi.runAllTimersAsync();
  expect(starts).toEqual(["a@0", "1@10", "b@20", "2@30", "c@40", "d@50"]);
});

it("runs a key again, after its pass, if it was added during it", async () => {
  const { queue, starts } = recordingQueue(2);
  queue.add("a");
  await vi.advanceTimersByTimeAsync(5);
  queue.add("a");
  await vi.runAllTimersAsync();
  expect(starts).toEqual(["a@0", "a@10"]);
});

it("waits as long as asked, even past what a timer can hold, unless the key is added", async () => {
  const { queue, starts } = recordingQueue(1, (count) => [100, 2 ** 40][count - 1]);
  queue.add("a");
  await vi.advanceTimersByTimeAsync(1000);
  queue.add("a");
  await vi.runAllTimersAsync();
  expect(starts).toEqual(["a@0", "a@110", "a@1000"]);
});

it("backs off after failures, up to a limit", async () => {
  const { queue, starts } = recordingQueue(1, (count) => (count < 14 ? Promise.reject(new Error("no")) : undefined));
  queue.add("a");
  await vi.runAllTimersAsync();
  const times = starts.map((start) => Number(start.slice(2)));
  const gaps = times.slice(1).map((time, before) => time - times[before] - 10);
  expect(gaps.slice(0, 9)).toEqual(gaps.slice(0, 9).toSorted((a, b) => a - b));
  expect(gaps[0]).toBeLessThanOrEqual(100);
  expect(gaps.at(-1)).toSatisfy((gap) => gap > 20_000 && gap <= 30_000);
});

it("finishes the passes that run when it stops, and starts no other", async () => {
  const { queue, starts } = recordingQueue(1, () => 5);
  for (const key of "ab") queue.add(key);
  await vi.advanceTimersByTimeAsync(1);
  await Promise.all([queue.stop(), vi.runAllTimersAsync()]);
  expect(starts).toEqual(["a@0"]);
});
