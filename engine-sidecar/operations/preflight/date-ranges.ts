import { z } from "zod";
import type { DateRange } from "../../contract/preflight.ts";
import type { Handler } from "../../engine/handler.ts";
import { refresh } from "../../engine/index-calls.ts";
import { expectIndices, type IndexMetadata } from "../../engine/index-metadata.ts";
import { aFewAtOnce, searchIndices, windowOf } from "../../engine/search.ts";
import type { Session } from "../../engine/session.ts";

const SOME_IDS = 20;

const figure = z.object({ value: z.number().nullish(), doc_count: z.number().optional() });
const reply = z.object({
  hits: z.object({ total: z.object({ value: z.number() }), hits: z.array(z.object({ _id: z.string() })) }),
  aggregations: z.record(z.string(), figure).default({}),
});

/** What one search tells of an index. */
export interface Overview {
  documents: number;
  someIds: string[];
  /** For each field that was asked about. */
  ranges: DateRange[];
}

export async function readOverview(session: Session, index: IndexMetadata, fields: string[]): Promise<Overview> {
  const aggs = Object.fromEntries(
    fields.flatMap((field, at): [string, object][] => [
      [`min${at}`, { min: { field } }],
      [`max${at}`, { max: { field } }],
      [`lacking${at}`, { filter: { bool: { must_not: { exists: { field } } } } }],
    ]),
  );
  const body = { size: Math.min(SOME_IDS, windowOf(index)), _source: false, track_total_hits: true, aggs };
  const [page] = await searchIndices(session, [index], body, reply);
  const aggregations = page?.aggregations ?? {};
  const bound = (name: string): number | undefined => {
    const value = aggregations[name]?.value;
    return typeof value === "number" ? Math.floor(value) : undefined;
  };
  const ranges = fields.map((_, at) => ({
    min: bound(`min${at}`),
    max: bound(`max${at}`),
    lacking: aggregations[`lacking${at}`]?.doc_count ?? 0,
  }));
  return { documents: page?.hits.total.value ?? 0, someIds: page?.hits.hits.map(({ _id }) => _id) ?? [], ranges };
}

export const readDateRanges: Handler<"readDateRanges"> = async (session, { sources, fields }) =>
  aFewAtOnce(await expectIndices(session, sources), async (index) => {
    await refresh(session, index.name);
    return (await readOverview(session, index, fields)).ranges;
  });
