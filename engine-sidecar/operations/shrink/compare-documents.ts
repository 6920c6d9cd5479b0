import type { RequestOf } from "../../contract/operations.ts";
import type { Comparison } from "../../contract/shrink.ts";
import { DigestThreads } from "../../engine/digest-threads.ts";
import {
  digestShard,
  fetchDocuments,
  inReadableForm,
  isSameDocument,
  randomDocuments,
  type Form,
  type StoredDocument,
} from "../../engine/documents.ts";
import type { Handler } from "../../engine/handler.ts";
import { expectIndices } from "../../engine/index-metadata.ts";
import { pollPacedJob } from "../../engine/paced-job.ts";
import { sumDigests, type Digest } from "../../engine/page-digest.ts";
import { aFewAtOnce, countIn, shardsOf, type ShardAddress } from "../../engine/search.ts";
import type { Session } from "../../engine/session.ts";
import { readShardStats, type CopyStats } from "../../engine/shard-stats.ts";
import { withRoomForGarbage } from "../../heap-growth.ts";
import { compareFields, compareSearches, compareTermTotals, type Sides } from "./compare-indexed.ts";

const SAMPLE_SIZE = 1000;
/** From this many documents on both sides together, `Full` uses threads, and reads the shards in about `SLICES` parts. */
const LARGE = 40_000;
const SLICES = 8;
/** Linked segments can hardly differ in single terms. Documents that were indexed again can. */
const SEARCHES = {
  linked: { searched: 100, analysed: 3, terms: 30 },
  reindexed: { searched: 2 * SAMPLE_SIZE, analysed: SAMPLE_SIZE, terms: 2000 },
};

/** The pacer counts reads, and a document is compared by one on each side. */
const SIDES = 2;

type Findings = Omit<Comparison, "finished">;

interface Task extends Sides {
  session: Session;
  request: RequestOf<"compareDocuments">;
  sourceShards: ShardAddress[];
  targetShards: ShardAddress[];
  /** Over all of these shards. Nested documents count, so progress may end short of 1. */
  documents: number;
  primaries: CopyStats[];
  hasDeletions: boolean;
  findings: Findings;
}

/** Gives the sample, without its content. */
async function compareSample({ session, request, sourceShards, findings }: Task): Promise<StoredDocument[]> {
  const perShard = await aFewAtOnce(sourceShards, (shard) =>
    inReadableForm(session, async (reader, form) => {
      const originals = await randomDocuments(reader, shard, Math.ceil(SAMPLE_SIZE / sourceShards.length), form);
      await reader.pace(SIDES * originals.length);
      const copies = await fetchDocuments(reader, request.target.name, originals, form);
      for (const [position, original] of originals.entries()) {
        const copy = copies[position];
        if (copy && isSameDocument(copy, original, request.versions)) continue;
        const problem = copy ? "differs in" : "is missing from";
        findings.difference ??= `document ${JSON.stringify(original._id)} of ${shard.index} ${problem} the target`;
      }
      findings.compared += originals.length;
      if (request.level === "Sample") findings.progress += 1 / sourceShards.length;
      return originals.map(({ _id, _routing }) => ({ _id, _routing }));
    }),
  );
  return perShard.flat();
}

async function compareIndexed(task: Task, sample: StoredDocument[]): Promise<string | undefined> {
  const { session, request, sourceShards, targetShards, hasDeletions } = task;
  const differences = await Promise.all([
    request.level === "Full" ? compareFields(session, task) : undefined,
    compareSearches(session, task, sample, request.versions ? SEARCHES.linked : SEARCHES.reindexed),
    request.versions || hasDeletions ? undefined : compareTermTotals(session, task, sourceShards, targetShards),
  ]);
  return differences.find(Boolean);
}

type Slice = ShardAddress & { query?: object };

/** A shard is read page after page, so one that is much larger than the rest is cut into ranges of sequence numbers. */
function slicesOf({ primaries, documents, sources, target }: Task, address: ShardAddress): Slice[] {
  const uuid = [target, ...sources].find(({ name }) => name === address.index)?.uuid;
  const stats = primaries.find((copy) => copy.uuid === uuid && copy.shard === address.shard)?.stats;
  if (!stats || documents < LARGE) return [address];
  const count = Math.round((SLICES * stats.documents) / documents);
  if (count <= 1) return [address];
  // The first and the last slice are open at their outer ends.
  const bound = (at: number): number | undefined =>
    at > 0 && at < count ? Math.floor((stats.maxSeqNo * at) / count) : undefined;
  return Array.from({ length: count }, (_, at) => ({
    ...address,
    query: { range: { _seq_no: { gte: bound(at), lt: bound(at + 1) } } },
  }));
}

