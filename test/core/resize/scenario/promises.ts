import { expect } from "vitest";
import { checkStatusRules } from "../../../fixtures/status-rules.ts";
import { STEPS } from "../../../../core/resize/step-table.ts";
import { changesSettingsOf, isFenced } from "./calls.ts";
import { countOf, indicesUnder, shardCopies } from "./engine-state.ts";
import { answersAreTheSame } from "./same-answers.ts";
import { encoded } from "./traffic.ts";
import { condition } from "../../../../tools/stack/resources.ts";

// The six promises of docs/shrink-request.md, checked against the engine after every scenario.

async function liveDocuments(engine, name, ids, indices) {
  const mayLag = Object.values(indices).some(({ settings }) => settings["index.replication.type"] === "SEGMENT");
  const found = {};
  for (const values of Array.from({ length: Math.ceil(ids.length / 100) }, (_, at) =>
    ids.slice(at * 100, at * 100 + 100),
  )) {
    const { hits } = await engine.post(`/${encoded(name)}/_search${mayLag ? "?preference=_primary" : ""}`, {
      size: 200,
      query: { ids: { values } },
    });
    for (const { _id, _source } of hits.hits) found[_id] = [...(found[_id] ?? []), _source.number];
  }
  return found;
}

async function noWriteIsLost({ engine, spec, status, before, after, traffic, writes, seeded, mainName }) {
  expect(await countOf(engine, mainName, { term: { kind: "seed" } }), "P1: every seeded document is there").toBe(
    seeded,
  );
  if (writes) expect(traffic.acknowledged, "P1: the writer got through").not.toEqual([]);
  const found = await liveDocuments(engine, mainName, [...traffic.possible.keys()], after);
  const wrong = [...traffic.possible]
    .filter(([id, possible]) => found[id]?.length > 1 || !possible.includes(found[id]?.[0]))
    .map(([id, possible]) => ({ id, possible, found: found[id] }));
  expect(wrong, "P1: each document is as its last acknowledged write left it").toEqual([]);

  if (Object.keys(before).every((name) => name in after)) return;
  expect(spec.cutover === "Replace" || spec.retainFor !== undefined, "P1: a source is deleted only when asked").toBe(
    true,
  );
  expect(status.verification.passed, "P1: and only after verification").toBe(true);
  const copies = await shardCopies(engine, status.plan.target);
  expect(
    copies.filter(({ state }) => !["STARTED", "RELOCATING"].includes(state)),
    "P1: and only while the target has its replicas",
  ).toEqual([]);
}

function readersSawEverythingOnce({ traffic, reads }) {
  expect(traffic.wrongReads, "P2: every read saw each document once").toEqual([]);
  if (reads) expect(traffic.reads, "P2: the reader ran").toBeGreaterThan(0);
}

const ofShardwright = (uid) => (alias) => alias.includes(uid.slice(0, 8));
const without = (settings, keys) => Object.fromEntries(Object.entries(settings).filter(([key]) => !keys.includes(key)));

function nothingIsLeftHalfDone({ spec, status, before, after, uid, keepsTarget }) {
  if (!status.switchTime) {
    const remaining = keepsTarget ? without(after, [status.plan.target]) : after;
    return expect(remaining, "P3: all is as it was found, and there is no target").toEqual(before);
  }
  const aliases = Object.values(after).flatMap((index) => Object.keys(index.aliases));
  const lasting = spec.cutover === "None" ? [] : status.sources.map(({ wildcardAlias }) => wildcardAlias);
  expect(
    aliases.filter(ofShardwright(uid)).filter((alias) => !lasting.includes(alias)),
    "P3: no working alias is left",
  ).toEqual([]);
  expect(Object.keys(after).filter(ofShardwright(uid)), "P3: no seed is left").toEqual([]);
  for (const { name, uuid } of status.sources.filter(({ name }) => name in after)) {
    if (spec.cutover === "None")
      expect(after[name], "P3: a source that was only copied is as found").toEqual(before[name]);
    const sealed = ["index.hidden", "index.blocks.write", "index.verified_read_only"];
    expect(after[name].settings["index.uuid"]).toBe(uuid);
    expect(without(after[name].settings, sealed), "P3: the source is unpinned").toEqual(
      without(before[name].settings, sealed),
    );
  }
  if (spec.cutover === "None" || status.phase !== "Succeeded") return;
  for (const { name } of status.sources) {
    // Of several sources, only one can be an alias's write index, and the target is then.
    const owed = Object.entries(before[name].aliases).map(([alias, properties]) => [
      alias,
      status.sources.length > 1 && !properties.is_write_index ? without(properties, ["is_write_index"]) : properties,
    ]);
    for (const [alias, properties] of owed) {
      // The request can add to an alias, and so can another source.
      const found = after[status.plan.target].aliases[alias];
      const isLaidOver = status.sources.length > 1 || alias in (spec.target?.aliases ?? {});
      if (isLaidOver) expect(found, `P3: the target has ${alias}`).toMatchObject(properties);
      else expect(found, `P3: the target has ${alias}, whole`).toEqual(properties);
    }
    if (!(name in after)) continue;
    expect(after[name].aliases, "P3: the source has given up every alias").toEqual({});
    expect(after[name].settings).toMatchObject({ "index.hidden": "true", "index.blocks.write": "true" });
  }
}

