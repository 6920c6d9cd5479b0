import { hash } from "node:crypto";
import { z } from "zod";
import { OperationError } from "../contract/errors.ts";
import { parseExact } from "./exact-json.ts";
import { ignoring } from "./failures.ts";
import type { IndexMetadata } from "./index-metadata.ts";
import { path } from "./paths.ts";
import type { Session } from "./session.ts";

/** Pages are sized by bytes, since a document may be 100 bytes or 10 MB. */
const PAGE_BYTES = 4 * 1024 * 1024;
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
  hits: z.object({ hits: z.array(stored) }),
});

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

export function fingerprint({ _id, _routing, _source, _version, _seq_no }: StoredDocument, versions: boolean): string {
  const parts = [_id, _routing, _source, ...(versions ? [_version, _seq_no] : [])];
  // A long number comes out as an object that holds its digits, which is all that a digest needs.
  return hash("sha256", JSON.stringify(parts)).slice(0, 32);
}

async function readPage(
  session: Session,
  request: { path: string; query?: Record<string, string | boolean>; body: object },
): Promise<z.infer<typeof page>> {
  const reply = await session.send({ method: "POST", ...request, reply: page, parse: parseExact });
  if (reply.timed_out || reply._shards.failed > 0)
    throw new OperationError("Busy", "A shard failed while its documents were read");
  return reply;
}

function search(
  session: Session,
  { index, shard, primaryNode }: ShardAddress,
  body: object,
  query = {},
): Promise<z.infer<typeof page>> {
  return readPage(session, {
    path: path`/${index}/_search`,
    query: {
      preference: `_shards:${shard}|_prefer_nodes:${primaryNode}`,
      allow_partial_search_results: false,
      ...query,
    },
    body: { ...body, version: true, seq_no_primary_term: true },
  });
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
  return (await search(session, address, body)).hits.hits;
}

/** Every document of a shard, a page at a time. `cleanup` must outlive `session`, to free the scroll after an abort. */
export async function* allDocuments(
  session: Session,
  address: ShardAddress,
  cleanup: () => Session,
): AsyncGenerator<StoredDocument[]> {
  let reply = await search(session, address, { size: address.pageSize, sort: ["_doc"] }, { scroll: SCROLL_LIFE });
  try {
    while (reply.hits.hits.length > 0) {
      yield reply.hits.hits;
      reply = await readPage(session, {
        path: "/_search/scroll",
        body: { scroll: SCROLL_LIFE, scroll_id: reply._scroll_id },
      });
    }
  } finally {
    const request = {
      method: "DELETE",
      path: "/_search/scroll",
      body: { scroll_id: reply._scroll_id },
      accept: [404],
      reply: z.object({}),
    };
    await cleanup()
      .send({ ...request, method: "DELETE" })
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
    parse: parseExact,
  });
  if (docs.some(({ found }) => found === undefined))
    throw new OperationError("Busy", `A shard of ${index} failed while documents were fetched`);
  return docs.map((document) => (document.found ? document : undefined));
}
