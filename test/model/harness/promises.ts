import { expect } from "vitest";
import {
  definitionIsTheSame,
  deletedOnlyWhenAsked,
  nothingIsLeftHalfDone,
  nothingWaitedInSilence,
  resultOf,
  stepsCameInOrder,
} from "../../core/resize/scenario/ending.ts";
import type { ModelCluster } from "../engine/cluster.ts";
import { search } from "../engine/documents.ts";
import { isActive } from "../engine/shard.ts";
import type { Change } from "../sidecar/state.ts";
import type { Exchange } from "./controller.ts";
import { seedsIn } from "./traffic.ts";

// The six promises of docs/shrink-request.md, checked against the model.

/** The indices whose names start with `prefix`, in the form in which the engine lists them. */
export function indicesUnder(cluster: ModelCluster, prefix: string) {
  const indices = [...cluster.indices.values()].filter(({ name }) => name.startsWith(prefix));
  const entries = indices.map(({ name, settings, mapping, aliases }) => [
    name,
    { settings, mappings: mapping, aliases },
  ]);
  return structuredClone(Object.fromEntries(entries));
}

/** The names of the snapshots that this request has begun, and that are still there. */
export function snapshotsOf({ repositories }: ModelCluster, uid: string): string[] {
  const all = [...repositories.values()].flatMap(({ snapshots }) => [...snapshots.values()]);
  return all.filter(({ metadata }) => metadata?.request === uid.slice(0, 8)).map(({ name }) => name);
}

/** By name: each seeded document that it leads to, with its version. */
export function seedAnswers(cluster: ModelCluster, names: string[]) {
  const describe = ({ id, version, source }) => `${id} ${version} ${JSON.stringify(source)}`;
  return Object.fromEntries(names.map((name) => [name, seedsIn(cluster, name).map(describe).sort()]));
}

function noWriteIsLost(facts) {
  const { cluster, status, mainName, traffic, seeded, writes } = facts;
  expect(seedsIn(cluster, mainName), "P1: every seeded document is there").toHaveLength(seeded);
  if (writes) expect(traffic.acknowledged.size, "P1: the writer got through").toBeGreaterThan(0);
  const live = search(cluster, mainName).filter(({ source }) => source.kind === "live");
  const expected = [...traffic.acknowledged].filter(([, number]) => number !== undefined);
  expect(
    live.map(({ id, source }) => `${id} ${source.number}`).sort(),
    "P1: each document is as its last acknowledged write left it",
  ).toEqual(expected.map(([id, number]) => `${id} ${number}`).sort());
  if (!deletedOnlyWhenAsked(facts)) return;
  const copies = cluster.index(resultOf(status)).shards.flatMap((shard) => shard.copies);
  expect(copies.every(isActive), "P1: and only while the target has its replicas").toBe(true);
}

/** What is wrong with the changes that a call has made, given the status that was stored when it was sent. */
export function unrecordedChanges({ operation, request: { status } }: Exchange, changes: Change[]): string[] {
  if (!status?.step) return [`${operation} follows no stored step`];
  return changes.flatMap(({ index, settings = {}, isFenced }) => {
    if (status.attempt !== undefined && !isFenced) return [`${operation} on ${index} would be taken if it came late`];
    const sources = status.sourceState === "Deleted" ? status.cloneBack?.sources : status.sources;
    const source = sources?.find(({ name }) => name === index);
    const remembered = source?.originalSettings?.map(({ key }) => key) ?? [];
    // What is carried over was changed by others, and is never put back.
    const forgotten =
      source && operation !== "carryOver" ? Object.keys(settings).filter((key) => !remembered.includes(key)) : [];
    return forgotten.map((key) => `${operation} changes ${key} of ${index} without a stored original`);
  });
}

export function checkPromises(given) {
  const { cluster, prefix, status, traffic, answers } = given;
  const facts = { ...given, after: indicesUnder(cluster, prefix) };
  if (facts.mainName) noWriteIsLost(facts);
  expect(traffic.wrongReads, "P2: every read saw each document once").toEqual([]);
  if (facts.reads) expect(traffic.reads, "P2: the reader ran").toBeGreaterThan(0);
  nothingIsLeftHalfDone(facts);
  expect([...cluster.templates.keys()], "P3: no template guards the name").toEqual([]);
  if (!facts.keepsSnapshot) expect(snapshotsOf(cluster, facts.uid), "P3: no snapshot is left").toEqual([]);
  expect(facts.unrecorded, "P4: each change follows what is stored").toEqual([]);
  stepsCameInOrder(facts);
  nothingWaitedInSilence(facts);
  if (status.phase === "Succeeded") {
    definitionIsTheSame(facts);
    expect(seedAnswers(cluster, Object.keys(answers)), "P6: each name and wildcard finds what it found").toEqual(
      answers,
    );
  }
  return facts.after;
}
