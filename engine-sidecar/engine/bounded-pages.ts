import { z } from "zod";
import { ignoring, TOO_LARGE } from "./failures.ts";
import { scrollShard, searchShard, type Scrolling, type ShardAddress } from "./search.ts";
import type { Session } from "./session.ts";

// No statistic tells the size of a single document, so a page that is sized by the average can turn out to be huge.

/** A reply with several documents is given up beyond so many bytes, and asked for in so many parts. */
export const LARGE_PAGE = { bytes: 16 * 1024 * 1024, parts: 16 };

const idPage = z.object({ hits: z.object({ hits: z.array(z.object({ _id: z.string() })) }) });

/** What `read` gives for so many documents, or `undefined` if that is too large. One document is read whatever its size. */
export function unlessTooLarge<Page>(
  count: number,
  read: (mostBytes?: number) => Promise<Page>,
): Promise<Page | undefined> {
  return count > 1 ? read(LARGE_PAGE.bytes).catch(ignoring(TOO_LARGE)) : read();
}

async function* inParts<Page>(
  ids: string[],
  read: (ids: string[], mostBytes?: number) => Promise<Page>,
): AsyncGenerator<Page> {
  const page = await unlessTooLarge(ids.length, (mostBytes) => read(ids, mostBytes));
  if (page !== undefined) {
    yield page;
    return;
  }
  const size = Math.ceil(ids.length / LARGE_PAGE.parts);
  for (let first = 0; first < ids.length; first += size) yield* inParts(ids.slice(first, first + size), read);
}

/**
 * As `scrollShard`, in pages of bounded size. A scroll can't be asked for a page again. So after one that is too large, this
 * calls `startOver` and begins anew: it scrolls the ids alone, and fetches their documents in parts that fit.
 */
export async function* boundedPages<Hits>(
  session: Session,
  address: ShardAddress,
  body: { query?: object },
  { startOver, ...scrolling }: Scrolling<Hits> & { startOver?: () => void },
): AsyncGenerator<{ hits: Hits }> {
  try {
    yield* scrollShard(session, address, body, { ...scrolling, mostBytes: LARGE_PAGE.bytes });
    return;
  } catch (error) {
    ignoring(TOO_LARGE)(error);
  }
  startOver?.();
  const { reply, parseBytes, query, firstQuery } = scrolling;
  function read(values: string[], mostBytes?: number): Promise<{ hits: Hits }> {
    const byId = { ...body, size: values.length, query: { ids: { values } } };
    return searchShard(session, address, byId, reply, { parseBytes, query: { ...query, ...firstQuery }, mostBytes });
  }
  const idPages = scrollShard(
    session,
    address,
    { query: body.query, _source: false },
    { reply: idPage, countOf: ({ hits }) => hits.length },
  );
  for await (const { hits } of idPages)
    yield* inParts(
      hits.hits.map(({ _id }) => _id),
      read,
    );
}
