import { z } from "zod";
import { OperationError } from "../contract/errors.ts";
import type { EngineRequest } from "./connection.ts";
import { ignoring, ReplyTooLarge } from "./failures.ts";
import type { IndexMetadata } from "./index-metadata.ts";
import { pageUnderLimit } from "./pacer.ts";
import { inBatches, path } from "./paths.ts";
import { Session } from "./session.ts";

/** Pages are sized by bytes, since a document may be 100 bytes or 10 MB. */
const PAGE_BYTES = 2 * 1024 * 1024;
const LARGEST_PAGE = 5000;
const SCROLL_LIFE_SECONDS = { usual: 120, longest: 3600 };
const SHARDS_AT_ONCE = 4;

const page = z.object({
  _scroll_id: z.string().optional(),
  timed_out: z.boolean(),
  _shards: z.object({ failed: z.number() }),
});

/** One shard, read on its primary: under segment replication a replica may lag. */
export interface ShardAddress {
  index: string;
  shard: number;
  primaryNode: string;
  pageSize: number;
}

/** How to read a reply that holds documents. */
export type Reading = Pick<EngineRequest<unknown>, "query" | "parseBytes" | "mostBytes">;

/** The most hits that one search of this index may ask for. */
export function windowOf({ settings }: IndexMetadata): number {
  return Math.min(LARGEST_PAGE, Number(settings["index.max_result_window"] ?? LARGEST_PAGE));
}

/** The most values that one `terms` query of this index may name. */
export function mostTermsOf({ settings }: IndexMetadata): number {
  return Number(settings["index.max_terms_count"] ?? Infinity);
}

export function pageSizeOf(index: IndexMetadata, bytesPerDocument = 1): number {
  // Stored documents are compressed about fourfold.
  return Math.max(1, Math.min(windowOf(index), Math.floor(PAGE_BYTES / (4 * bytesPerDocument))));
}

/** In shard order. */
export function shardsOf(index: IndexMetadata, bytesPerDocument?: number): ShardAddress[] {
  return index.copies
    .filter((copy) => copy.primary)
    .sort((a, b) => a.shard - b.shard)
    .map(({ shard, node }) => {
      if (node === null) throw new OperationError("Busy", `Shard ${shard} of ${index.name} has no primary`);
      return { index: index.name, shard, primaryNode: node, pageSize: pageSizeOf(index, bytesPerDocument) };
    });
}

/** Works on a few items at once, and gives the results in the items' order. */
export async function aFewAtOnce<Item, Result>(
  items: readonly Item[],
  work: (item: Item) => Promise<Result>,
  atOnce = SHARDS_AT_ONCE,
): Promise<Result[]> {
  const queue = items.entries();
  const results = new Array<Result>(items.length);
  const worker = async (): Promise<void> => {
    for (const [position, item] of queue) results[position] = await work(item);
  };
  await Promise.all(Array.from({ length: atOnce }, worker));
  return results;
}

export async function readPage<Reply>(
  session: Session,
  request: EngineRequest<Reply>,
): Promise<Reply & z.infer<typeof page>> {
  const reply = await session.send({ method: "POST", ...request, reply: z.intersection(request.reply, page) });
  if (reply.timed_out || reply._shards.failed > 0)
    throw new OperationError("Busy", "A shard failed while its documents were read");
  return reply;
}

/** The parameters of a search that finds all that the index holds. An index's default search pipeline could filter or rewrite the hits. */
export async function wholeSearchQuery(session: Session): Promise<EngineRequest<unknown>["query"]> {
  const query = { allow_partial_search_results: false, request_cache: false };
  return (await session.isOpenSearch()) ? { ...query, search_pipeline: "_none" } : query;
}

/** Only OpenSearch has `_primary`, and under weighted routing it refuses a preference that names a node. */
export async function primaryPreference(session: Session, primaryNode: string): Promise<string> {
  return (await session.isOpenSearch()) ? "_primary" : `_prefer_nodes:${primaryNode}`;
}

export async function searchShard<Reply>(
  session: Session,
  { index, shard, primaryNode }: ShardAddress,
  body: object,
  reply: z.ZodType<Reply>,
  reading: Reading = {},
): Promise<Reply & z.infer<typeof page>> {
  const preference = `_shards:${shard}|${await primaryPreference(session, primaryNode)}`;
  const query = { ...(await wholeSearchQuery(session)), preference, ...reading.query };
  return readPage(session, { ...reading, path: path`/${index}/_search`, query, body, reply });
}

