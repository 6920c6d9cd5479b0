import { z } from "zod";
import { parseExact } from "../../../definition/exact-json.ts";
import { LARGE_PAGE, unlessTooLarge } from "../../engine/bounded-pages.ts";
import { wholeDocumentOptions, UNREADABLE, WITH_VERSIONS, type Form } from "../../engine/documents.ts";
import { ignoring } from "../../engine/failures.ts";
import { exactVersion, rawDocuments, withRawDocuments, type RawDocument } from "../../engine/raw-documents.ts";
import { aFewAtOnce, totalHits } from "../../engine/search.ts";
import type { Session } from "../../engine/session.ts";
import { searchView, type View } from "../../engine/view.ts";
import type { Entry, ShardState } from "./shard-changes.ts";
import { MOST_BUCKETS, type SeqNoRange } from "./vanished.ts";

/** A view of one shard that has every write up to `checkpoint`, and perhaps some later ones. */
export interface CountedView extends View {
  checkpoint: number;
  documents: number;
  /** All of its documents, counted in buckets. That takes a pass over the shard, so it is kept for the next round. */
  histogram?: { interval: number; counts: ReadonlyMap<number, number> };
}

export async function countView(session: Session, view: View, checkpoint: number): Promise<CountedView> {
  const { hits } = await searchView(session, view, { size: 0, track_total_hits: true }, totalHits);
  return { ...view, checkpoint, documents: hits.total.value };
}

const entry = z
  .object({
    _id: z.string(),
    _routing: z.string().optional(),
    _seq_no: z.number(),
    _version: exactVersion,
    sort: z.array(z.unknown()),
  })
  .transform(({ _version, ...rest }) => ({ ...rest, version: _version }));
const entries = z.object({ hits: z.object({ hits: z.array(entry) }) });
const tail = totalHits.extend({
  aggregations: z.object({ last: z.object({ value: z.number().nullable() }) }).optional(),
});
const histogram = z.object({
  aggregations: z
    .object({ counts: z.object({ buckets: z.array(z.object({ key: z.number(), doc_count: z.number() })) }) })
    .optional(),
});

/** A histogram goes through so many documents in the time of one search that only counts a range. */
const DOCUMENTS_WORTH_A_SEARCH = 65_536;

const between = (gt: number, lte?: number): object => ({ range: { _seq_no: { gt, lte } } });

/** Answers the questions of `changesBetween` by searching a view. `ShardState` says what each method gives. */
export class ShardReader implements ShardState {
  readonly checkpoint: number;
  readonly documents: number;
  readonly #session: Session;
  readonly #view: CountedView;
  readonly #pageSize: number;

  constructor(session: Session, view: CountedView, pageSize: number) {
    this.checkpoint = view.checkpoint;
    this.documents = view.documents;
    this.#session = session;
    this.#view = view;
    this.#pageSize = pageSize;
  }