async function compareDigests(
  task: Task,
  session: Session,
  form: Form,
  threads?: DigestThreads,
): Promise<string | undefined> {
  const { request, sourceShards, targetShards, documents, findings } = task;
  const ofSources = new Map<ShardAddress, Digest>();
  const ofTarget = new Map<ShardAddress, Digest>();
  const totalOf = (side: typeof ofTarget): Digest => sumDigests([...side.values()]);
  const how = { versions: request.versions, form, digest: threads?.digest.bind(threads) };
  await aFewAtOnce(
    [...targetShards, ...sourceShards].flatMap((shard) => slicesOf(task, shard)),
    async (slice) => {
      for await (const soFar of digestShard(session, slice, how)) {
        const side = slice.index === request.target.name ? ofTarget : ofSources;
        side.set(slice, soFar);
        // A first page is never aborted, so one can still come for a reading that has been given up.
        if (session.signal.aborted) continue;
        findings.compared = totalOf(ofSources).count;
        findings.progress = (findings.compared + totalOf(ofTarget).count) / documents;
      }
    },
  );
  const source = totalOf(ofSources);
  const target = totalOf(ofTarget);
  if (source.count !== target.count) return `the source has ${source.count} documents and the target ${target.count}`;
  return source.sum === target.sum
    ? undefined
    : "the digests of all documents differ, so at least one document changed";
}

/** Reads every document of both sides. */
async function compareEveryDocument(task: Task): Promise<string | undefined> {
  const threads = task.documents >= LARGE ? new DigestThreads() : undefined;
  try {
    return await withRoomForGarbage(() =>
      inReadableForm(task.session, (reader, form) => compareDigests(task, reader, form, threads)),
    );
  } finally {
    await threads?.stop();
  }
}

async function compareCounts({ session, sources, target }: Task): Promise<string | undefined> {
  const [expected, found] = await Promise.all([countIn(session, sources), countIn(session, [target])]);
  return expected === found ? undefined : `the sources have ${expected} documents and the target ${found}`;
}

async function prepare(session: Session, request: Task["request"], findings: Findings): Promise<Task> {
  const names = [request.target, ...request.sources].map(({ name }) => name);
  const [[target, ...sources], figures] = await Promise.all([
    expectIndices(session, [request.target, ...request.sources]),
    readShardStats(session, names),
  ]);
  const primaries = figures.filter((copy) => copy.primary);
  const total = (key: "bytes" | "documents"): number => primaries.reduce((sum, copy) => sum + copy.stats[key], 0);
  const documents = Math.max(1, total("documents"));
  const bytesPerDocument = total("bytes") / documents;
  return {
    session,
    request,
    sources,
    target,
    targetShards: shardsOf(target, bytesPerDocument),
    sourceShards: sources.flatMap((source) => shardsOf(source, bytesPerDocument)),
    documents,
    primaries,
    hasDeletions: figures.some((copy) => copy.deleted > 0),
    findings,
    except: request.except ?? [],
  };
}

/** From the cheapest comparison to the costliest, until one finds a difference. Polls read `findings` meanwhile. */
async function compare(session: Session, request: Task["request"], findings: Findings): Promise<void> {
  const task = await prepare(session, request, findings);
  if (request.except) findings.difference = await compareCounts(task);
  if (request.level === "Count") return;
  if (findings.difference) return;
  const sample = await compareSample(task);
  if (request.indexed) findings.difference ??= await compareIndexed(task, sample);
  if (request.level === "Full") findings.difference ??= await compareEveryDocument(task);
}

export const compareDocuments: Handler<"compareDocuments"> = async ({ host }, { documentsPerSecond, ...request }) => {
  const reply = await pollPacedJob<Findings>(host, {
    key: `compare ${JSON.stringify(request)}`,
    documentsPerSecond: documentsPerSecond && SIDES * documentsPerSecond,
    initial: { compared: 0, progress: 0 },
    work: (session, findings) => compare(session, request, findings),
  });
  const progress = reply.finished ? 1 : Math.min(reply.progress, 1);
  return { ...reply, progress, pacedDocuments: reply.pacedDocuments / SIDES };
};