const replicasMayLag = ({ settings }: IndexMetadata): boolean => settings["index.replication.type"] === "SEGMENT";

/** One reply for each batch of indices that fits a request line. `shards` narrows the search to these numbers. */
export async function searchIndices<Reply>(
  session: Session,
  indices: IndexMetadata[],
  body: object,
  reply: z.ZodType<Reply>,
  shards?: number[],
): Promise<Reply[]> {
  const preferences: string[] = [];
  if (shards) preferences.push(`_shards:${shards.join(",")}`);
  if (indices.some(replicasMayLag)) preferences.push("_primary");
  const query = { ...(await wholeSearchQuery(session)) };
  if (preferences.length > 0) query.preference = preferences.join("|");
  return aFewAtOnce(inBatches(indices.map(({ name }) => name)), (batch) =>
    readPage(session, { path: path`/${batch}/_search`, query, body, reply }),
  );
}

const scrollIdIn = (reply: Buffer): string | undefined =>
  /^\{"_scroll_id":"([^"]+)"/.exec(reply.toString("latin1", 0, 4096))?.[1];

export interface Scrolling<Hits> extends Reading {
  firstQuery?: Reading["query"];
  reply: z.ZodType<{ hits: Hits }>;
  countOf: (hits: Hits) => number;
}

/** A scroll has to outlive the wait for its next page, behind those of the other shards. */
function scrollLifeSeconds({ pacer }: Session, pageSize: number): number {
  const waitSeconds = pacer?.secondsFor(SHARDS_AT_ONCE * pageSize) ?? 0;
  return Math.min(SCROLL_LIFE_SECONDS.usual + Math.ceil(2 * waitSeconds), SCROLL_LIFE_SECONDS.longest);
}

/** Every hit of a shard, a page at a time and at the session's pace. Only the first request takes `firstQuery`. */
export async function* scrollShard<Hits>(
  session: Session,
  address: ShardAddress,
  body: { size?: number; [key: string]: unknown },
  { reply, countOf, firstQuery, ...reading }: Scrolling<Hits>,
): AsyncGenerator<{ hits: Hits }> {
  // The id is noted before the page is parsed, and the first page is never aborted, or a failure would leave the scroll open.
  let id: string | undefined;
  function parseBytes(bytes: Buffer): unknown {
    id = scrollIdIn(bytes);
    return reading.parseBytes ? reading.parseBytes(bytes) : JSON.parse(bytes.toString());
  }
  const size = Math.min(body.size ?? address.pageSize, pageUnderLimit(session.pacer?.limit, SHARDS_AT_ONCE));
  let lifeSeconds = scrollLifeSeconds(session, size);
  const first = { ...reading, parseBytes, query: { ...reading.query, ...firstQuery, scroll: `${lifeSeconds}s` } };
  try {
    let found = await searchShard(session.detached(), address, { sort: ["_doc"], ...body, size }, reply, first);
    while (countOf(found.hits) > 0) {
      id = found._scroll_id;
      // The limit may have been lowered since the scroll was given its life.
      await session.pace(countOf(found.hits), (lifeSeconds / 2) * 1000);
      yield found;
      lifeSeconds = scrollLifeSeconds(session, size);
      const next = { scroll: `${lifeSeconds}s`, scroll_id: found._scroll_id };
      found = await readPage(session, { ...reading, path: "/_search/scroll", body: next, reply });
    }
  } catch (error) {
    if (error instanceof ReplyTooLarge) id ??= scrollIdIn(error.beginning);
    throw error;
  } finally {
    // In a session of its own, to free the scroll after an abort too.
    const clear = { method: "DELETE", path: "/_search/scroll", body: { scroll_id: id } } as const;
    if (id !== undefined)
      await new Session(session.host, AbortSignal.timeout(5000))
        .send({ ...clear, accept: [404], reply: z.object({}) })
        .catch(ignoring("Unreachable", "Busy"));
  }
}

export const totalHits = z.object({ hits: z.object({ total: z.object({ value: z.number() }) }) });

/** Without nested documents, and as of the last refresh. */
export async function countIn(session: Session, indices: IndexMetadata[]): Promise<number> {
  const replies = await searchIndices(session, indices, { size: 0, track_total_hits: true }, totalHits);
  return replies.reduce((sum, { hits }) => sum + hits.total.value, 0);
}
