import { afterAll, beforeAll, expect, it, onTestFailed, onTestFinished } from "vitest";
import { isFinal } from "../../../../crds/shrink-status.ts";
import { spareNode } from "../../../../tools/stack/engine-cluster.ts";
import { startWriter } from "../../../../tools/stack/live-writer.ts";
import { condition } from "../../../../tools/stack/resources.ts";
import { commitSeed } from "../../../fixtures/commit-seed.ts";
import { useOperator } from "../../../fixtures/operator.ts";
import { liveIndex } from "../online/live-index.ts";
import { switchFirst } from "../revert/switched-index.ts";
import { startNameReaders } from "../scenario/name-reader.ts";
import { useFreezableSidecars } from "../scenario/sidecars.ts";
import { disturb } from "./disturb.ts";
import { drawSchedules, type Family } from "./draw.ts";
import { NEIGHBOURS, NEIGHBOURS_ALIASES, startNeighbours } from "./neighbours.ts";

// A schedule is one request in which something drawn happens at its changing calls: the call is held back, its sender is
// frozen, a node is killed, or a neighbour acts. `npm run test:schedules` draws many. `test:slow` draws a few, by a seed that
// each commit changes.

const COUNT = Number(process.env.SHARDWRIGHT_SCHEDULES ?? 2);
const MAX_PAUSE_MS = 10_000;
const FIXTURE = {
  documents: 20,
  aliases: NEIGHBOURS_ALIASES,
  settings: { "index.unassigned.node_left.delayed_timeout": 0 },
};

/**
 * After a failure, and after KeepName, the names are as they were at the start, so the engine takes a late call that it would
 * have taken then. The manual lists the two that can leave something, and this removes just what they leave.
 */
async function removeListedLeftovers({ engine }, { index, target }, delayed: string[]) {
  if (delayed.some((call) => call.includes('"must_exist":false')))
    await engine.attempt("DELETE", `/${index}/_alias/${index}-*-attempt-*`);
  if (!delayed.some((call) => call.startsWith("PUT /-logs-shrunk {"))) return;
  const { status, body } = await engine.attempt("GET", `/${target}/_count`);
  if (status !== 404 && !body.count) await engine.delete(`/${target}`);
}

/** The neighbours take their snapshots in the same repository. */
function onlineSpec(way: string, repository: string) {
  const maxPause = `${MAX_PAUSE_MS}ms`;
  if (way === "Refuse") return { maxPause };
  return { maxPause, repository, writes: way === "Wait" ? way : undefined };
}

/** Lets the request wait through a neighbour's act and, if it is online, through a few rounds. */
async function approveAfterAWhile(resize, neighbours, seed: number, isOnline: boolean) {
  const hasEnded = ({ status }) => isFinal(status.phase);
  const waits = (request) => condition(request, "ReadyToSwitch");
  const { status } = await resize.until(
    "the wait for approval",
    (request) => waits(request) || hasEnded(request),
    300_000,
  );
  await neighbours.act(NEIGHBOURS[seed % NEIGHBOURS.length], false);
  const hasKeptUp = (request) =>
    waits(request) &&
    request.status.catchUp.rounds !== status.catchUp.rounds &&
    request.status.stepTime >= status.stepTime;
  if (isOnline) await resize.until("more rounds", (request) => hasKeptUp(request) || hasEnded(request), 300_000);
  expect(resize.latest().status.switchTime, "nothing switches without approval").toBeUndefined();
  await resize.change({ switch: "Automatic" });
}

