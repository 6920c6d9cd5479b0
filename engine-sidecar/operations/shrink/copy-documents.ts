import { z } from "zod";
import type { ReplyOf, RequestOf } from "../../contract/operations.ts";
import { describeCause, describeRefusal, engineCause, ignoring } from "../../engine/failures.ts";
import type { Handler } from "../../engine/handler.ts";
import { expectIndices, type IndexMetadata } from "../../engine/index-metadata.ts";
import { pageUnderLimit } from "../../engine/pacer.ts";
import { path } from "../../engine/paths.ts";
import { hasPrivileges } from "../../engine/privileges.ts";
import { pageSizeOf } from "../../engine/search.ts";
import { LONG_POLL_SECONDS, type Session } from "../../engine/session.ts";
import { readShardStats } from "../../engine/shard-stats.ts";
import { cancelTask, runningTasks } from "../../engine/tasks.ts";
import {
  copyStatus,
  countSlices,
  limitCopy,
  MOST_AT_ONCE,
  readSlices,
  REINDEX_ACTION,
  UNLIMITED,
} from "./copy-slices.ts";
import { removeBlankTemplate } from "./target-template.ts";

/** The engine's own default for a reindex. */
const MOST_SLICES = 20;

const NO_ROOM = /rejected execution of (coordinating|primary)|Data too large/;

const failure = z.object({ id: z.string().optional(), cause: engineCause.optional(), reason: engineCause.optional() });
const taskReport = z.object({
  completed: z.boolean(),
  task: z.object({ status: copyStatus.optional() }),
  error: engineCause.optional(),
  response: z.object({ canceled: z.string().optional(), failures: z.array(failure) }).optional(),
});
type TaskReport = z.infer<typeof taskReport>;

async function copiesInto(session: Session, marker: string): Promise<string[]> {
  const tasks = await runningTasks(session, REINDEX_ACTION);
  return tasks.filter(({ description }) => description.includes(` to [${marker}]`)).map(({ id }) => id);
}

/** An index's default search pipeline could rewrite the documents that the copy reads. */
function hasSearchPipeline({ settings }: IndexMetadata): boolean {
  return (settings["index.search.default_pipeline"] ?? "_none") !== "_none";
}

function sliceCount(indices: readonly IndexMetadata[]): number {
  // An index without a mapping can't be sliced, and a slice would lose the pipeline that overrides the default one.
  if (indices.some((index) => Object.keys(index.mapping).length === 0 || hasSearchPipeline(index))) return 1;
  const least = (key: string): number => Math.min(...indices.map(({ settings }) => Number(settings[key] ?? Infinity)));
  return Math.min(least("index.number_of_shards"), least("index.max_slices_per_scroll"), MOST_SLICES);
}

async function startCopy(session: Session, request: RequestOf<"copyDocuments">): Promise<string> {
  const { sources, marker, batchSize = MOST_AT_ONCE, documentsPerSecond } = request;
  const names = sources.map((source) => source.name);
  const [indices, figures, keepsVersions] = await Promise.all([
    expectIndices(session, sources),
    readShardStats(session, names),
    // A user may be allowed to create documents and not to overwrite them, and only overwriting can give one a version.
    hasPrivileges(session, marker, ["index"]),
    removeBlankTemplate(session, marker),
  ]);
  const bytesPerDocument = Math.max(
    1,
    ...figures.filter(({ stats }) => stats.documents >= MOST_AT_ONCE).map(({ stats }) => stats.bytes / stats.documents),
  );
  const slices = sliceCount(indices);
  const source = {
    // The names are resolved once. So a copy that starts late is refused, and one that runs outlasts its attempt.
    index: names.map((name) => session.addressOf(name)),
    size: Math.min(
      batchSize,
      pageUnderLimit(documentsPerSecond, slices),
      ...indices.map((index) => pageSizeOf(index, bytesPerDocument)),
    ),
    // An empty pipeline takes the place of a default one.
    search_pipeline: indices.some(hasSearchPipeline) ? {} : undefined,
  };
  // Either mode passes over what is there, which makes a second run safe. Clashing ids then show in the counts.
  const mode = keepsVersions ? { version_type: "external" } : { op_type: "create" };
  const { task } = await session.send({
    method: "POST",
    path: "/_reindex",
    // With `require_alias`, a copy that outlives its target can't create a new one.
    query: {
      wait_for_completion: false,
      require_alias: true,
      slices,
      requests_per_second: documentsPerSecond ?? UNLIMITED,
    },
    body: { source, dest: { index: marker, ...mode, routing: "keep", pipeline: "_none" }, conflicts: "proceed" },
    reply: z.object({ task: z.string() }),
  });
  return task;
}

/** `undefined` when the task was lost with its node. */
async function awaitTask(session: Session, task: string): Promise<TaskReport | undefined> {
  const request = { path: path`/_tasks/${task}`, reply: taskReport };
  const waited = await session
    .send({ ...request, query: { wait_for_completion: true, timeout: `${LONG_POLL_SECONDS}s` } })
    .catch(ignoring("Busy", "Conflict"));
  return waited ?? session.send(request).catch(ignoring("Conflict"));
}

function describeFailure({ error, response }: TaskReport): string | undefined {
  const [first] = response?.failures ?? [];
  if (first?.cause) return describeRefusal(first.id, first.cause);
  const cause = error ?? first?.reason;
  if (cause) return describeCause(cause);
  return response?.canceled ? `it was cancelled ${response.canceled}` : undefined;
}

/** Whether its attempt ended in the moment before it had found the sources. */
function lostItsAlias(session: Session, report: TaskReport): boolean {
  const missing = /no such index \[([^\]]+)\]/.exec(describeFailure(report) ?? "")?.[1];
  return missing !== undefined && session.ownsAlias(missing);
}

async function awaitCopy(session: Session, task: string, batchSize: number): Promise<ReplyOf<"copyDocuments">> {
  const report = await awaitTask(session, task);
  if (!report || lostItsAlias(session, report)) return { finished: false, progress: 0 };
  // The engine counts a batch in documents, and a few large ones can be more than a node takes at once.
  if (session.attempt && batchSize > 1 && NO_ROOM.test(describeFailure(report) ?? ""))
    return { finished: false, progress: 0, batchSize: Math.ceil(batchSize / 4) };
  const slices = report.completed ? undefined : await readSlices(session, task);
  const { done, total } = slices ?? countSlices(report.task.status ? [report.task.status] : []);
  return {
    task,
    finished: report.completed,
    progress: total === 0 ? 0 : done / total,
    failure: describeFailure(report),
    pacedDocuments: done,
  };
}

export const copyDocuments: Handler<"copyDocuments"> = async (session, request) => {
  const { marker, task, batchSize = MOST_AT_ONCE, documentsPerSecond } = request;
  if (task === undefined) {
    const [running] = await copiesInto(session, marker);
    return { task: running ?? (await startCopy(session, request)), finished: false, progress: 0, pacedDocuments: 0 };
  }
  const limitRefusal = await limitCopy(session, task, documentsPerSecond);
  return { pacedDocuments: 0, limitRefusal, ...(await awaitCopy(session, task, batchSize)) };
};

export const cancelCopy: Handler<"cancelCopy"> = async (session, { marker }) => {
  const [running] = await Promise.all([copiesInto(session, marker), removeBlankTemplate(session, marker)]);
  for (const task of running) await cancelTask(session, task);
  return { stopped: running.length === 0 };
};
