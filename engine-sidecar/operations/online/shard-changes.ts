import { z } from "zod";
import { LARGE_PAGE, unlessTooLarge } from "../../engine/bounded-pages.ts";
import type { Address } from "../../engine/document-writer.ts";
import { readingWhole, UNREADABLE, type Form } from "../../engine/documents.ts";
import { ignoring } from "../../engine/failures.ts";
import { rawDocuments, withRawDocuments, type RawDocument } from "../../engine/raw-documents.ts";
import { totalHits } from "../../engine/search.ts";
import type { Session } from "../../engine/session.ts";
import { searchView, type View } from "../../engine/view.ts";
import { vanished } from "./vanished.ts";

/** Beyond so many updates in one round of one shard, the rest are searched for as deletions are. */
const MOST_REMEMBERED = 100_000;

const PAGE_BYTES = 4 * 1024 * 1024;

/** A view that has every write up to `checkpoint`, and perhaps some later ones. */
export interface Moment extends View {
  checkpoint: number;
  documents: number;
}

/** `gone` must be applied before `written`. */
export interface Changes {
  gone: Address[];
  written: RawDocument[];
}

interface Reader {
  session: Session;
  pageSize: number;
}

const entry = z.object({ _id: z.string(), _routing: z.string().optional(), _seq_no: z.number() });
type Entry = z.infer<typeof entry>;
const entries = z.object({ hits: z.object({ hits: z.array(entry) }) });
const tail = totalHits.extend({
  aggregations: z.object({ last: z.object({ value: z.number().nullable() }) }).optional(),
});

const between = (gt: number, lte?: number): object => ({ range: { _seq_no: { gt, lte } } });

export async function momentOf(session: Session, view: View, checkpoint: number): Promise<Moment> {
  const { hits } = await searchView(session, view, { size: 0, track_total_hits: true }, totalHits);
  return { ...view, checkpoint, documents: hits.total.value };
}

/** How many documents are later than `after`, and the sequence number of the last. */
async function tailOf({ session }: Reader, view: View, after: number): Promise<{ count: number; last: number }> {
  const body = {
    size: 0,
    track_total_hits: true,
    query: between(after),
    aggs: { last: { max: { field: "_seq_no" } } },
  };
  const { hits, aggregations } = await searchView(session, view, body, tail);
  return { count: hits.total.value, last: aggregations?.last.value ?? after };
}

async function find({ session, pageSize }: Reader, view: View, query: object): Promise<Entry[]> {
  const body = { size: pageSize, query, sort: ["_doc"], _source: false, seq_no_primary_term: true };
  return (await searchView(session, view, body, entries)).hits.hits;
}

async function lookUp(reader: Reader, view: View, wanted: Address[]): Promise<Map<string, Entry>> {
  const found = wanted.length === 0 ? [] : await find(reader, view, { ids: { values: wanted.map(({ _id }) => _id) } });
  return new Map(found.map((one) => [one._id, one]));
}

/** Only a document that is not plain JSON is rewritten by the engine, which could round the numbers of its neighbours. */
async function readBetween(session: Session, view: View, after: number, upTo: number): Promise<RawDocument[]> {
  const isSingle = upTo - after === 1;
  const body = {
    size: upTo - after,
    query: between(after, upTo),
    sort: ["_doc"],
    version: true,
    seq_no_primary_term: true,
  };
  const read = async (form: Form): Promise<{ documents: RawDocument[] }> =>
    searchView(session, view, body, z.object({ documents: rawDocuments }), {
      ...(await readingWhole(session, form, (bytes) => withRawDocuments(bytes, ["hits", "hits"]))),
      mostBytes: isSingle ? undefined : LARGE_PAGE.bytes,
    });
  const page = await read("Stored").catch(ignoring(UNREADABLE));
  if (page || isSingle) return (page ?? (await read("Rewritten"))).documents;
  const middle = Math.floor((after + upTo) / 2);
  return [...(await readBetween(session, view, after, middle)), ...(await readBetween(session, view, middle, upTo))];
}

/** The documents in a stretch of sequence numbers. No statistic tells their sizes, so each page goes by the one before. */
async function* pagesBetween(
  { session, pageSize }: Reader,
  view: View,
  first: number,
  last: number,
): AsyncGenerator<RawDocument[]> {
  let width = pageSize;
  for (let after = first; after < last;) {
    const upTo = Math.min(after + width, last);
    const page = await unlessTooLarge(upTo - after, () => readBetween(session, view, after, upTo));
    if (!page) {
      width = Math.ceil((upTo - after) / LARGE_PAGE.parts);
      continue;
    }
    const bytes = page.reduce((sum, { source }) => sum + source.length, 1);
    const fitting = Math.floor(((upTo - after) * PAGE_BYTES) / bytes);
    width = Math.max(1, Math.min(fitting, 2 * width, pageSize));
    after = upTo;
    yield page;
  }
}

/** What turns one shard's documents at an older moment into those at a newer one, a page at a time. */
export async function* changesBetween(reader: Reader, older: Moment, newer: Moment): AsyncGenerator<Changes> {
  const { session, pageSize } = reader;
  const upTo = older.checkpoint;
  const [oldTail, newTail] = await Promise.all([tailOf(reader, older, upTo), tailOf(reader, newer, upTo)]);
  let missing = older.documents - oldTail.count - (newer.documents - newTail.count);
  // In an index of logs nothing is ever replaced, and so nothing need be looked up.
  const onlyGrew = missing === 0 && oldTail.count === 0;
  const explained: number[] = [];

  for await (const page of pagesBetween(reader, newer, upTo, newTail.last)) {
    const earlier = await lookUp(reader, older, onlyGrew ? [] : page);
    const written = page.filter(({ _id, _seq_no }) => earlier.get(_id)?._seq_no !== _seq_no);
    const replaced = [...earlier.values()].map(({ _seq_no }) => _seq_no).filter((seqNo) => seqNo <= upTo);
    missing -= replaced.length;
    if (explained.length < MOST_REMEMBERED) explained.push(...replaced);
    // Under another routing, the same id can belong in another shard of the target.
    const gone = written.flatMap(({ _id, _routing }) =>
      [earlier.get(_id) ?? []].flat().filter((old) => old._routing !== _routing),
    );
    yield { gone, written };
  }

  async function deletedAmong(query: object): Promise<Changes> {
    const suspects = await find(reader, older, query);
    const alive = await lookUp(reader, newer, suspects);
    return { gone: suspects.filter(({ _id }) => !alive.has(_id)), written: [] };
  }
  for (let after = upTo; after < oldTail.last; after += pageSize)
    yield await deletedAmong(between(after, after + pageSize));
  if (missing === 0) return;
  for await (const seqNos of vanished({ session, older, newer, upTo, explained }))
    for (let first = 0; first < seqNos.length; first += pageSize)
      yield await deletedAmong({ terms: { _seq_no: seqNos.slice(first, first + pageSize) } });
}
