import type { RequestOf } from "../../contract/operations.ts";
import type { Comparison } from "../../contract/shrink.ts";
import {
  digestShard,
  fetchDocuments,
  isSameDocument,
  randomDocuments,
  shardsOf,
  type ShardAddress,
} from "../../engine/documents.ts";
import type { Handler } from "../../engine/handler.ts";
import { expectIndices } from "../../engine/index-metadata.ts";
import { LONG_POLL_SECONDS, Session } from "../../engine/session.ts";
import { readShardStats } from "../../engine/shard-stats.ts";
import { withRoomForGarbage } from "../../heap-growth.ts";

const SAMPLE_SIZE = 1000;
const SHARDS_AT_ONCE = 4;

type Findings = Omit<Comparison, "finished">;

interface Task {
  session: Session;
  request: RequestOf<"compareDocuments">;
  sourceShards: ShardAddress[];
  targetShards: ShardAddress[];
  /** Over all of these shards. Nested documents count, so progress may end short of 1. */
  documents: number;
  findings: Findings;
}

async function eachShard(shards: ShardAddress[], work: (shard: ShardAddress) => Promise<void>): Promise<void> {
  const queue = shards.values();
  const worker = async (): Promise<void> => {
    for (const shard of queue) await work(shard);
  };
  await Promise.all(Array.from({ length: SHARDS_AT_ONCE }, worker));
}

async function compareSample({ session, request, sourceShards, findings }: Task): Promise<void> {
  await eachShard(sourceShards, async (shard) => {
    const originals = await randomDocuments(session, shard, Math.ceil(SAMPLE_SIZE / sourceShards.length));
    const copies = await fetchDocuments(session, request.target.name, originals);
    originals.forEach((original, position) => {
      const copy = copies[position];
      if (copy && isSameDocument(copy, original, request.versions)) return;
      findings.difference ??= `document ${JSON.stringify(original._id)} of ${shard.index} ${copy ? "differs in" : "is missing from"} the target`;
    });
    findings.compared += originals.length;
    findings.progress += 1 / sourceShards.length;
  });
}

async function compareDigests({
  session,
  request,
  sourceShards,
  targetShards,
  documents,
  findings,
}: Task): Promise<void> {
  const [source, target] = [
    { count: 0, sum: 0n },
    { count: 0, sum: 0n },
  ];
  const cleanup = (): Session => new Session(session.host, AbortSignal.timeout(5000));
  await eachShard([...targetShards, ...sourceShards], async (shard) => {
    const digest = shard.index === request.target.name ? target : source;
    for await (const page of digestShard(session, shard, { versions: request.versions, cleanup })) {
      digest.sum += page.sum;
      digest.count += page.count;
      findings.compared = source.count;
      findings.progress = (source.count + target.count) / documents;
    }
  });
  if (source.count !== target.count)
    findings.difference = `the source has ${source.count} documents and the target ${target.count}`;
  else if (source.sum !== target.sum)
    findings.difference = "the digests of all documents differ, so at least one document changed";
}

async function compare(session: Session, request: Task["request"], findings: Findings): Promise<void> {
  const refs = [request.target, ...request.sources];
  const [indices, figures] = await Promise.all([
    expectIndices(session, refs),
    readShardStats(
      session,
      refs.map((ref) => ref.name),
    ),
  ]);
  const total = (key: "bytes" | "documents"): number =>
    figures.reduce((sum, copy) => sum + (copy.primary ? copy.stats[key] : 0), 0);
  const documents = Math.max(1, total("documents"));
  const [targetShards = [], ...perSource] = indices.map((index) => shardsOf(index, total("bytes") / documents));
  const task = { session, request, sourceShards: perSource.flat(), targetShards, documents, findings };
  await (request.level === "Full" ? withRoomForGarbage(() => compareDigests(task)) : compareSample(task));
}

export const compareDocuments: Handler<"compareDocuments"> = async ({ host }, request) => {
  const { finished, state } = await host.jobs.poll<Findings>(
    `compare ${JSON.stringify(request)}`,
    LONG_POLL_SECONDS * 1000,
    { compared: 0, progress: 0 },
    (findings, signal) => compare(new Session(host, signal), request, findings),
  );
  return { ...state, finished, progress: finished ? 1 : Math.min(state.progress, 1) };
};
