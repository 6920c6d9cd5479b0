import { expect } from "vitest";
import { changesSettingsOf, isFenced, isOfEarlierAttempt } from "./calls.ts";
import {
  deletedOnlyWhenAsked,
  nothingIsLeftHalfDone,
  nothingWaitedInSilence,
  resultOf,
  stepsCameInOrder,
} from "./ending.ts";
import { countOf, indicesUnder, shardCopies } from "./engine-state.ts";
import { answersAreTheSame } from "./same-answers.ts";
import { encoded } from "./traffic.ts";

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

  if (!deletedOnlyWhenAsked({ spec, status, before, after })) return;
  const copies = await shardCopies(engine, resultOf(status));
  expect(
    copies.filter(({ state }) => !["STARTED", "RELOCATING"].includes(state)),
    "P1: and only while the target has its replicas",
  ).toEqual([]);
}

function readersSawEverythingOnce({ traffic, reads }) {
  expect(traffic.wrongReads, "P2: every read saw each document once").toEqual([]);
  if (reads) expect(traffic.reads, "P2: the reader ran").toBeGreaterThan(0);
}

function intentCameFirst({ operator, name, changes, history, status: last, othersSettings = [] }) {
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
    // A sidecar that wakes late can't know that the request has ended without it.
    if (!status?.step && isOfEarlierAttempt(change, status?.attempt)) continue;
    expect(status?.step, `${what} follows a stored step`).toBeDefined();
    if (last.attempt !== undefined && last.sources?.[0].wildcardAlias && !last.sources[0].dataStream)
      expect(isFenced(change), `${what} would be refused if it came late`).toBe(true);
    const source = status.sources.find((record) => changesSettingsOf(record.name, change) && !record.dataStream);
    // What others have set through a held alias is handed on to the source, and is never put back.
    const remembered = [...(source?.originalSettings ?? []).map(({ key }) => key), ...othersSettings];
    // A sidecar that wakes late sends what is no longer recorded, through an alias that is gone.
    if (source && status.sourceState !== "Deleted" && change.status !== 404)
      expect(remembered, `${what} follows the stored original`).toEqual(
        expect.arrayContaining(Object.keys(JSON.parse(change.body))),
      );
  }
}

async function noGuardIsLeft({ engine, prefix }) {
  const { body } = await engine.attempt("GET", "/_index_template/shardwright-v1.guard-*");
  const patterns = (body.index_templates ?? []).flatMap(({ index_template }) => index_template.index_patterns);
  expect(
    patterns.filter((pattern) => pattern.includes(prefix)),
    "P3: no template guards the name",
  ).toEqual([]);
}

async function noSnapshotIsLeft({ engine, spec, uid }) {
  const { body } = await engine.attempt("GET", `/_snapshot/${encoded(spec.online.repository)}/*${uid.slice(0, 8)}*`);
  expect(body.snapshots ?? [], "P3: no snapshot is left").toEqual([]);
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
  stepsCameInOrder(all);
  nothingWaitedInSilence(all);
  await answersAreTheSame(all);
  if (facts.status.cloneBack) await noGuardIsLeft(all);
  if (facts.spec.online?.repository) await noSnapshotIsLeft(all);
  return found;
}
