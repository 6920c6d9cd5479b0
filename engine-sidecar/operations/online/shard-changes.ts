import { LARGE_PAGE } from "../../engine/bounded-pages.ts";
import type { Address } from "../../engine/bulk-sender.ts";
import { bytesOf, type RawDocument } from "../../engine/raw-documents.ts";
import { vanished, type Countable } from "./vanished.ts";

// Each write to a shard takes the next sequence number, and a document bears that of its last write. So the documents
// written since an older state are those above its checkpoint. Deleted ones show only in that the counts don't add up.
// A shard that a shrink has made keeps the numbers of several, so up to the checkpoint, documents can share a number.

/** Beyond so many updates in one round of one shard, the rest are searched for as deletions are. */
const MOST_REMEMBERED = 100_000;

const PAGE_BYTES = 4 * 1024 * 1024;

/** A document without its body. */
export type Entry = Pick<RawDocument, "_id" | "_routing" | "_seq_no" | "version">;

/** One shard as it was at one moment. A range leaves out `after`, and includes `upTo`. A list is at most one page long. */
export interface ShardState extends Countable {
  /** It has every write up to this sequence number, and perhaps some later ones. */
  checkpoint: number;
  documents: number;
  /** How many documents are later than `after`, and the sequence number of the last, or else `after`. */
  tailAfter(after: number): Promise<{ count: number; last: number }>;
  entriesBetween(after: number, upTo?: number): Promise<Entry[]>;
  /** A page at a time, since there can be more documents than numbers. */
  entriesWithSeqNos(seqNos: number[]): AsyncIterable<Entry[]>;
  entriesWithIds(ids: string[]): Promise<Entry[]>;
  /** `undefined` if they are too large for one reply. A range of one number never is. */
  documentsBetween(after: number, upTo: number): Promise<RawDocument[] | undefined>;
}

/** They can be applied in any order, if a deletion spares a document of the same id and another routing. */
export interface Changes {
  gone: Entry[];
  written: RawDocument[];
  /** What the older state had under the ids of `written`. */
  earlier?: ReadonlyMap<string, Entry>;
}

/** The documents in a range of sequence numbers. No statistic tells their sizes, so each page goes by the one before. */
export async function* pagesBetween(
  shard: ShardState,
  start: number,
  end: number,
  pageSize: number,
): AsyncGenerator<RawDocument[]> {
  let width = pageSize;
  let after = start;
  while (after < end) {
    const upTo = Math.min(after + width, end);
    const page = await shard.documentsBetween(after, upTo);
    if (!page) {
      width = Math.ceil((upTo - after) / LARGE_PAGE.parts);
      continue;
    }
    const bytes = Math.max(1, bytesOf(page));
    const fitting = Math.floor(((upTo - after) * PAGE_BYTES) / bytes);
    width = Math.max(1, Math.min(fitting, 2 * width, pageSize));
    after = upTo;
    yield page;
  }
}

/** The documents that were written after this sequence number. */
export async function* documentsAfter(
  shard: ShardState,
  after: number,
  pageSize: number,
): AsyncGenerator<RawDocument[]> {
  const { last } = await shard.tailAfter(after);
  yield* pagesBetween(shard, after, last, pageSize);
}

/** What the shard has under the ids of these documents, by id. */
async function lookUp(shard: ShardState, wanted: Address[]): Promise<Map<string, Entry>> {
  if (wanted.length === 0) return new Map();
  const found = await shard.entriesWithIds(wanted.map(({ _id }) => _id));
  return new Map(found.map((entry) => [entry._id, entry]));
}

/** What a page of the newer state changes, given what the older one had under the same ids. */
function changesIn(page: RawDocument[], earlier: Map<string, Entry>): Changes {
  const changes: Changes = { gone: [], written: [], earlier };
  for (const document of page) {
    const old = earlier.get(document._id);
    if (old?._seq_no === document._seq_no) continue;
    changes.written.push(document);
    // Under another routing, the same id can belong in another shard of the target.
    if (old && old._routing !== document._routing) changes.gone.push(old);
  }
  return changes;
}

async function deletionsAmong(suspects: Entry[], newer: ShardState): Promise<Changes> {
  const alive = await lookUp(newer, suspects);
  return { gone: suspects.filter(({ _id }) => !alive.has(_id)), written: [] };
}

/** The documents above the checkpoint, by id. They are the writes of one moment, so one search nearly always has them all. */
async function tailOf(shard: ShardState, pageSize: number): Promise<Map<string, Entry>> {
  const { checkpoint } = shard;
  const entries = await shard.entriesBetween(checkpoint);
  if (entries.length >= pageSize) {
    const { last } = await shard.tailAfter(checkpoint);
    for (let after = checkpoint; after < last; after += pageSize)
      entries.push(...(await shard.entriesBetween(after, after + pageSize)));
  }
  return new Map(entries.map((entry) => [entry._id, entry]));
}

/** What turns one shard's documents at an older moment into those at a newer one, a page at a time. */
export async function* changesBetween(older: ShardState, newer: ShardState, pageSize: number): AsyncGenerator<Changes> {
  const { checkpoint } = older;
  const [oldTail, newTail] = await Promise.all([tailOf(older, pageSize), newer.tailAfter(checkpoint)]);
  // Each document up to the checkpoint that only the older state has was either updated or deleted.
  const missing = older.documents - oldTail.size - (newer.documents - newTail.count);
  // In an index of logs nothing is ever replaced, and so nothing need be looked up.
  const onlyGrew = missing === 0 && oldTail.size === 0;

  // First, what was created or updated.
  let updates = 0;
  const explained: number[] = [];
  for await (const page of pagesBetween(newer, checkpoint, newTail.last, pageSize)) {
    const earlier = await lookUp(older, onlyGrew ? [] : page);
    const replaced = [...earlier.values()].map(({ _seq_no }) => _seq_no).filter((seqNo) => seqNo <= checkpoint);
    updates += replaced.length;
    if (explained.length < MOST_REMEMBERED) explained.push(...replaced);
    for (const { _id } of page) oldTail.delete(_id);
    yield changesIn(page, earlier);
  }

  // A document that the older state has above its checkpoint was on one of those pages, unless it has been deleted.
  const deleted = [...oldTail.values()];
  while (deleted.length > 0) yield { gone: deleted.splice(0, pageSize), written: [] };

  // Last, the deletions up to the checkpoint, unless the updates account for all that is missing.
  if (updates === missing) return;
  const { documents } = older;
  for await (const seqNos of vanished({
    older,
    newer,
    upTo: checkpoint,
    explained,
    documents,
    lost: missing - updates,
  }))
    for (let first = 0; first < seqNos.length; first += pageSize)
      for await (const suspects of older.entriesWithSeqNos(seqNos.slice(first, first + pageSize)))
        yield await deletionsAmong(suspects, newer);
}
