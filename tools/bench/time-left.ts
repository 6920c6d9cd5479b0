// How far the time left is from the truth, once a quarter of the time that the work really takes has passed.
import { setTimeout as sleep } from "node:timers/promises";
import { toMilliseconds } from "../../crds/units.ts";
import { FEW, FULL_RECORDS, onFresh, SHORT_LINES } from "./fresh-indices.ts";
import { alternate, report, seconds } from "./measure.ts";
import { shrinkRequests } from "./shrinkers.ts";
import { warmUp } from "./shrinks.ts";

const TOLERANCE = 0.3;
const BATCH = 50;
const READ_EVERY_MS = 1000;

/** Runs the requests, and reads the time left all the while, as somebody who watches would. */
async function watched(stack, indices, spec, readSecondsLeft: () => Promise<number | undefined>) {
  const readings = new Array<{ at: number; left?: number }>();
  const ended = new AbortController();
  const startedAt = Date.now();
  const reading = (async () => {
    while (!ended.signal.aborted) {
      const left = await readSecondsLeft();
      readings.push({ at: (Date.now() - startedAt) / 1000, left });
      await sleep(READ_EVERY_MS);
    }
  })();
  const { total } = await shrinkRequests(stack, indices, spec).finally(() => ended.abort());
  await reading;
  const totals = readings.map(({ at, left }) => (left === undefined ? "?" : Math.round(at + left)));
  console.error(`  took ${seconds(total)}; foretold, second by second: ${totals.join(" ")}`);

  const errorAt = (share: number) => {
    const { at, left = NaN } = readings.find((one) => one.at >= share * total) ?? { at: NaN };
    return left / (total - at) - 1;
  };
  return { total, quarter: errorAt(0.25), half: errorAt(0.5), threeQuarters: errorAt(0.75) };
}

const percent = (error: number) => `${error > 0 ? "+" : ""}${Math.round(100 * error)}%`;

/** Errors on either side would cancel out in a median, so every run is shown, and the worst decides. */
async function measure(contenders: Record<string, () => Promise<Record<string, number>>>) {
  const runs = new Map(Object.keys(contenders).map((what) => [what, new Array<Record<string, number>>()]));
  const recording = Object.entries(contenders).map(([what, run]) => [
    what,
    async () => {
      const figures = await run();
      runs.get(what)?.push(figures);
      return figures;
    },
  ]);
  const medians = await alternate(Object.fromEntries(recording));
  for (const [what, all] of runs) {
    const errors = (moment: string) => all.map((figures) => percent(figures[moment])).join(", ");
    report(
      `Time left of ${what}, which takes ${seconds(medians[what].total)}`,
      `${errors("quarter")} at a quarter; ${errors("half")} at half; ${errors("threeQuarters")} at three quarters`,
      "within 30% at a quarter",
      all.every(({ quarter }) => Math.abs(quarter) <= TOLERANCE),
    );
  }
}

/** Each request is deleted when it ends, so none has an earlier one to learn from. */
export async function timeLeft(stack) {
  await warmUp(stack);
  const alone = (contents, spec) =>
    onFresh(stack, contents, 1, ([index]) =>
      watched(stack, [index], spec, async () => {
        const left = (await stack.kube.get("shrinkrequests", index))?.status?.estimate?.timeLeft;
        return left === undefined ? undefined : toMilliseconds(left) / 1000;
      }),
    );
  return measure({
    "a shrink of 1,000,000 full records": alone(FULL_RECORDS, {}),
    "a Reindex of 1,000,000 short lines": alone(SHORT_LINES, { method: "Reindex", shards: 1 }),
  });
}

export async function timeLeftOfBatch(stack) {
  await warmUp(stack);
  async function readQueueTime() {
    const metrics = await stack.controller.metrics();
    const [, left] = /^shardwright_shrink_queue_time_left_seconds\S* (\S+)$/m.exec(metrics) ?? [];
    return left === undefined ? undefined : Number(left);
  }
  return measure({
    [`${BATCH} shrinks of 5,000 documents`]: onFresh(stack, FEW, BATCH, (indices) =>
      watched(stack, indices, {}, readQueueTime),
    ),
  });
}
