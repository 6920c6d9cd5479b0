import { z } from "zod";
import { isObject } from "../../../definition/exact-json.ts";
import { mergeMappings } from "../../../definition/index-merging.ts";
import { dynamicChoices, leavesOf } from "../../../definition/mapping-tree.ts";
import { inFamilies, routingOf } from "../../../definition/shard-families.ts";
import { OperationError } from "../../contract/errors.ts";
import type { ReplyOf, RequestOf } from "../../contract/operations.ts";
import { scanShard } from "../../engine/documents.ts";
import type { Handler } from "../../engine/handler.ts";
import { refresh } from "../../engine/index-calls.ts";
import { expectIndices, type IndexMetadata } from "../../engine/index-metadata.ts";
import { MANY_SOURCES_ABANDONED_MS } from "../../engine/jobs.ts";
import { pollPacedJob } from "../../engine/paced-job.ts";
import { aFewAtOnce, searchIndices, shardsOf, type ShardAddress } from "../../engine/search.ts";
import type { Session } from "../../engine/session.ts";
import { readShardStats } from "../../engine/shard-stats.ts";
import { clashAmong, idsPerLookup } from "./clashing-ids.ts";

/** Documents times shards. Beyond it, looking up every id would cost more than the copy, whose counts show a clash too. */
const MOST_LOOKUPS = 2e8;

const EVERY = { match_all: {} };

type Findings = Omit<ReplyOf<"screenDocuments">, "finished">;

/** A shard, with the sequence number above which its documents are new. */
type Part = ShardAddress & { since?: number };

const newIn = ({ since }: Part): object | undefined =>
  since === undefined ? undefined : { range: { _seq_no: { gt: since } } };

const found = z.object({ hits: z.object({ hits: z.array(z.unknown()) }) });

/** The query, if it finds any document. */
async function ifAnyMatch(session: Session, indices: IndexMetadata[], query: object): Promise<object | undefined> {
  const body = { size: 1, query, _source: false, track_total_hits: false };
  const pages = await searchIndices(session, indices, body, found);
  return pages.some(({ hits }) => hits.hits.length > 0) ? query : undefined;
}

/** The query that finds the documents with a routing of their own. `undefined` if there are none. */
async function routedIn(session: Session, indices: IndexMetadata[]): Promise<object | undefined> {
  if (indices.every(({ mapping }) => !("_field_names" in mapping)))
    return ifAnyMatch(session, indices, { exists: { field: "_routing" } });
  // `exists` misses documents where `_field_names` was ever off.
  try {
    return await ifAnyMatch(session, indices, { range: { _routing: { gte: "" } } });
  } catch (error) {
    // A cluster may forbid the range as too expensive.
    if (error instanceof OperationError && error.code === "Rejected") return EVERY;
    throw error;
  }
}

/** Looks each id that `suspects` finds in the shard up in all the shards that it will be joined with. */
async function clashOf(
  session: Session,
  part: Part,
  suspects: object,
  { indices, shards }: { indices: IndexMetadata[]; shards?: number[] },
): Promise<Findings["clash"]> {
  const search = { size: idsPerLookup(indices), query: suspects, _source: false } as const;
  for await (const documents of scanShard(session, part, search)) {
    const ids = documents.map(({ _id }) => _id);
    const clash = await clashAmong(session, indices, ids, shards);
    if (clash) return clash;
  }
  return undefined;
}

function valueAmong(value: unknown, fields: ReadonlySet<string>, at = ""): string | undefined {
  if (value === null) return undefined;
  if (Array.isArray(value)) return value.map((item) => valueAmong(item, fields, at)).find(Boolean);
  if (fields.has(at)) return at;
  const members = isObject(value) ? Object.entries(value) : [];
  return members.map(([name, inner]) => valueAmong(inner, fields, at ? `${at}.${name}` : name)).find(Boolean);
}

/** The fields that only other indices map, and the query for the documents of one index that may hold them unmapped. */
interface Foreign {
  fields: ReadonlySet<string>;
  suspects: object;
}

