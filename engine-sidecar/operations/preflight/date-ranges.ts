import { z } from "zod";
import type { Handler } from "../../engine/handler.ts";
import { refresh } from "../../engine/index-calls.ts";
import { expectIndices } from "../../engine/index-metadata.ts";
import { aFewAtOnce, searchIndices } from "../../engine/search.ts";

const figure = z.object({ value: z.number().nullish(), doc_count: z.number().optional() });
const reply = z.object({ aggregations: z.record(z.string(), figure).default({}) });

export const readDateRanges: Handler<"readDateRanges"> = async (session, { sources, fields }) => {
  const aggs = Object.fromEntries(
    fields.flatMap((field, at): [string, object][] => [
      [`min${at}`, { min: { field } }],
      [`max${at}`, { max: { field } }],
      [`lacking${at}`, { filter: { bool: { must_not: { exists: { field } } } } }],
    ]),
  );
  return aFewAtOnce(await expectIndices(session, sources), async (index) => {
    await refresh(session, index.name);
    const [page] = await searchIndices(session, [index], { size: 0, aggs }, reply);
    const aggregations = page?.aggregations ?? {};
    const bound = (name: string): number | undefined => {
      const value = aggregations[name]?.value;
      return typeof value === "number" ? Math.floor(value) : undefined;
    };
    return fields.map((_, at) => ({
      min: bound(`min${at}`),
      max: bound(`max${at}`),
      lacking: aggregations[`lacking${at}`]?.doc_count ?? 0,
    }));
  });
};
