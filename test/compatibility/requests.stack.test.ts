import { setTimeout as delay } from "node:timers/promises";
import { describe, expect, it, onTestFinished } from "vitest";
import { isFinal } from "../../crds/shrink-status.ts";
import { canBuild, installRelease } from "../../tools/stack/released-build.ts";
import { RELEASES, type Release } from "../../tools/stack/releases.ts";
import { condition, resource } from "../../tools/stack/resources.ts";
import { waitFor } from "../../tools/stack/wait.ts";
import { withClusterSettings } from "../core/resize/scenario/scenario.ts";
import { startTraffic } from "../core/resize/scenario/traffic.ts";
import { useOperator } from "../fixtures/operator.ts";
import { fileRequest, recordRun, runsOf, type Run } from "./recorded-requests.ts";
import { RECORDED_NOW, recordingsOf, replay } from "./recording.ts";

/** An upgrade takes a while, so a pause that the old release began is over by the time the new one starts. */
const UPGRADE_MS = 60_000;
/** Paces the writers of all requests together, so that two cores have room for the requests too. */
const WRITE_PACE_MS = 25;
/** Online requests that share two cores with many others miss their pauses, and wait long for the next. */
const MOST_AT_ONCE = { blocking: 11, online: 5 };

const operator = useOperator({ controller: false });

async function useSidecar({ url }) {
  await operator.kube.patch("searchclusters", "main", { spec: { sidecars: { urls: [url] } } });
}

async function useSidecarOf(release: Release) {
  const { command } = await installRelease(release);
  const sidecar = await operator.addSidecar({ command });
  onTestFinished(() => sidecar.stop());
  await useSidecar(sidecar);
  return command;
}

/** An engine client that sends one call at a time. */
function paced(engine) {
  let last = Promise.resolve();
  return {
    attempt(...call) {
      const reply = last.then(() => engine.attempt(...call));
      last = Promise.allSettled([reply, last.then(() => delay(WRITE_PACE_MS))]);
      return reply;
    },
  };
}

/** What the writes in a recording have left, by id. */
async function recordedDocuments(name: string) {
  await operator.engine.post(`/${name}/_refresh`);
  const { hits } = await operator.engine.post(`/${name}/_search`, { size: 100, query: { term: { kind: "recorded" } } });
  return Object.fromEntries(hits.hits.map(({ _id, _source }) => [_id, _source.number]));
}

/** Puts the engine and the request's status where the release left them. */
async function leftAt(release: Release, { spec }: Run, stop: string) {
  const { request, subject } = await fileRequest(operator, spec);
  const status = await replay(release, stop, subject, new Date(Date.now() - UPGRADE_MS));
  const path = `${request.prefix}/status`;
  const stored = await operator.kube.patch("shrinkrequests", path, { status });
  expect(stored.status, "today's CRD keeps all that was stored").toEqual(status);
  // The checker of P4 reads what was stored from the proxy.
  operator.apiProxy.requests.push({ method: "PUT", path: `/${path}`, body: JSON.stringify({ status }), at: 0 });
  return { request, spec, tag: subject.tag, documents: await recordedDocuments(request.alias) };
}

async function expectToFinish(release: Release, { request, spec, tag, documents }, engine) {
  const { index, alias } = request;
  const traffic = startTraffic(engine, { writeTo: alias, readFrom: [] });
  onTestFinished(() => traffic.stop());
  const ended = await request.until("the request to end", ({ status }) => isFinal(status.phase), 120_000);
  if (ended.status.phase === "Succeeded") await waitFor("a write", () => traffic.acknowledged.length > 0);
  await traffic.stop();

  if (!release.hasWildcardAlias) request.answers = { [alias]: request.answers[alias] };
  const { target, restarts } = await request.finish("Succeeded", { traffic, writes: true });
  expect(restarts, "the request did not start over").toBeUndefined();
  const aliases = [alias];
  if (spec.cutover === "Replace") aliases.push(index);
  if (release.hasWildcardAlias) aliases.push(`${index}-${tag}-${index}`);
  expect(Object.keys(target.aliases).sort()).toEqual(aliases.sort());
  expect(JSON.stringify(await operator.engine.get("/_index_template"))).not.toContain(request.prefix);
  if (spec.online) expect(documents).not.toEqual({});
  expect(await recordedDocuments(alias), "the writes that the old release saw are there").toEqual(documents);
}