async function unmappedIn(session: Session, part: Part, { fields, suspects }: Foreign): Promise<Findings["unmapped"]> {
  const query = { bool: { filter: [suspects, newIn(part) ?? EVERY] } };
  for await (const documents of scanShard(session, part, { query })) {
    for (const { _id, _source } of documents) {
      const field = valueAmong(_source, fields);
      if (field) return { id: _id, index: part.index, field };
    }
  }
  return undefined;
}

/**
 * A mapping that spells out `dynamic` may have had it off, whatever it says today, since an engine never removes the key.
 * In any other, a value stays unmapped only at the field limit, and the engine marks such a document.
 */
function suspectsOfUnmapped({ mapping }: IndexMetadata): object {
  return dynamicChoices(mapping).length > 0 ? EVERY : { exists: { field: "_ignored" } };
}

function foreignByIndex(indices: IndexMetadata[]): Map<string, Foreign> {
  if (indices.length === 1) return new Map();
  const union = leavesOf(mergeMappings(indices.map(({ mapping }) => mapping)).mapping).map(({ name }) => name);
  return new Map(
    indices.map((index) => {
      const own = new Set(leavesOf(index.mapping).map(({ name }) => name));
      const fields = new Set(union.filter((name) => !own.has(name)));
      return [index.name, { fields, suspects: suspectsOfUnmapped(index) }];
    }),
  );
}

async function screen(
  session: Session,
  { sources, runs }: RequestOf<"screenDocuments">,
  findings: Findings,
): Promise<void> {
  const [indices, figures] = await Promise.all([
    expectIndices(session, sources),
    readShardStats(
      session,
      sources.map(({ name }) => name),
    ),
  ]);
  const primaries = figures.filter((copy) => copy.primary);
  const documents = primaries.reduce((sum, { stats }) => sum + stats.documents, 0);
  const bytes = primaries.reduce((sum, { stats }) => sum + stats.bytes, 0);
  const parts = indices.map((index, at) =>
    shardsOf(index, Math.max(1, bytes / Math.max(1, documents))).map((address) => ({
      ...address,
      since: sources[at]?.since?.[address.shard],
    })),
  );
  // Read before the refresh, so that every write up to them is searched.
  findings.seqNos = indices.map(({ name, uuid }, at) =>
    (parts[at] ?? []).map(({ shard }) => {
      const copy = primaries.find((primary) => primary.uuid === uuid && primary.shard === shard);
      if (!copy) throw new OperationError("Busy", `Shard ${shard} of ${name} gives no figures`);
      return copy.stats.checkpoint;
    }),
  );
  await aFewAtOnce(indices, ({ name }) => refresh(session, name));

  // In one index, an id leads to one shard unless a document was given a routing of its own.
  const all = parts.flat();
  const looksAtEvery = indices.length > 1 && documents * all.length <= MOST_LOOKUPS;
  const suspects = looksAtEvery ? EVERY : await routedIn(session, indices);
  const foreignIn = foreignByIndex(indices);
  const families = inFamilies([...all.keys()], runs ?? 1, routingOf(indices[0]?.settings ?? {}));
  await aFewAtOnce(all, async (part) => {
    const shards = runs === undefined ? undefined : families.find((family) => family.includes(part.shard));
    const foreign = foreignIn.get(part.index);
    if (suspects && !findings.clash) {
      const clash = await clashOf(session, part, newIn(part) ?? suspects, { indices, shards });
      findings.clash ??= clash;
    }
    if (foreign?.fields.size && !findings.unmapped) {
      const unmapped = await unmappedIn(session, part, foreign);
      findings.unmapped ??= unmapped;
    }
  });
}

export const screenDocuments: Handler<"screenDocuments"> = ({ host }, { documentsPerSecond, ...request }) =>
  pollPacedJob<Findings>(host, {
    key: `screen ${JSON.stringify(request)}`,
    documentsPerSecond,
    initial: { seqNos: [] },
    work: (session, findings) => screen(session, request, findings),
    abandonedMs: MANY_SOURCES_ABANDONED_MS,
  });
