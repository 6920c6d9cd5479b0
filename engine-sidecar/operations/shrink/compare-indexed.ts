import { z } from "zod";
import { leavesOf, type Json } from "../../contract/mapping-tree.ts";
import { isWithin } from "../../contract/reshape.ts";
import { randomDocuments, type StoredDocument } from "../../engine/documents.ts";
import { ignoring } from "../../engine/failures.ts";
import type { IndexMetadata } from "../../engine/index-metadata.ts";
import { path } from "../../engine/paths.ts";
import { preferringPrimary, aFewAtOnce, searchIndices, windowOf, type ShardAddress } from "../../engine/search.ts";
import type { Session } from "../../engine/session.ts";

// A document can be stored alike in two indices and yet be found by other searches. So the same searches go to both.

const PROBES_AT_ONCE = 200;
const DOCUMENTS_AT_ONCE = 50;

export interface Sides {
  sources: IndexMetadata[];
  target: IndexMetadata;
  /** Fields that are meant to differ, with all that is inside them. */
  except: string[];
}

const isCompared = ({ except }: Sides, field: string): boolean => !except.some((outer) => isWithin(field, outer));

/** A query that must find as many documents on either side. `what` names its field, and never a value. */
interface Probe {
  what: string;
  query: Json;
}

const counts = z.object({
  aggregations: z.object({ probes: z.object({ buckets: z.array(z.object({ doc_count: z.number() })) }) }).optional(),
});

/** `undefined` if the engine refuses one of the probes. */
async function countEach(
  session: Session,
  indices: IndexMetadata[],
  scope: Json,
  probes: Probe[],
): Promise<number[] | undefined> {
  const body = { size: 0, query: scope, aggs: { probes: { filters: { filters: probes.map(({ query }) => query) } } } };
  const replies = await searchIndices(session, indices, body, counts).catch(ignoring("Rejected"));
  return (
    replies &&
    probes.map((_, at) =>
      replies.reduce((sum, reply) => sum + (reply.aggregations?.probes.buckets[at]?.doc_count ?? 0), 0),
    )
  );
}

async function firstDifference(
  session: Session,
  sides: Sides,
  scope: Json,
  probes: Probe[],
): Promise<string | undefined> {
  const inHalves = async (): Promise<string | undefined> =>
    (await firstDifference(session, sides, scope, probes.slice(0, probes.length >> 1))) ??
    firstDifference(session, sides, scope, probes.slice(probes.length >> 1));
  const [first] = probes;
  if (!first) return undefined;
  if (probes.length > PROBES_AT_ONCE) return inHalves();
  const [expected, found] = await Promise.all(
    [sides.sources, [sides.target]].map((indices) => countEach(session, indices, scope, probes)),
  );
  if (!expected || !found) {
    // Some types of field take no such query, and what did not work on the source need not work on the target.
    return probes.length > 1 ? inHalves() : expected && `the target refuses a search for ${first.what}`;
  }
  const at = expected.findIndex((count, position) => count !== found[position]);
  const probe = probes[at];
  return (
    probe &&
    `a search for ${probe.what} finds ${expected[at] ?? 0} documents in the source and ${found[at] ?? 0} in the target`
  );
}

const fieldStatistics = z.object({ sum_doc_freq: z.number() });
const termVector = z.object({ terms: z.record(z.string(), z.unknown()), field_statistics: fieldStatistics.optional() });
const termVectors = z.object({
  docs: z.array(z.object({ term_vectors: z.record(z.string(), termVector).default({}) })),
});

/** The terms that the index would make of these documents now, with their shard's totals for each field. */
async function analyse(
  session: Session,
  index: string,
  documents: StoredDocument[],
  onNode?: string,
): Promise<[field: string, vector: z.infer<typeof termVector>][]> {
  if (documents.length === 0) return [];
  const { docs } = await session.send({
    method: "POST",
    path: path`/${index}/_mtermvectors`,
    query: {
      fields: "*",
      positions: false,
      offsets: false,
      payloads: false,
      realtime: false,
      ...(onNode && { preference: await preferringPrimary(session, onNode) }),
    },
    body: { docs: documents.map(({ _id, _routing }) => ({ _id, routing: _routing })) },
    reply: termVectors,
  });
  return docs.flatMap(({ term_vectors }) => Object.entries(term_vectors));
}