/** An online request may go back from its switch to the rounds, and no further. */
const positionOf = (step) => STEPS.findIndex(({ name }) => name === step);
const placeOf = ({ step, seed }) => (seed ? Math.min(positionOf(step), positionOf("CatchUp")) : positionOf(step));

function intentCameFirst({ operator, name, changes, history, status: last }) {
  const writes = operator.apiProxy.requests.filter(
    ({ method, path }) => method === "PUT" && path.endsWith(`/${name}/status`),
  );
  const stored = new Set(history.map(({ status }) => `${status?.step} ${status?.stepTime}`));
  for (const change of changes) {
    const what = `P4: ${change.method} ${change.path} ${change.body}`;
    const statuses = writes.filter(({ at }) => at < change.at).map(({ body }) => JSON.parse(body).status);
    const status = statuses.findLast(({ step, stepTime }) => stored.has(`${step} ${stepTime}`));
    // The trial of a new mapping comes before any step, and touches only an index of its own.
    if (!status?.step && /-[0-9a-f]{8}-(try|own)\b/.test(what)) continue;
    expect(status?.step, `${what} follows a stored step`).toBeDefined();
    if (last.attempt !== undefined && last.sources?.[0].wildcardAlias && !last.sources[0].dataStream)
      expect(isFenced(change), `${what} would be refused if it came late`).toBe(true);
    const source = status.sources.find((record) => changesSettingsOf(record.name, change) && !record.dataStream);
    const remembered = source?.originalSettings?.map(({ key }) => key);
    // A sidecar that wakes late sends what is no longer recorded, through an alias that is gone.
    if (source && change.status !== 404)
      expect(remembered, `${what} follows the stored original`).toEqual(
        expect.arrayContaining(Object.keys(JSON.parse(change.body))),
      );
  }

  const positions = history
    .filter(({ status }) => status?.step && !status.switchTime)
    .map(({ status }) => (status.restarts ?? 0) * 100 + placeOf(status));
  expect(positions, "P4: no step is undone or repeated").toEqual(positions.toSorted((a, b) => a - b));
}

function nothingWaitedInSilence({ history, status }) {
  for (const seen of history.filter((version) => version.status)) checkStatusRules(seen);
  const isReady = ["Succeeded", "Planned", "Skipped"].includes(status.phase);
  expect(condition({ status }).status, "P5: Ready says how it ended").toBe(isReady ? "True" : "False");
  expect(condition({ status }, "Reconciling"), "P5: nothing is still awaited").toBeUndefined();
}

export async function checkPromises(facts) {
  const { engine } = facts.operator;
  const found = await indicesUnder(engine, facts.prefix);
  // What others have changed on purpose is for the test to check.
  const all = { ...facts, engine, after: facts.withoutOthers?.(structuredClone(found)) ?? found };
  if (facts.mainName) await noWriteIsLost(all);
  readersSawEverythingOnce(all);
  nothingIsLeftHalfDone(all);
  intentCameFirst(all);
  nothingWaitedInSilence(all);
  await answersAreTheSame(all);
  return found;
}