  async tailAfter(after: number): Promise<{ count: number; last: number }> {
    const aggs = { last: { max: { field: "_seq_no" } } };
    const body = { size: 0, track_total_hits: true, query: between(after), aggs };
    const { hits, aggregations } = await searchView(this.#session, this.#view, body, tail);
    return { count: hits.total.value, last: aggregations?.last.value ?? after };
  }

  async countUpTo(upTo: number, interval: number): Promise<Map<number, number>> {
    const hasGrownFar = this.checkpoint / interval >= MOST_BUCKETS;
    if (hasGrownFar) return this.#count(interval, [{ first: 0, last: upTo }]);
    if (this.#view.histogram?.interval !== interval)
      this.#view.histogram = { interval, counts: await this.#countAll(Math.max(upTo, this.checkpoint), interval) };
    return new Map(this.#view.histogram.counts);
  }

  countInBuckets(ranges: SeqNoRange[], interval: number): Promise<Map<number, number>> {
    return this.#count(interval, ranges);
  }

  entriesBetween(after: number, upTo?: number): Promise<Entry[]> {
    return this.#find(between(after, upTo));
  }

  async *entriesWithSeqNos(seqNos: number[]): AsyncGenerator<Entry[]> {
    let last: unknown[] | undefined;
    do {
      const page = await this.#find({ terms: { _seq_no: seqNos } }, last);
      yield page;
      last = page.at(this.#pageSize - 1)?.sort;
    } while (last);
  }

  entriesWithIds(ids: string[]): Promise<Entry[]> {
    return this.#find({ ids: { values: ids } });
  }

  documentsBetween(after: number, upTo: number): Promise<RawDocument[] | undefined> {
    return unlessTooLarge(upTo - after, () => this.#readDocuments(after, upTo));
  }

  /** One document, or none. */
  async documentsWithId(id: string): Promise<RawDocument[]> {
    const query = { ids: { values: [id] } };
    const stored = await this.#readPage(query, 1, "Stored").catch(ignoring(UNREADABLE));
    return stored ?? this.#readPage(query, 1, "Rewritten");
  }

  /** A histogram reads each document's number, and the count of a range does not. So full buckets are counted one by one. */
  async #countAll(upTo: number, interval: number): Promise<Map<number, number>> {
    const starts = Array.from({ length: Math.floor(upTo / interval) + 1 }, (_, bucket) => bucket * interval);
    if (this.documents < starts.length * DOCUMENTS_WORTH_A_SEARCH) return this.#count(interval);
    const counts = await aFewAtOnce(starts, async (start) => {
      const body = { size: 0, track_total_hits: true, query: between(start - 1, start + interval - 1) };
      const { hits } = await searchView(this.#session, this.#view, body, totalHits);
      return [start, hits.total.value] as const;
    });
    return new Map(counts);
  }

  async #count(interval: number, ranges?: SeqNoRange[]): Promise<Map<number, number>> {
    const should = ranges?.map(({ first, last }) => ({ range: { _seq_no: { gte: first, lte: last } } }));
    const aggs = { counts: { histogram: { field: "_seq_no", interval, min_doc_count: 1 } } };
    const body = { size: 0, query: should && { bool: { filter: { bool: { should } } } }, aggs };
    const { aggregations } = await searchView(this.#session, this.#view, body, histogram);
    return new Map(aggregations?.counts.buckets.map(({ key, doc_count }) => [key, doc_count]));
  }

  async #find(query: object, search_after?: unknown[]): Promise<z.infer<typeof entry>[]> {
    const body = { size: this.#pageSize, query, sort: ["_doc"], search_after, _source: false, ...WITH_VERSIONS };
    const parseBytes = (bytes: Buffer): unknown => parseExact(bytes.toString());
    const { hits } = await searchView(this.#session, this.#view, body, entries, { parseBytes });
    return hits.hits;
  }

  /**
   * The engine has to rewrite a document that is not plain JSON, and could then round the numbers of the others in the
   * page. So a page that has one is halved until that document stands alone.
   */
  async #readDocuments(after: number, upTo: number): Promise<RawDocument[]> {
    const query = between(after, upTo);
    const stored = await this.#readPage(query, upTo - after, "Stored").catch(ignoring(UNREADABLE));
    if (stored) return stored;
    if (upTo - after === 1) return this.#readPage(query, 1, "Rewritten");
    const middle = Math.floor((after + upTo) / 2);
    return [...(await this.#readDocuments(after, middle)), ...(await this.#readDocuments(middle, upTo))];
  }

  async #readPage(query: object, size: number, form: Form): Promise<RawDocument[]> {
    const body = { size, query, sort: ["_doc"], ...WITH_VERSIONS };
    const whole = await wholeDocumentOptions(this.#session, form, (bytes) => withRawDocuments(bytes, ["hits", "hits"]));
    const reading = { ...whole, mostBytes: size === 1 ? undefined : LARGE_PAGE.bytes };
    const page = await searchView(this.#session, this.#view, body, z.object({ documents: rawDocuments }), reading);
    return page.documents;
  }
}