/** Works on all stops at once, and names each one that fails. */
async function forEachStop(stops, work) {
  const results = await Promise.allSettled(stops.map(work));
  const failures = results.flatMap(({ status, reason }, at) =>
    status === "rejected" ? [Object.assign(reason, { message: `${stops[at].name}: ${reason.message}` })] : [],
  );
  if (failures.length > 0) throw new AggregateError(failures);
  return results.map(({ value }) => value);
}

if (RECORDED_NOW) {
  it.each(runsOf(RECORDED_NOW))("records a $name", async (run) => {
    const command = await useSidecarOf(RECORDED_NOW);
    await operator.kube.patch("searchclusters", "main/status", { status: { observedGeneration: 0 } });
    const { status, reached } = await recordRun(operator, RECORDED_NOW, command, run);
    expect(status.phase).toBe("Succeeded");
    expect(reached).toEqual(expect.arrayContaining(run.stops ?? ["CreateTarget", "DeleteSources"]));
  });
}

const stopsOf = (release: Release, run: Run) => recordingsOf(release).filter((name) => name.startsWith(`${run.name}-`));

/** Deals a release's stops of one kind into as few groups as `MOST_AT_ONCE` allows, and into two at the least. */
function groupsOfStops(release: Release, kind: string) {
  const runs = runsOf(release).filter(({ spec }) => (spec.online ? "online" : "blocking") === kind);
  const stops = runs.flatMap((run) => stopsOf(release, run).map((name) => ({ run, name })));
  const count = Math.max(2, Math.ceil(stops.length / MOST_AT_ONCE[kind]));
  return Array.from({ length: count }, (_, group) => stops.filter((_, at) => at % count === group));
}

// A release that is being recorded has no recordings yet.
const REPLAYED = RELEASES.filter((release) => release !== RECORDED_NOW);

describe.each(REPLAYED)("after an upgrade from $version at $commit", (release) => {
  it.each(runsOf(release))("has recordings of a $name", (run) => {
    expect(stopsOf(release, run)).not.toEqual([]);
  });

  // For every other group the sidecar is still the old one, as during a rolling upgrade.
  const cases = ["blocking", ...(release.hasOnline ? ["online"] : [])].flatMap((kind) =>
    groupsOfStops(release, kind).map((stops, at) => {
      const sidecar = at % 2 === 0 && canBuild(release) ? "old" : "new";
      return { kind, stops, group: at + 1, sidecar };
    }),
  );

  it.each(cases)("finishes group $group of the $kind requests, with the $sidecar sidecar", async (test) => {
    const { stops } = test;
    // A replay can't tell a shard that waits for its turn to recover from one that is in place.
    await withClusterSettings(operator, {
      "cluster.routing.allocation.node_concurrent_recoveries": 100,
      "cluster.routing.allocation.node_initial_primaries_recoveries": 100,
    });
    const [left] = await Promise.all([
      forEachStop(stops, ({ run, name }) => leftAt(release, run, name)),
      test.sidecar === "old" ? useSidecarOf(release) : useSidecar(operator.sidecar),
    ]);

    const controller = await operator.addController();
    operator.controller = controller;
    onTestFinished(() => controller.stop());
    const engine = paced(operator.engine);
    await forEachStop(stops, (_, at) => expectToFinish(release, left[at], engine));
  });

  // Its status does not say how far its rounds had come.
  it.runIf(release.hasOnline)("reverts an online request that had switched, with the writes since", async () => {
    const { engine, kube } = operator;
    const run = runsOf(release).find(({ name }) => name === "OnlineReindex");
    const { request } = await leftAt(release, run, "OnlineReindex-PauseAndSwitch.switched");
    const { prefix, index, alias } = request;
    // These come before the new release has learnt of the switch.
    const added = [{ index: { _id: "recorded-new" } }, { kind: "recorded", number: 7 }];
    await engine.post(`/${alias}/_bulk`, [...added, { delete: { _id: "recorded-0c" } }]);
    const documents = await recordedDocuments(alias);
    await useSidecar(operator.sidecar);
    const controller = await operator.addController();
    operator.controller = controller;
    onTestFinished(() => controller.stop());
    await request.until("the request to end", ({ status }) => isFinal(status.phase));

    const name = `${prefix}-revert`;
    await kube.create(
      "shrinkrequests",
      resource("ShrinkRequest", name, { cluster: "main", index, method: "Revert", reverts: prefix }),
    );
    await waitFor("the revert to end", async () => isFinal((await kube.get("shrinkrequests", name)).status?.phase));
    expect(condition(await kube.get("shrinkrequests", name)).reason).toBe("Succeeded");
    expect(Object.keys(await engine.get(`/_alias/${alias}`))).toEqual([index]);
    expect(await recordedDocuments(alias)).toEqual(documents);
  });
});
