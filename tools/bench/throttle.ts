import { setTimeout as delay } from "node:timers/promises";
import { isFinal } from "../../crds/shrink-status.ts";
import { loadLogs, LOG_MAPPINGS } from "../stack/log-documents.ts";
import { waitFor } from "../stack/wait.ts";
import { described, onFresh, SHORT_LINES } from "./fresh-indices.ts";
import { alternate, report, seconds, secondsOf } from "./measure.ts";
import { resourceOf } from "./resources.ts";
import { aliasOf } from "./shrinkers.ts";
import { searchCapacity, startSearches } from "./steady-searches.ts";

const LONG = { timeoutMs: 3_600_000 };
const SETTLING_MS = 5000;
const WINDOW_MS = 20_000;

/** A request for one index, with its latest status. */
async function startRequest({ kube }, index: string, spec: object) {
  const request = { status: Object.create(null) };
  const unwatch = await kube.watch("shrinkrequests", ({ object }) => {
    if (object.metadata.name === index) request.status = object.status ?? {};
  });
  await kube.create("shrinkrequests", resourceOf("ShrinkRequest", index, { index, target: { replicas: 0 }, ...spec }));
  const until = (what: string, holds: (status) => unknown) => waitFor(what, () => holds(request.status), LONG);
  return Object.assign(request, {
    until,
    change: (changed: object) => kube.patch("shrinkrequests", index, { spec: changed }),
    async end() {
      await until("the request to end", ({ phase }) => isFinal(phase));
      unwatch();
      if (request.status.phase !== "Succeeded") throw new Error(request.status.conditions[0].message);
      await kube.delete("shrinkrequests", index);
    },
  });
}

/** The slope of the line that fits a count best, since work goes in batches. It starts once a change has had its time. */
async function rateOf(count: () => Promise<number>, sinceChangeMs = 0, windowMs = WINDOW_MS) {
  await delay(Math.max(0, SETTLING_MS - sinceChangeMs));
  const points: number[][] = [];
  const started = performance.now();
  while (performance.now() - started < windowMs) {
    points.push([await count(), (performance.now() - started) / 1000]);
    await delay(200);
  }
  const mean = (of: (point: number[]) => number) => points.reduce((sum, point) => sum + of(point), 0) / points.length;
  const documents = mean(([y]) => y);
  const time = mean(([, x]) => x);
  return mean(([y, x]) => (y - documents) * (x - time)) / mean(([, x]) => (x - time) ** 2);
}

const indexedIn =
  ({ engine }, index: string) =>
  async () =>
    (await engine.get(`/${index}/_stats/indexing`))._all.primaries.indexing.index_total;

/** The sum of what the slices of the running copy may write in a second, or -1 if they have no limit. */
async function limitInEngine({ engine }) {
  const { tasks } = await engine.get("/_tasks?actions=*reindex&detailed&group_by=none");
  const shares = tasks.filter((task) => task.parent_task_id).map(({ status }) => status.requests_per_second);
  return Math.max(-1, Math.round(shares.reduce((sum, share) => sum + share, 0)));
}

const inFigures = (count: number) => Math.round(count).toLocaleString("en");

function reportRate(what: string, asked: number, rate: number, changeSeconds?: number) {
  const change = changeSeconds === undefined ? "" : `; the engine had the limit after ${seconds(changeSeconds)}`;
  const isMet = Math.abs(rate / asked - 1) <= 0.1 && (changeSeconds ?? 0) <= 5;
  report(`${what} ${inFigures(asked)} a second`, `${inFigures(rate)} a second${change}`, "10%, 5 s", isMet);
}

async function changeLimitOfCopy(stack, index: string) {
  const throttle = { documentsPerSecond: 2000, backOff: false };
  const request = await startRequest(stack, index, { method: "Reindex", verify: "Full", throttle });
  await request.until("the copy", ({ task }) => task);
  const copied = indexedIn(stack, request.status.plan.target);
  reportRate("A copy that starts at", 2000, await rateOf(copied));
  let before = "2,000";
  for (const documentsPerSecond of [500, 5000, -1, 2000]) {
    const changeSeconds = await secondsOf(async () => {
      await request.change({ throttle: { documentsPerSecond } });
      await waitFor("the new limit", async () => (await limitInEngine(stack)) === documentsPerSecond);
    });
    // Without a limit, the copy would be over within the usual window.
    const rate = await rateOf(copied, changeSeconds * 1000, documentsPerSecond > 0 ? WINDOW_MS : 2000);
    if (documentsPerSecond > 0) reportRate(`From ${before} to`, documentsPerSecond, rate, changeSeconds);
    else
      report(
        `From ${before} to no limit`,
        `${inFigures(rate)} a second, after ${seconds(changeSeconds)}`,
        "5 s",
        changeSeconds <= 5,
      );
    before = documentsPerSecond > 0 ? inFigures(documentsPerSecond) : "no limit";
  }

  await request.change({ throttle: { documentsPerSecond: 15_000 } });
  await request.until("the comparison", ({ step, progress }) => step === "Verify" && progress?.bytesDone > 0);
  // A document is compared by a read on each side, and the status has the share of those reads.
  const compared = async () =>
    (SHORT_LINES.documents * request.status.progress.bytesDone) / request.status.progress.bytesTotal;
  reportRate("`verify: Full` at", 15_000, await rateOf(compared));
  await request.change({ throttle: { documentsPerSecond: 4000 } });
  reportRate("From that to", 4000, await rateOf(compared));
  await request.change({ throttle: { documentsPerSecond: -1 } });
  await request.end();
}