/** At most `most` of the items, taken evenly from all over the list. */
function spread<Item>(items: Item[], most: number): Item[] {
  const step = Math.ceil(items.length / most);
  return items.filter((_, at) => at % step === 0);
}

function probesOf(sides: Sides, queries: [field: string, what: string, query: Json][]): Probe[] {
  const nestedIn = new Map(leavesOf(sides.target.mapping).map(({ name, nested }) => [name, nested]));
  return queries
    .filter(([field]) => isCompared(sides, field))
    .map(([field, what, query]) => {
      const nested = nestedIn.get(field);
      return {
        what: `${what} ${JSON.stringify(field)}`,
        query: nested ? { nested: { path: nested, query, ignore_unmapped: true } } : query,
      };
    });
}

/** Whether each field has a value in as many documents. */
function fieldProbes(sides: Sides): Probe[] {
  // A name with a star in it would stand for other fields too.
  const fields = leavesOf(sides.target.mapping).filter(({ name }) => !name.includes("*"));
  return probesOf(
    sides,
    fields.map(({ name }) => [name, "any value of", { exists: { field: name } }]),
  );
}

async function termProbes(session: Session, sides: Sides, documents: StoredDocument[], most: number): Promise<Probe[]> {
  const terms = new Map<string, [string, string, Json]>();
  for (let first = 0; first < documents.length; first += DOCUMENTS_AT_ONCE) {
    const vectors = await analyse(session, sides.target.name, documents.slice(first, first + DOCUMENTS_AT_ONCE));
    const found = vectors.flatMap(([field, vector]) => Object.keys(vector.terms).map((term) => [field, term] as const));
    for (const [field, term] of spread(found, most))
      terms.set(JSON.stringify([field, term]), [field, "a term of", { term: { [field]: term } }]);
  }
  return probesOf(sides, spread([...terms.values()], most));
}

/** Whether each field has a value in as many of all documents. */
export function compareFields(session: Session, sides: Sides): Promise<string | undefined> {
  return firstDifference(session, sides, { match_all: {} }, fieldProbes(sides));
}

/** Whether each field, and the terms of the `analysed` documents, find as many of the `searched` ones. */
export async function compareSearches(
  session: Session,
  sides: Sides,
  sample: StoredDocument[],
  most: { searched: number; analysed: number; terms: number },
): Promise<string | undefined> {
  const { sources, target } = sides;
  const searched = spread(sample, Math.min(most.searched, ...[target, ...sources].map(windowOf)));
  const terms = await termProbes(session, sides, spread(searched, most.analysed), most.terms);
  const among = { ids: { values: searched.map(({ _id }) => _id) } };
  return firstDifference(session, sides, among, [...fieldProbes(sides), ...terms]);
}

/** By field, over all of these shards. A field counts only if each shard that has documents gave its total. */
async function termTotals(session: Session, shards: ShardAddress[]): Promise<Map<string, number>> {
  const perShard = await aFewAtOnce(shards, async (shard) => {
    const documents = await randomDocuments(session, shard, 10, "Rewritten");
    const vectors = await analyse(session, shard.index, documents, shard.primaryNode);
    return documents.length > 0 ? [new Map(vectors.map(([field, vector]) => [field, vector.field_statistics]))] : [];
  });
  const reports = perShard.flat();
  const totals = [...(reports[0]?.keys() ?? [])].map(
    (field) => [field, reports.reduce((sum, report) => sum + (report.get(field)?.sum_doc_freq ?? NaN), 0)] as const,
  );
  return new Map(totals.filter(([, total]) => total >= 0));
}

/**
 * Finds terms that the source has and the target lacks, as after a change of analyzer. The totals count deleted documents
 * too, so call it only if there are none.
 */
export async function compareTermTotals(
  session: Session,
  sides: Sides,
  sourceShards: ShardAddress[],
  targetShards: ShardAddress[],
): Promise<string | undefined> {
  const [expected, found] = await Promise.all([termTotals(session, sourceShards), termTotals(session, targetShards)]);
  const [field, total] =
    [...expected].find(([name, sum]) => isCompared(sides, name) && found.has(name) && found.get(name) !== sum) ?? [];
  return (
    field &&
    `the field ${JSON.stringify(field)} has ${total ?? 0} indexed terms in the source and ${found.get(field) ?? 0} in the target`
  );
}
