import { expect } from "vitest";
import { attemptAliasOf } from "../../../engine-sidecar/contract/attempt.ts";
import type { IndexState } from "../../../engine-sidecar/contract/indices.ts";
import { refOf } from "../../../engine-sidecar/contract/names.ts";
import { waitFor } from "../../../tools/stack/wait.ts";
import type { Subject } from "./subject.ts";

const TAG = "0123abcd";
const MAPPINGS = { properties: { number: { type: "long" }, "@timestamp": { type: "date" } } };

export const BLOCK = "index.blocks.write";
export const PIN = "index.routing.allocation.require._id";
export const IDS = [..."abcdef"];

export const primariesOf = ({ copies }: IndexState) =>
  copies.filter(({ primary }) => primary).toSorted((a, b) => a.shard - b.shard);
export const figuresOf = (index: IndexState, key: string) => primariesOf(index).map(({ stats }) => stats?.[key]);
export const total = (numbers: number[]) => numbers.reduce((sum, next) => sum + next, 0);

/** An index as it is named where an operation must know that it has taken no write, or has lost none. */
export const asItIs = (index: IndexState) => ({
  ...refOf(index),
  maxSeqNos: figuresOf(index, "maxSeqNo"),
  histories: figuresOf(index, "history"),
});

export const attemptOn = (number: number, ...names: string[]) => ({
  tag: TAG,
  aliases: Object.fromEntries(names.map((name) => [name, attemptAliasOf(name, TAG, number)])),
});

export const expectFailure = (call: Promise<unknown>, code: string) => expect(call).rejects.toMatchObject({ code });

/** The steps that the cases have in common. They use nothing but the subject. */
export function probe(subject: Subject) {
  const call = (operation, request) => subject.sidecar.call(operation, request);

  async function inspect({ name }): Promise<IndexState> {
    const [index] = await call("inspectIndices", { names: [name] });
    return index;
  }

  function until(index, holds: (index: IndexState) => unknown): Promise<IndexState> {
    return waitFor(`the shards of ${index.name}`, async () => {
      await call("waitForShards", { name: index.name });
      const found = await inspect(index);
      return holds(found) && found;
    });
  }

  const started = (index) =>
    until(index, ({ copies }) => copies.every(({ state, stats }) => state === "STARTED" && stats));

  async function refreshed(index): Promise<IndexState> {
    await call("refreshIndex", { index: refOf(index) });
    return inspect(index);
  }

  /** An index without replicas that holds a document for each of the `ids`. */
  async function filled({ shards = 1, ids = IDS, settings = {}, aliases = {}, name = subject.uniqueName() } = {}) {
    const shape = { "index.number_of_shards": shards, "index.number_of_replicas": 0 };
    const still = { "index.routing.rebalance.enable": "none" };
    await subject.createIndex(name, { settings: { ...shape, ...still, ...settings }, mappings: MAPPINGS, aliases });
    const documents = ids.map((id, number) => [id, { number, "@timestamp": 1_700_000_000_000 + number }]);
    if (ids.length > 0) await subject.write(name, Object.fromEntries(documents));
    return refreshed(await started({ name }));
  }

  /** Blocks the source, and resizes it. */
  async function resized(source: IndexState, kind = "clone", settings = {}) {
    const name = subject.uniqueName();
    const marker = `${name}-marker`;
    await call("blockWrites", { index: refOf(source) });
    const shape = { "index.number_of_shards": String(source.shards), "index.number_of_replicas": "0", ...settings };
    await call("resizeIndex", { kind, source: refOf(source), target: name, marker, settings: shape });
    return { ...(await refreshed(await started({ name }))), marker };
  }

  async function definitionOf({ name }) {
    const [{ mapping, aliases }] = await call("readDefinitions", { names: [name] });
    const parsed = aliases.map(({ alias, properties }) => [alias, JSON.parse(properties)]);
    return { mapping: JSON.parse(mapping), aliases: Object.fromEntries(parsed) };
  }

  return { call, inspect, until, started, refreshed, filled, resized, definitionOf };
}
