import { z } from "zod";
import type { Json } from "../../../definition/mapping-tree.ts";
import { randomDocuments, type StoredDocument } from "../../engine/documents.ts";
import type { IndexMetadata } from "../../engine/index-metadata.ts";
import { path } from "../../engine/paths.ts";
import {
  countProbes,
  describeDifference,
  fieldProbes,
  isProbed,
  probesOf,
  type Probe,
  type Probed,
} from "../../engine/probes.ts";
import { primaryPreference, aFewAtOnce, searchIndices, windowOf, type ShardAddress } from "../../engine/search.ts";
import type { Session } from "../../engine/session.ts";

// A document can be stored alike in two indices and yet be found by other searches. So the same searches go to both.

const DOCUMENTS_AT_ONCE = 50;

export interface Sides {
  sources: IndexMetadata[];
  target: IndexMetadata;
  /** Fields that are meant to differ, with all that is inside them. */
  except: string[];
}

const probedIn = ({ target, except }: Sides): Probed => ({ mapping: target.mapping, except });

async function firstDifference(
  session: Session,
  { sources, target }: Sides,
  scope: Json,
  probes: Probe[],
): Promise<string | undefined> {
  const countIn = (indices: IndexMetadata[]): Promise<(number | undefined)[]> =>
    countProbes((body, reply) => searchIndices(session, indices, body, reply), scope, probes);
  const [expected, found] = await Promise.all([countIn(sources), countIn([target])]);
  for (const [at, probe] of probes.entries()) {
    const count = expected[at];
    // What did not work on the source need not work on the target.
    if (count !== undefined && count !== found[at]) return describeDifference(probe, count, found[at]);
  }
  return undefined;
}

const fieldStatistics = z.object({ sum_doc_freq: z.number() });
const termVector = z.object({ terms: z.record(z.string(), z.unknown()), field_statistics: fieldStatistics.optional() });
const termVectors = z.object({
  docs: z.array(z.object({ term_vectors: z.record(z.string(), termVector).default({}) })),
});

/** The terms that the index would make of these documents now, with their shard's totals for each field. */
async function readTermVectors(
  session: Session,
  index: string,
  documents: StoredDocument[],
  onNode?: string,
): Promise<[field: string, vector: z.infer<typeof termVector>][]> {
  if (documents.length === 0) return [];
  const preference = onNode ? { preference: await primaryPreference(session, onNode) } : undefined;
  const { docs } = await session.send({
    method: "POST",
    path: path`/${index}/_mtermvectors`,
    query: {
      fields: "*",
      positions: false,
      offsets: false,
      payloads: false,
      realtime: false,
      ...preference,
    },
    body: { docs: documents.map(({ _id, _routing }) => ({ _id, routing: _routing })) },
    reply: termVectors,
  });
  return docs.flatMap(({ term_vectors }) => Object.entries(term_vectors));
}

/** At most `most` of the items, taken evenly from all over the list. */
function sampleEvenly<Item>(items: Item[], most: number): Item[] {
  const step = Math.ceil(items.length / most);
  return items.filter((_, at) => at % step === 0);
}

async function termProbes(session: Session, sides: Sides, documents: StoredDocument[], most: number): Promise<Probe[]> {
  const terms = new Map<string, [string, string, Json]>();
  for (let first = 0; first < documents.length; first += DOCUMENTS_AT_ONCE) {
    const vectors = await readTermVectors(
      session,
      sides.target.name,
      documents.slice(first, first + DOCUMENTS_AT_ONCE),
    );
    const found = vectors.flatMap(([field, vector]) => Object.keys(vector.terms).map((term) => [field, term] as const));
    for (const [field, term] of sampleEvenly(found, most))
      terms.set(JSON.stringify([field, term]), [field, "a term of", { term: { [field]: term } }]);
  }
  return probesOf(probedIn(sides), sampleEvenly([...terms.values()], most));
}

/** Whether each field has a value in as many of all documents. */
export function compareFields(session: Session, sides: Sides): Promise<string | undefined> {
  return firstDifference(session, sides, { match_all: {} }, fieldProbes(probedIn(sides)));
}

/** Whether each field, and the terms of the `analysed` documents, find as many of the `searched` ones. */
export async function compareSearches(
  session: Session,
  sides: Sides,
  sample: StoredDocument[],
  most: { searched: number; analysed: number; terms: number },
): Promise<string | undefined> {
  const { sources, target } = sides;
  const searched = sampleEvenly(sample, Math.min(most.searched, ...[target, ...sources].map(windowOf)));
  const terms = await termProbes(session, sides, sampleEvenly(searched, most.analysed), most.terms);
  const among = { ids: { values: searched.map(({ _id }) => _id) } };
  return firstDifference(session, sides, among, [...fieldProbes(probedIn(sides)), ...terms]);
}

/** By field, over all of these shards. A field counts only if each shard that has documents gave its total. */
async function termTotals(session: Session, shards: ShardAddress[]): Promise<Map<string, number>> {
  const perShard = await aFewAtOnce(shards, async (shard) => {
    const documents = await randomDocuments(session, shard, 10, "Rewritten");
    const vectors = await readTermVectors(session, shard.index, documents, shard.primaryNode);
    return documents.length > 0 ? [new Map(vectors.map(([field, vector]) => [field, vector.field_statistics]))] : [];
  });
  const reports = perShard.flat();
  const totals = new Map<string, number>();
  for (const field of reports[0]?.keys() ?? []) {
    const counts = reports.map((report) => report.get(field)?.sum_doc_freq);
    if (!counts.every((count) => count !== undefined)) continue;
    const total = counts.reduce((sum, count) => sum + count, 0);
    // An engine gives -1 for a total that it does not keep.
    if (total >= 0) totals.set(field, total);
  }
  return totals;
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
  for (const [field, inSource] of expected) {
    const inTarget = found.get(field);
    if (!isProbed(sides, field) || inTarget === undefined || inTarget === inSource) continue;
    return `the field ${JSON.stringify(field)} has ${inSource} indexed terms in the source and ${inTarget} in the target`;
  }
  return undefined;
}