/** The request waits for approval, so that its rounds have a backlog of a known size. */
async function changeLimitOfRounds(stack) {
  const { engine } = stack;
  const index = "backlog";
  await engine.put(`/${index}`, {
    settings: { number_of_shards: 6 },
    mappings: LOG_MAPPINGS,
    aliases: { [aliasOf(index)]: {} },
  });
  const throttle = { documentsPerSecond: 1, backOff: false };
  const request = await startRequest(stack, index, { online: {}, switch: "Manual", throttle });
  await request.until("the wait for approval", ({ phase }) => phase === "AwaitingApproval");
  await loadLogs(engine, index, 150_000);
  for (const [what, documentsPerSecond] of [
    ["Rounds, from 1 to", 3000],
    ["From that to", 1000],
  ] as const) {
    await request.change({ throttle: { documentsPerSecond } });
    reportRate(what, documentsPerSecond, await rateOf(indexedIn(stack, request.status.plan.target)));
  }
  await request.change({ throttle: null, switch: "Automatic" });
  await request.end();
  await engine.delete(`/${index}*?expand_wildcards=all`);
}

/** How closely each kind of work keeps to `documentsPerSecond`, and how soon it follows a change. */
export async function throttleRates(stack) {
  await onFresh(stack, SHORT_LINES, 1, ([index]) => changeLimitOfCopy(stack, index))();
  await changeLimitOfRounds(stack);
}

/** The share of the searches that the idle cluster can serve at most. */
const SEARCH_LOAD = 0.6;
const WARM_UPS = 4;
const THROTTLED = 4000;

/** The source takes no writes, so that the default is to back off. */
async function copyBesideSearches(stack, index: string, perSecond: number, throttle?: object) {
  await stack.engine.put(`/${index}/_block/write`);
  const request = await startRequest(stack, index, { method: "Reindex", throttle });
  await request.until("the copy", ({ task }) => task);
  const stopSearches = startSearches(stack, "searched", perSecond);
  const limits: number[] = [];
  const copying = await secondsOf(() =>
    request.until("the end of the copy", (status) => {
      limits.push(status.throttle?.documentsPerSecond ?? Infinity);
      return status.step !== "CopyDocuments";
    }),
  );
  const searches = await stopSearches();
  await request.end();
  return { ...searches, copying, lowest: Math.min(...limits) };
}

/** What a Reindex does to the searches of another index. */
export async function besideSearches(stack) {
  const { engine } = stack;
  await engine.put("/searched", { settings: { number_of_shards: 6, number_of_replicas: 0 }, mappings: LOG_MAPPINGS });
  await loadLogs(engine, "searched", 200_000);
  await engine.post("/searched/_forcemerge?max_num_segments=1");
  await described(stack, SHORT_LINES);
  // Cold JVMs serve far fewer, and the load would then be too light to strain anything.
  const capacities: number[] = [];
  for (let turn = 0; turn < WARM_UPS; turn++) capacities.push(await searchCapacity(stack, "searched"));
  const perSecond = Math.round(SEARCH_LOAD * Math.max(...capacities));

  const beside = (throttle?: object) =>
    onFresh(stack, SHORT_LINES, 1, ([index]) => copyBesideSearches(stack, index, perSecond, throttle));
  const figures = await alternate({
    async idle() {
      const stopSearches = startSearches(stack, "searched", perSecond);
      await delay(20_000);
      return stopSearches();
    },
    "backed off": beside(),
    "flat out": beside({ backOff: false }),
    [`throttled to ${THROTTLED} a second`]: beside({ documentsPerSecond: THROTTLED, backOff: false }),
  });
  await engine.delete("/searched");
  for (const [name, { sent, rejected, median, p99, copying }] of Object.entries(figures)) {
    const copy = copying ? `. The copy took ${seconds(copying)}` : "";
    const found = `99th percentile ${inFigures(p99)} ms, median ${inFigures(median)} ms, ${rejected} of ${sent} rejected${copy}`;
    const what = `${perSecond} searches a second, ${name}`;
    if (name === "backed off") report(what, found, "None rejected", rejected === 0);
    else report(what, found);
  }
}
