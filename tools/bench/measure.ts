import { readFileSync } from "node:fs";

export const ROUNDS = Number(process.env.SHARDWRIGHT_BENCH_ROUNDS ?? 3);

export const median = (numbers: number[]) => numbers.toSorted((a, b) => a - b)[Math.floor(numbers.length / 2)];

export async function secondsOf(work: () => unknown) {
  const started = performance.now();
  await work();
  return (performance.now() - started) / 1000;
}

/** Runs the contenders in turn, round after round, and gives the median of each figure that they return. */
export async function alternate(contenders: Record<string, () => Promise<Record<string, number>>>) {
  const runs = Object.fromEntries(Object.keys(contenders).map((name) => [name, new Array<Record<string, number>>()]));
  for (let round = 1; round <= ROUNDS; round++) {
    for (const [name, run] of Object.entries(contenders)) {
      runs[name].push(await run());
      console.error(
        `  round ${round}, ${name}: ${JSON.stringify(runs[name].at(-1), (_, value) => (typeof value === "number" ? Number(value.toFixed(2)) : value))}`,
      );
    }
  }
  const medians = (all) =>
    Object.fromEntries(Object.keys(all[0]).map((figure) => [figure, median(all.map((run) => run[figure]))]));
  return Object.fromEntries(Object.entries(runs).map(([name, all]) => [name, medians(all)]));
}

/** A process's resident memory, now and at its highest, in MB. Linux only. */
export function memoryOf({ child }) {
  const status = readFileSync(`/proc/${child.pid}/status`, "utf8");
  const megabytes = (field) => Math.round(Number(new RegExp(`${field}:\\s+(\\d+)`).exec(status)?.[1]) / 1024);
  return { now: megabytes("VmRSS"), peak: megabytes("VmHWM") };
}

export function cpuSecondsOf({ child }) {
  const fields = readFileSync(`/proc/${child.pid}/stat`, "utf8").split(") ")[1].split(" ");
  return (Number(fields[11]) + Number(fields[12])) / 100;
}

/** One line of the results. Without `met`, the figure has no target. */
export function report(what: string, figure: string, target = "", met?: boolean) {
  const verdict = met ? "met" : "MISSED";
  console.log(`| ${what} | ${figure} | ${target} | ${met === undefined ? "" : verdict} |`);
}

export const seconds = (value: number) => `${value.toFixed(value < 10 ? 2 : 1)} s`;
export const times = (value: number) => `${value.toFixed(value < 3 ? 2 : 1)}×`;
