import { z } from "zod";
import type { Json } from "../../../definition/mapping-tree.ts";
import { ignoring } from "../../engine/failures.ts";
import { countProbes, type Searcher } from "../../engine/probes.ts";
import { aFewAtOnce, totalHits } from "../../engine/search.ts";
import { hitPage, type Hit, type Shard } from "./side.ts";

// One search asks about many filters. Each has a name, and the engine says of each hit which of them have found it.

/** A filter, and the number by which the comparison knows its alias. */
export interface Numbered {
  at: number;
  filter?: Json;
}

/** The shards that some aliases search, with each one's filter. */
export interface Shown {
  shards: Shard[];
  filters: Numbered[];
}

const EVERYTHING = { match_all: {} };
const SEARCH_FAILED = "search_phase_execution_exception";
const countedPage = z.intersection(hitPage, totalHits);

const queryName = (at: number): string => `shardwright-${at}`;

/** One id can stand for two documents, under different routings. */
const keyOf = ({ _id, _routing }: Hit): string => JSON.stringify([_id, _routing]);

function anyOf(filters: Numbered[], among: Json = EVERYTHING): Json {
  const should = filters.map(({ at, filter = EVERYTHING }) => ({ constant_score: { filter, _name: queryName(at) } }));
  return { bool: { filter: among, should, minimum_should_match: 1 } };
}

async function countAlone({ search, scope = EVERYTHING }: Shard, filter: Json): Promise<number | undefined> {
  const body = { size: 0, track_total_hits: true, query: { bool: { filter: [scope, filter] } } };
  return (await search(body, totalHits).catch(ignoring("Rejected")))?.hits.total.value;
}

/** Inside an aggregation, a filter that the mapping refuses can fail as a lost shard does. As a query it never would. */
async function countIn(shard: Shard, queries: Json[]): Promise<(number | undefined)[]> {
  const probes = queries.map((query) => ({ what: "an alias", query }));
  const search: Searcher = async (body, reply) => [await shard.search(body, reply)];
  const counts = await countProbes(search, shard.scope ?? EVERYTHING, probes).catch(ignoring(SEARCH_FAILED));
  return aFewAtOnce(
    [...queries.entries()],
    async ([position, query]) => counts?.[position] ?? countAlone(shard, query),
  );
}

/** How many documents each filter finds, or `undefined` for one that a shard refuses. */
export async function countShown({ shards, filters }: Shown): Promise<(number | undefined)[]> {
  const queries = filters.map(({ filter = EVERYTHING }) => filter);
  const perShard = await aFewAtOnce(shards, (shard) => countIn(shard, queries));
  return queries.map((_, position) => {
    const counts = perShard.map((ofShard) => ofShard[position]);
    return counts.every((count) => count !== undefined) ? counts.reduce((sum, count) => sum + count, 0) : undefined;
  });
}

async function lookUpIn(shard: Shard, filters: Numbered[], ids: string[]): Promise<Hit[]> {
  if (ids.length <= shard.pageSize) {
    const query = anyOf(filters, { ids: { values: ids } });
    const body = { query, size: shard.pageSize, sort: ["_doc"], _source: false, track_total_hits: true };
    const { hits } = await shard.search(body, countedPage);
    if (hits.total.value === hits.hits.length || ids.length === 1) return hits.hits;
  }
  const middle = Math.ceil(ids.length / 2);
  return [
    ...(await lookUpIn(shard, filters, ids.slice(0, middle))),
    ...(await lookUpIn(shard, filters, ids.slice(middle))),
  ];
}

/** Gives a test of whether a filter finds one of these documents in these shards. */
async function lookUp({ shards, filters }: Shown, documents: Hit[]): Promise<(document: Hit, at: number) => boolean> {
  const ids = [...new Set(documents.map(({ _id }) => _id))];
  const hits = await aFewAtOnce(ids.length > 0 ? shards : [], (shard) => lookUpIn(shard, filters, ids));
  const namesByKey = new Map(hits.flat().map((hit) => [keyOf(hit), hit.matched_queries]));
  return (document, at) => namesByKey.get(keyOf(document))?.includes(queryName(at)) ?? false;
}

/** By the number of each filter that finds a document `here` and not `there`: the id of one such document. */
export async function findOnlyIn(here: Shown, there: Shown): Promise<Map<number, string>> {
  const found = new Map<number, string>();
  if (here.filters.length === 0) return found;
  await aFewAtOnce(here.shards, async (shard) => {
    for await (const page of shard.pages(anyOf(here.filters, shard.scope))) {
      const isThere = await lookUp(there, page);
      const open = here.filters.filter(({ at }) => !found.has(at));
      const suspects = page.flatMap((document) =>
        open
          .filter(({ at }) => document.matched_queries.includes(queryName(at)) && !isThere(document, at))
          .map(({ at }) => ({ document, at })),
      );
      // A filter with `now` moves on between two searches. What it finds before and after one, it would have found then.
      const isStillHere = await lookUp(
        { shards: [shard], filters: here.filters },
        suspects.map(({ document }) => document),
      );
      for (const { document, at } of suspects) if (isStillHere(document, at)) found.set(at, document._id);
      if (found.size === here.filters.length) return;
    }
  });
  return found;
}
