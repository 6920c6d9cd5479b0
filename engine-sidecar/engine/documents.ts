import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import { OperationError } from "../contract/errors.ts";
import type { EngineRequest } from "./connection.ts";
import { parseExact } from "./exact-json.ts";
import { ignoring } from "./failures.ts";
import type { IndexMetadata } from "./index-metadata.ts";
import { withoutComments } from "./json-spans.ts";
import { comparedParts, digestPage, type Digest } from "./page-digest.ts";
import { path } from "./paths.ts";
import type { Session } from "./session.ts";

/** Pages are sized by bytes, since a document may be 100 bytes or 10 MB. */
const PAGE_BYTES = 2 * 1024 * 1024;
const LARGEST_PAGE = 5000;
const SCROLL_LIFE = "2m";

const stored = z.object({
  _id: z.string(),
  _routing: z.string().optional(),
  _version: z.unknown().optional(),
  _seq_no: z.unknown().optional(),
  _source: z.unknown().optional(),
});
export type StoredDocument = z.infer<typeof stored>;

const page = z.object({
  _scroll_id: z.string().optional(),
  timed_out: z.boolean(),
  _shards: z.object({ failed: z.number() }),
});
const documentPage = page.extend({ hits: z.object({ hits: z.array(stored) }) });
const digestedPage = page.extend({ hits: z.object({ count: z.number(), sum: z.bigint() }) });

const parseDocuments = (bytes: Buffer): unknown => parseExact(withoutComments(bytes));

/** One shard, read on its primary: under segment replication a replica may lag. */
export interface ShardAddress {
  index: string;
  shard: number;
  primaryNode: string;
  pageSize: number;
}

export function shardsOf(index: IndexMetadata, bytesPerDocument: number): ShardAddress[] {
  const window = Number(index.settings["index.max_result_window"] ?? LARGEST_PAGE);
  // Stored documents are compressed about fourfold.
  const pageSize = Math.max(1, Math.min(LARGEST_PAGE, window, Math.floor(PAGE_BYTES / (4 * bytesPerDocument))));
  return index.copies
    .filter((copy) => copy.primary)
    .map(({ shard, node }) => {
      if (node === null) throw new OperationError("Busy", `Shard ${shard} of ${index.name} has no primary`);
      return { index: index.name, shard, primaryNode: node, pageSize };
    });
}

export function isSameDocument(a: StoredDocument, b: StoredDocument, versions: boolean): boolean {
  return comparedParts(versions).every((part) => isDeepStrictEqual(a[part], b[part]));
}

async function readPage<Page extends z.infer<typeof page>>(
  session: Session,
  request: EngineRequest<Page>,
): Promise<Page> {
  const reply = await session.send({ method: "POST", ...request });
  if (reply.timed_out || reply._shards.failed > 0)
    throw new OperationError("Busy", "A shard failed while its documents were read");
  return reply;
}

function searchOf(
  { index, shard, primaryNode }: ShardAddress,
  body: object,
  query = {},
): Pick<EngineRequest<unknown>, "path" | "query" | "body"> {
  return {
    path: path`/${index}/_search`,
    query: {
      preference: `_shards:${shard}|_prefer_nodes:${primaryNode}`,
      allow_partial_search_results: false,
      ...query,
    },
    body: { ...body, version: true, seq_no_primary_term: true },
  };
}

export async function randomDocuments(
  session: Session,
  address: ShardAddress,
  count: number,
): Promise<StoredDocument[]> {
  const body = {
    size: Math.min(count, address.pageSize),
    track_total_hits: false,
    query: { function_score: { random_score: {} } },
  };
  const request = { ...searchOf(address, body), reply: documentPage, parseBytes: parseDocuments };
  return (await readPage(session, request)).hits.hits;
}

/** Every document of a shard, a page at a time. `cleanup` must outlive `session`, to free the scroll after an abort. */
export async function* digestShard(
  session: Session,
  address: ShardAddress,
  { versions, cleanup }: { versions: boolean; cleanup: () => Session },
): AsyncGenerator<Digest> {
  const digested = { reply: digestedPage, parseBytes: (bytes: Buffer) => digestPage(bytes, versions) };
  const first = searchOf(address, { size: address.pageSize, sort: ["_doc"] }, { scroll: SCROLL_LIFE });
  let reply = await readPage(session, { ...first, ...digested });
  try {
    while (reply.hits.count > 0) {
      yield reply.hits;
      const body = { scroll: SCROLL_LIFE, scroll_id: reply._scroll_id };
      reply = await readPage(session, { path: "/_search/scroll", body, ...digested });
    }
  } finally {
    const body = { scroll_id: reply._scroll_id };
    await cleanup()
      .send({ method: "DELETE", path: "/_search/scroll", body, accept: [404], reply: z.object({}) })
      .catch(ignoring("Unreachable", "Busy"));
  }
}

/** The documents with the same ids and routing, in order; `undefined` for each that the index lacks. */
export async function fetchDocuments(
  session: Session,
  index: string,
  wanted: StoredDocument[],
): Promise<(StoredDocument | undefined)[]> {
  if (wanted.length === 0) return [];
  const { docs } = await session.send({
    method: "POST",
    path: path`/${index}/_mget`,
    body: { docs: wanted.map(({ _id, _routing }) => ({ _id, routing: _routing })) },
    reply: z.object({ docs: z.array(stored.extend({ found: z.boolean().optional() })) }),
    parseBytes: parseDocuments,
  });
  if (docs.some(({ found }) => found === undefined))
    throw new OperationError("Busy", `A shard of ${index} failed while documents were fetched`);
  return docs.map((document) => (document.found ? document : undefined));
}
