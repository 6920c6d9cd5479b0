import { z } from "zod";
import { leavesOf, type Json } from "../../definition/mapping-tree.ts";
import { isWithin } from "../../definition/reshape.ts";
import { ignoring } from "./failures.ts";

const PROBES_AT_ONCE = 200;

/** A query that must find as many documents in a copy as in its original. `what` names its field, and never a value. */
export interface Probe {
  what: string;
  query: Json;
}

/** The fields to probe. Those in `except` are meant to differ, with all that is inside them. */
export interface Probed {
  mapping: Json;
  except: string[];
}

export const isProbed = ({ except }: Pick<Probed, "except">, field: string): boolean =>
  !except.some((outer) => isWithin(field, outer));

export function probesOf(probed: Probed, queries: [field: string, what: string, query: Json][]): Probe[] {
  const nestedIn = new Map(leavesOf(probed.mapping).map(({ name, nested }) => [name, nested]));
  return queries
    .filter(([field]) => isProbed(probed, field))
    .map(([field, what, query]) => {
      const nested = nestedIn.get(field);
      return {
        what: `${what} ${JSON.stringify(field)}`,
        query: nested ? { nested: { path: nested, query, ignore_unmapped: true } } : query,
      };
    });
}

/** For each field, the documents that have a value in it. */
export function fieldProbes(probed: Probed): Probe[] {
  // A name with a star in it would stand for other fields too.
  const fields = leavesOf(probed.mapping).filter(({ name }) => !name.includes("*"));
  return probesOf(
    probed,
    fields.map(({ name }) => [name, "any value of", { exists: { field: name } }]),
  );
}

const counts = z.object({
  aggregations: z.object({ probes: z.object({ buckets: z.array(z.object({ doc_count: z.number() })) }) }).optional(),
});

/** Sends one search, in as many parts as it needs. */
export type Searcher = (body: object, reply: typeof counts) => Promise<z.infer<typeof counts>[]>;

/** Halves the probes until each that is refused stands alone. */
async function countInParts(search: Searcher, scope: Json, probes: Probe[]): Promise<(number | undefined)[]> {
  if (probes.length === 0) return [];
  const body = { size: 0, query: scope, aggs: { probes: { filters: { filters: probes.map(({ query }) => query) } } } };
  const replies = probes.length > PROBES_AT_ONCE ? undefined : await search(body, counts).catch(ignoring("Rejected"));
  if (replies)
    return probes.map((_, at) =>
      replies.reduce((sum, reply) => sum + (reply.aggregations?.probes.buckets[at]?.doc_count ?? 0), 0),
    );
  if (probes.length === 1) return [undefined];
  const middle = Math.floor(probes.length / 2);
  return [
    ...(await countInParts(search, scope, probes.slice(0, middle))),
    ...(await countInParts(search, scope, probes.slice(middle))),
  ];
}

/** How many of the documents in `scope` each probe finds. `undefined` for one whose type of field takes no such query. */
export async function countProbes(search: Searcher, scope: Json, probes: Probe[]): Promise<(number | undefined)[]> {
  const found = await countInParts(search, scope, probes);
  // If it is the scope that the engine refuses, this fails. Otherwise nothing would be compared, and nobody would know.
  const areAllRefused = found.length > 0 && found.every((count) => count === undefined);
  if (areAllRefused) await search({ size: 0, query: scope }, counts);
  return found;
}

export function describeDifference({ what }: Probe, expected: number, found: number | undefined): string {
  return found === undefined
    ? `the target refuses a search for ${what}`
    : `a search for ${what} finds ${expected} documents in the source and ${found} in the target`;
}
