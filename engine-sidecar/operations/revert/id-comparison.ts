import { z } from "zod";
import type { Address } from "../../engine/bulk-sender.ts";
import type { IndexMetadata } from "../../engine/index-metadata.ts";
import { windowOf, type Reading } from "../../engine/search.ts";
import type { Session } from "../../engine/session.ts";
import { searchView, type View } from "../../engine/view.ts";

// Two indices that have long gone their own ways share nothing but their ids. So the ids of one are read, which is the
// costly part, and the other is only asked how many of them it has.

/** The ids of a page are counted in groups, and only those of a group that falls short are read on the other side too. */
const GROUP_SIZE = 20;
/** For the throttle. Every id may have to be read for one deletion, which must not take as long as copying everything. */
const IDS_WORTH_A_DOCUMENT = 10;

const hit = z.object({ _id: z.string(), _routing: z.string().optional(), sort: z.array(z.unknown()) });
const hitPage = z.object({ hits: z.object({ hits: z.array(hit).default([]) }).prefault({}) });

const groupCounts = z.object({
  aggregations: z.object({ groups: z.object({ buckets: z.array(z.object({ doc_count: z.number() })) }) }).optional(),
});

const ROUTED = { exists: { field: "_routing" } };
const ONLY_ADDRESSES: Reading = {
  query: { filter_path: "timed_out,_shards.failed,hits.hits._id,hits.hits._routing,hits.hits.sort" },
};

const keyOf = ({ _id, _routing }: Address): string => JSON.stringify([_id, _routing]);
const withIds = (wanted: Address[]): object => ({ ids: { values: wanted.map(({ _id }) => _id) } });

/** An index as it was at one moment, with a view of each of its shards. */
export class IndexAtMoment {
  readonly #session: Session;
  readonly #views: View[];
  readonly #pageSize: number;
  /** `exists` misses routed documents in an index whose `_field_names` was ever off. */
  readonly #findsRouted: boolean;

  constructor(session: Session, views: View[], indices: IndexMetadata[]) {
    this.#session = session;
    this.#views = views;
    this.#pageSize = Math.min(...indices.map(windowOf));
    this.#findsRouted = indices.every(({ mapping }) => !("_field_names" in mapping));
  }

  /** The addresses in one of its shards, a page at a time. */
  async *addressesIn(view: View, query: object = { match_all: {} }): AsyncGenerator<Address[]> {
    let next = this.#find(view, query);
    for (;;) {
      const page = await next;
      const last = page.at(this.#pageSize - 1)?.sort;
      if (last) {
        // The next page is read while the caller works on this one. If the caller stops, nobody awaits it.
        next = this.#find(view, query, last);
        next.catch(() => undefined);
      }
      await this.#session.pace(page.length / IDS_WORTH_A_DOCUMENT);
      yield page;
      if (!last) return;
    }
  }

  /** Those of these addresses, at most a page, at which it has no document. */
  async lacking(wanted: Address[]): Promise<Address[]> {
    const routed = wanted.filter(({ _routing }) => _routing !== undefined);
    const unrouted = wanted.filter(({ _routing }) => _routing === undefined);
    // Under other routings, an id can be in several shards, and a count would prove nothing.
    const suspects = [...routed, ...(this.#findsRouted ? await this.#inShortGroups(unrouted) : unrouted)];
    return this.lackingOfSuspects(suspects);
  }

  /** The same for addresses of which it lacks so many that counting them first would save nothing. */
  async lackingOfSuspects(suspects: Address[]): Promise<Address[]> {
    if (suspects.length === 0) return [];
    const found = await Promise.all(this.#views.map((view) => this.#find(view, withIds(suspects))));
    const present = new Set(found.flat().map(keyOf));
    return suspects.filter((address) => !present.has(keyOf(address)));
  }

  async mayHaveRoutedDocuments(): Promise<boolean> {
    if (!this.#findsRouted) return true;
    const found = await Promise.all(this.#views.map((view) => this.#find(view, ROUTED, undefined, 1)));
    return found.flat().length > 0;
  }

  async #inShortGroups(unrouted: Address[]): Promise<Address[]> {
    const groups: Address[][] = [];
    for (let at = 0; at < unrouted.length; at += GROUP_SIZE) groups.push(unrouted.slice(at, at + GROUP_SIZE));
    if (groups.length === 0) return [];
    const body = {
      size: 0,
      query: { bool: { filter: withIds(unrouted), must_not: ROUTED } },
      aggs: { groups: { filters: { filters: groups.map(withIds) } } },
    };
    const replies = await Promise.all(this.#views.map((view) => searchView(this.#session, view, body, groupCounts)));
    const countOf = (group: number): number =>
      replies.reduce((sum, { aggregations }) => sum + (aggregations?.groups.buckets[group]?.doc_count ?? 0), 0);
    return groups.filter((group, at) => countOf(at) < group.length).flat();
  }

  async #find(
    view: View,
    query: object,
    search_after?: unknown[],
    size = this.#pageSize,
  ): Promise<z.infer<typeof hit>[]> {
    const body = { size, query, sort: ["_doc"], search_after, _source: false };
    return (await searchView(this.#session, view, body, hitPage, ONLY_ADDRESSES)).hits.hits;
  }
}
