import fc from "fast-check";
import { expect, it, vi } from "vitest";
import { changesBetween } from "../../../../engine-sidecar/operations/online/shard-changes.ts";
import { shardInMemory } from "./shard-in-memory.ts";

const write = fc.record({
  id: fc.nat(24).map((number) => `id${number}`),
  kind: fc.constantFrom("index", "index", "delete"),
  routing: fc.constantFrom(undefined, undefined, "a", "b"),
  /** The sequence numbers that are used up before it, as by documents that have come and gone. */
  gap: fc.oneof({ weight: 30, arbitrary: fc.nat(1) }, { weight: 1, arbitrary: fc.constant(60) }),
});

const round = fc.record({
  writes: fc.array(write, { maxLength: 30, size: "max" }),
  /** How many of the last writes came between reading the checkpoint and opening the view. */
  beyondCheckpoint: fc.nat(6),
});

const histories = fc.record({
  firstSeqNo: fc.constantFrom(0, 2030, 1_000_000),
  /** A shrunk shard has the documents of several, each of which counted from 0. So they can share a sequence number. */
  inherited: fc.array(fc.nat(5), { maxLength: 24, size: "max" }),
  rounds: fc.array(round, { minLength: 2, maxLength: 4 }),
  pageSize: fc.constantFrom(1, 3, 50),
  mostPerReply: fc.constantFrom(1, 4, Infinity),
});

/** The shard after each round of writes, found by replaying them. */
function replay({ firstSeqNo, inherited = [], rounds }) {
  const documents = new Map();
  for (const [number, _seq_no] of inherited.entries())
    documents.set(`id${number}`, { _id: `id${number}`, _seq_no, version: "1", source: Buffer.from("inherited") });
  const seqNos = [Math.max(firstSeqNo - 1, ...inherited)];
  let checkpoint = seqNos[0];
  return rounds.map(({ writes, beyondCheckpoint }) => {
    for (const { id, kind, routing, gap } of writes) {
      const _seq_no = seqNos.at(-1) + 1 + gap;
      seqNos.push(_seq_no);
      if (kind === "delete") documents.delete(id);
      else documents.set(id, { _id: id, _routing: routing, _seq_no, version: "1", source: Buffer.from(`${_seq_no}`) });
    }
    checkpoint = Math.max(checkpoint, seqNos.at(-1 - beyondCheckpoint) ?? checkpoint);
    return { documents: [...documents.values()], checkpoint };
  });
}

/** In the target, one id under two routings is two documents. */
const addressOf = ({ _id, _routing }) => `${_id} ${_routing}`;
const byAddress = (documents) => new Map(documents.map((document) => [addressOf(document), document]));

async function allChanges(older, newer, pageSize) {
  const pages = [];
  for await (const page of changesBetween(older, newer, pageSize)) pages.push(page);
  return pages;
}

/** Calls `check` for each round of many histories, with the documents before and after it and the changes found. */
function forEachRound(check) {
  const property = fc.asyncProperty(histories, async (history) => {
    const states = replay(history);
    const shards = states.map(({ documents, checkpoint }) => shardInMemory(documents, checkpoint, history));
    for (let at = 1; at < states.length; at++) {
      const pages = await allChanges(shards[at - 1], shards[at], history.pageSize);
      check(states[at - 1].documents, states[at].documents, pages);
    }
  });
  return fc.assert(property, { seed: 1, numRuns: 300 });
}

it("turns a copy of the older documents into the newer ones, whatever was written, deleted or rerouted", () =>
  forEachRound((before, after, pages) => {
    const copy = byAddress(before);
    for (const { gone, written } of pages) {
      for (const address of gone) copy.delete(addressOf(address));
      for (const document of written) copy.set(addressOf(document), document);
    }
    expect(copy).toEqual(byAddress(after));
  }));

it("writes each changed document once, removes each that is gone once, and touches no other", () =>
  forEachRound((before, after, pages) => {
    const changed = after.filter((document) => !before.includes(document));
    const removed = before.filter((document) => !byAddress(after).has(addressOf(document)));
    const sorted = (documents) => documents.map(addressOf).sort();
    expect(sorted(pages.flatMap(({ written }) => written))).toEqual(sorted(changed));
    expect(sorted(pages.flatMap(({ gone }) => gone))).toEqual(sorted(removed));
  }));

/** The shard before and after writing the ids `later`, with spies on the older one. */
function afterWriting(earlier: string[], later: string[]) {
  const rounds = [earlier, later].map((ids) => ({
    writes: ids.map((id) => ({ id, kind: "index", gap: 0 })),
    beyondCheckpoint: 0,
  }));
  const [older, newer] = replay({ firstSeqNo: 0, rounds }).map(({ documents, checkpoint }) =>
    shardInMemory(documents, checkpoint, { pageSize: 10, mostPerReply: Infinity }),
  );
  return { older, newer, lookUps: vi.spyOn(older, "entriesWithIds"), counts: vi.spyOn(older, "countInBuckets") };
}

it("looks nothing up in a shard that has only grown", async () => {
  const { older, newer, lookUps, counts } = afterWriting(["a", "b"], ["c"]);
  expect(await allChanges(older, newer, 10)).toMatchObject([{ gone: [], written: [{ _id: "c" }] }]);
  expect(lookUps).not.toHaveBeenCalled();
  expect(counts).not.toHaveBeenCalled();
});

it("does not search for deletions when updates account for all that is missing", async () => {
  const { older, newer, counts } = afterWriting(["a", "b"], ["a"]);
  expect(await allChanges(older, newer, 10)).toMatchObject([{ gone: [], written: [{ _id: "a" }] }]);
  expect(counts).not.toHaveBeenCalled();
});
