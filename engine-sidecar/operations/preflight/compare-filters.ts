import { z } from "zod";
import type { RequestOf } from "../../contract/operations.ts";
import type { Handler } from "../../engine/handler.ts";
import { refresh } from "../../engine/index-calls.ts";
import { expectIndices, type IndexMetadata } from "../../engine/index-metadata.ts";
import { MANY_SOURCES_ABANDONED_MS } from "../../engine/jobs.ts";
import { digestPage, NO_DOCUMENTS, sumDigests, type Digest } from "../../engine/page-digest.ts";
import { aFewAtOnce, scrollShard, searchShard, shardsOf, totalHits, type ShardAddress } from "../../engine/search.ts";
import { LONG_POLL_SECONDS, Session } from "../../engine/session.ts";

// The periods were worked out from a few documents at the ends of each source. Here the engine runs the filters themselves.

const EVERY = { match_all: {} };

const digestedPage = z.object({ hits: z.object({ count: z.number(), sum: z.bigint() }) });

type Measure = (session: Session, address: ShardAddress, query: object) => Promise<Digest>;

const count: Measure = async (session, address, query) => {
  const { hits } = await searchShard(session, address, { size: 0, track_total_hits: true, query }, totalHits);
  return { ...NO_DOCUMENTS, count: hits.total.value };
};

const digestIds: Measure = async (session, address, query) => {
  const pages = scrollShard(
    session,
    address,
    { query, _source: false },
    { parseBytes: (bytes) => digestPage(bytes, false), reply: digestedPage, countOf: (hits) => hits.count },
  );
  let soFar = NO_DOCUMENTS;
  for await (const { hits } of pages) soFar = sumDigests([soFar, hits]);
  return soFar;
};

async function measureIndex(session: Session, index: IndexMetadata, query: object, measure: Measure): Promise<Digest> {
  const digests: Digest[] = [];
  for (const address of shardsOf(index)) digests.push(await measure(session, address, query));
  return sumDigests(digests);
}

async function firstThatDiffers(session: Session, request: RequestOf<"compareFilters">): Promise<string | undefined> {
  const [target, ...sources] = await expectIndices(session, [request.target, ...request.sources]);
  await aFewAtOnce([target, ...sources], ({ name }) => refresh(session, name));
  const measure = request.everyId ? digestIds : count;
  const verdicts = await aFewAtOnce(sources, async (source) => {
    const filter = request.sources.find(({ uuid }) => uuid === source.uuid)?.filter ?? EVERY;
    const expected = await measureIndex(session, source, EVERY, measure);
    const found = await measureIndex(session, target, filter, measure);
    // Counts alone would let a document of its own that the filter misses make up for a stranger that it finds.
    const missed = await measureIndex(session, source, { bool: { must_not: [filter] } }, count);
    return found.count === expected.count && found.sum === expected.sum && missed.count === 0;
  });
  return sources.find((_, at) => !verdicts[at])?.name;
}

export const compareFilters: Handler<"compareFilters"> = async ({ host }, request) => {
  const { finished, state } = await host.jobs.poll<{ differs?: string }>(
    `filters ${JSON.stringify(request)}`,
    LONG_POLL_SECONDS * 1000,
    {},
    async (verdict, signal) => {
      verdict.differs = await firstThatDiffers(new Session(host, signal), request);
    },
    MANY_SOURCES_ABANDONED_MS,
  );
  return { ...state, finished };
};
