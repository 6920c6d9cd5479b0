import { z } from "zod";
import { isAtLeast } from "../../definition/engine-version.ts";
import { isSameJson, parseExact } from "../../definition/exact-json.ts";
import { OperationError } from "../contract/errors.ts";
import { boundedPages, unlessTooLarge } from "./bounded-pages.ts";
import { EngineFailure } from "./failures.ts";
import { comparedParts, digestPage, NO_DOCUMENTS, sumDigests, type Digest } from "./page-digest.ts";
import { path } from "./paths.ts";
import { searchShard, type Reading, type ShardAddress } from "./search.ts";
import type { Session } from "./session.ts";

/**
 * The engine puts a `_source` into its reply as the bytes that it was sent: with a byte-order mark, with comments, in
 * UTF-16. `Stored` takes those, and fails with `UNREADABLE` unless they are plain JSON. `Rewritten` has the engine parse
 * each document and write it anew, which always gives JSON, but is slower and rounds long decimals.
 */
export type Form = "Stored" | "Rewritten";
export const UNREADABLE = "unreadable_documents";

export const storedDocument = z.object({
  _id: z.string(),
  _routing: z.string().optional(),
  _version: z.unknown().optional(),
  _seq_no: z.unknown().optional(),
  _source: z.unknown().optional(),
});
export type StoredDocument = z.infer<typeof storedDocument>;

const documentPage = z.object({ hits: z.object({ hits: z.array(storedDocument) }) });
const digestedPage = z.object({ hits: z.object({ count: z.number(), sum: z.bigint() }) });
export const WITH_VERSIONS = { version: true, seq_no_primary_term: true };

function readOptions(form: Form, parse = (bytes: Buffer): unknown => parseExact(bytes.toString())): Reading {
  return {
    // To filter a reply, by whatever path, the engine has to parse the documents in it.
    query: form === "Rewritten" ? { filter_path: "-took" } : {},
    async parseBytes(bytes) {
      const isObject = bytes.toString("utf8", 0, 1) === "{";
      try {
        return await parse(bytes);
      } catch {
        if (!isObject) return undefined;
        throw new EngineFailure(
          "Rejected",
          UNREADABLE,
          "The engine gives a document back as something other than JSON",
        );
      }
    },
  };
}

/**
 * The parameters that ask for all of `_source`. Unless they are told, Elasticsearch 9.2 and OpenSearch's k-NN plugin leave
 * vectors out. A search and a multi-get agree only on this form, and not on one in the body.
 */
async function wholeSource(session: Session): Promise<Reading["query"]> {
  const { engine, version } = await session.engineInfo();
  if (engine === "OpenSearch") return { _source: true };
  return isAtLeast(version, "9.2") ? { _source_exclude_vectors: false } : {};
}

/** For documents that are copied or compared. */
export async function wholeDocumentOptions(session: Session, ...how: Parameters<typeof readOptions>): Promise<Reading> {
  const { query, parseBytes } = readOptions(...how);
  return { query: { ...query, ...(await wholeSource(session)) }, parseBytes };
}

export function isSameDocument(a: StoredDocument, b: StoredDocument, versions: boolean): boolean {
  return comparedParts(versions).every((part) => isSameJson(a[part], b[part]));
}

/** Fewer than `count` if they are large. */
export async function randomDocuments(
  session: Session,
  address: ShardAddress,
  count: number,
  form: Form,
): Promise<StoredDocument[]> {
  const size = Math.min(count, address.pageSize);
  const body = { ...WITH_VERSIONS, size, track_total_hits: false, query: { function_score: { random_score: {} } } };
  const whole = await wholeDocumentOptions(session, form);
  const page = await unlessTooLarge(size, (mostBytes) =>
    searchShard(session, address, body, documentPage, { ...whole, mostBytes }),
  );
  return page ? page.hits.hits : randomDocuments(session, address, Math.ceil(size / 2), form);
}

/** Of the documents of a shard that the query finds. After each page, it gives the digest of all that it has read. */
export async function* digestShard(
  session: Session,
  address: ShardAddress & { query?: object },
  { versions, form, digest = digestPage }: { versions: boolean; form: Form; digest?: typeof digestPage },
): AsyncGenerator<Digest> {
  let soFar = NO_DOCUMENTS;
  const pages = boundedPages(
    session,
    address,
    { ...WITH_VERSIONS, query: address.query },
    {
      ...readOptions(form, (bytes) => digest(bytes, versions)),
      firstQuery: await wholeSource(session),
      reply: digestedPage,
      countOf: ({ count }) => count,
      startOver: () => (soFar = NO_DOCUMENTS),
    },
  );
  for await (const { hits } of pages) {
    soFar = sumDigests([soFar, hits]);
    yield soFar;
  }
}

/** The documents of a shard that the search finds, a page at a time. Some may come twice. */
export async function* scanShard(
  session: Session,
  address: ShardAddress,
  search: { query: object; size?: number; _source?: false },
): AsyncGenerator<StoredDocument[]> {
  const pages = boundedPages(session, address, search, {
    ...readOptions(search._source === false ? "Stored" : "Rewritten"),
    reply: documentPage,
    countOf: ({ hits }) => hits.length,
  });
  for await (const { hits } of pages) yield hits.hits;
}

/** The documents with the same ids and routing, in order; `undefined` for each that the index lacks. */
export async function fetchDocuments(
  session: Session,
  index: string,
  wanted: StoredDocument[],
  form: Form,
): Promise<(StoredDocument | undefined)[]> {
  if (wanted.length === 0) return [];
  const { docs } = await session.send({
    ...(await wholeDocumentOptions(session, form)),
    method: "POST",
    path: path`/${index}/_mget`,
    body: { docs: wanted.map(({ _id, _routing }) => ({ _id, routing: _routing })) },
    reply: z.object({ docs: z.array(storedDocument.extend({ found: z.boolean().optional() })) }),
  });
  if (docs.some(({ found }) => found === undefined))
    throw new OperationError("Busy", `A shard of ${index} failed while documents were fetched`);
  return docs.map((document) => (document.found ? document : undefined));
}

/** Tries the documents as they are stored, and if one is not plain JSON, has the engine rewrite them all. */
export async function inReadableForm<Result>(
  session: Session,
  work: (session: Session, form: Form) => Promise<Result>,
): Promise<Result> {
  const firstTry = new AbortController();
  try {
    return await work(session.until(AbortSignal.any([session.signal, firstTry.signal])), "Stored");
  } catch (error) {
    if (!(error instanceof EngineFailure && error.type === UNREADABLE)) throw error;
  } finally {
    // This stops the parts of the work that have not failed.
    firstTry.abort();
  }
  return work(session, "Rewritten");
}