async function play(operator, sidecars, { spec: drawn, way, seed, mayKillNode, reverts, isManual }) {
  const { engine } = operator;
  const isOnline = way !== "Blocking";
  const spare = mayKillNode ? await spareNode(operator.cluster, "mortal") : undefined;
  if (spare) onTestFinished(spare.stop);
  await spare?.start();
  const resize = await liveIndex(operator, FIXTURE, { seed, pace: 10 });
  const earlier = reverts && (await switchFirst(operator, resize, { ...drawn, online: isOnline ? {} : undefined }));
  if (earlier) {
    await resize.moreWrites(3);
    Object.assign(resize.writer, { refusals: 0, longestRefusalMs: 0, longestWaitMs: 0 });
  }
  const spec = {
    ...(earlier ? { ...earlier.revert, cutover: "Retain" } : drawn),
    switch: isManual ? "Manual" : undefined,
  };
  // This one has been refused since the first switch, and must lose nothing when it gets through again.
  // The manual says that the old index may be closed for a moment once it has lost a primary.
  const byOldName =
    earlier && isOnline
      ? startWriter(engine, { name: resize.target, idPrefix: "returning", seed, pace: 10, mayBeClosed: mayKillNode })
      : undefined;
  // A source that is kept refuses writes by its name for good.
  const byName =
    spec.cutover === "Retain"
      ? undefined
      : startWriter(engine, { name: resize.index, idPrefix: "named", seed, pace: 10 });
  const impatient =
    way === "Wait"
      ? startWriter(engine, { name: resize.alias, idPrefix: "impatient", seed, pace: 10, activeShards: 1 })
      : undefined;
  const readers = startNameReaders(engine, resize.index, resize.seeded);
  const neighbours = await startNeighbours(operator, resize);
  const disturbance = disturb({ operator, resize, seed, sidecars, neighbours, killNode: spare?.stop, isOnline });
  onTestFailed(() => console.error(`The schedule:\n${disturbance.log.join("\n")}`));
  onTestFinished(async () => {
    await Promise.allSettled([disturbance.end(), readers.stop(), byName?.stop(), byOldName?.stop(), impatient?.stop()]);
    // The engine can't refuse this one call when it comes late. The template is empty.
    await engine.attempt("DELETE", "/_index_template/shardwright-v1.blank-*");
  });

  await resize.start({ ...spec, online: isOnline ? onlineSpec(way, resize.prefix) : undefined });
  if (isManual) await approveAfterAWhile(resize, neighbours, seed, isOnline);
  const ended = await resize.until("the end", ({ status }) => isFinal(status.phase), 300_000);
  const { phase, restarts, writePauseSeconds = 0 } = ended.status;
  const changes = resize.changes();
  await disturbance.end();
  await Promise.all([byName?.stop(), byOldName?.stop(), impatient?.stop()]);

  // Only a blocking request has a reason to give up: its source was given a field after it was counted.
  const { reason, message } = condition(ended);
  if (phase !== "Succeeded")
    expect([isOnline, message]).toEqual([
      false,
      expect.stringMatching(/had its mappings changed. (Every change was undone|\S+ is retained as before)/),
    ]);
  if (phase !== "Succeeded" || spec.cutover === "KeepName")
    await removeListedLeftovers(operator, resize, disturbance.delayed);
  if (!spare) expect(restarts, "only a lost node makes it start over").toBeUndefined();
  const extra = [byName, byOldName, impatient]
    .flatMap((writer) => [...(writer?.record.values() ?? [])])
    .filter(Boolean).length;
  const { indices } = await resize.end(phase, {
    restarts,
    extra,
    changes,
    withoutOthers: neighbours.withoutOthers,
    othersSettings: neighbours.settings,
  });
  neighbours.expectEveryChange(indices);
  expect((await byName?.wrongIn(resize.index)) ?? [], "each write by name is there").toEqual([]);
  expect((await byOldName?.wrongIn(resize.alias)) ?? [], "each write by the old name is there").toEqual([]);
  // A write that is given back to the source counts on from the version that the source has.
  const lost = await impatient?.wrongIn(resize.alias, { versions: false });
  expect(lost ?? [], "each write that did not wait is there").toEqual([]);
  if (way === "Wait" && ended.status.writesRefusedSeconds === 0)
    expect(resize.writer.refusals, "no write through the alias was refused unless the status says so").toBe(0);
  // The manual says what readers get if a node is lost while the clone that has the name is without replicas.
  const hadNoReplicas = ["CloneBack", "VerifyClone"].includes(disturbance.killedAt());
  const quietParts = (await readers.stop()).quietParts.filter(
    ({ total, successful }) => !hadNoReplicas || successful === total,
  );
  expect(quietParts, "no reader by name got a part without an error").toEqual([]);

  const longestMs = Math.max(resize.writer.longestRefusalMs, byName?.longestRefusalMs ?? 0);
  if (isOnline) expect(longestMs, "no pause is over maxPause").toBeLessThanOrEqual(MAX_PAUSE_MS);
  if (way === "Wait" && !spare)
    expect(resize.writer.longestWaitMs, "and neither is a wait").toBeLessThanOrEqual(MAX_PAUSE_MS);
  expect(writePauseSeconds * 1000, "the status owns up to the longest pause").toBeGreaterThanOrEqual(longestMs);
  return { reason, disturbances: disturbance.log.length };
}

/** Declares the tests of a file. */
export function testSchedules(family: Family) {
  const operator = useOperator();
  const tally = { disturbances: 0 };
  let started;
  beforeAll(async () => void (started = await useFreezableSidecars(operator, 3)));
  afterAll(async () => {
    process.stdout.write(`Schedules: ${JSON.stringify(tally)}\n`);
    await started?.stop();
  });

  const drawn = drawSchedules(commitSeed("The schedules"), COUNT, family);
  it.each(drawn.map((schedule) => [JSON.stringify(schedule), schedule]))(
    "keeps its promises under %s",
    { timeout: 420_000 },
    async (_, schedule) => {
      const { reason, disturbances } = await play(operator, started.sidecars, schedule);
      tally[reason] = (tally[reason] ?? 0) + 1;
      tally.disturbances += disturbances;
    },
  );
}
