import { z } from "zod";
import type { IndexRef } from "../../contract/names.ts";
import { describeCause, engineCause, ignoring } from "../../engine/failures.ts";
import type { Handler } from "../../engine/handler.ts";
import { expectIndices } from "../../engine/index-metadata.ts";
import { path } from "../../engine/paths.ts";
import { LONG_POLL_SECONDS, type Session } from "../../engine/session.ts";
import { runningTasks } from "../../engine/tasks.ts";

const counts = z.object({ total: z.number(), created: z.number(), version_conflicts: z.number() });
const failure = z.object({ id: z.string().optional(), cause: engineCause.optional(), reason: engineCause.optional() });
const taskReport = z.object({
  completed: z.boolean(),
  task: z.object({ status: counts.optional() }),
  error: engineCause.optional(),
  response: z.object({ canceled: z.string().optional(), failures: z.array(failure) }).optional(),
});
type TaskReport = z.infer<typeof taskReport>;

async function copiesInto(session: Session, marker: string): Promise<string[]> {
  const tasks = await runningTasks(session, "indices:data/write/reindex");
  return tasks.filter(({ description }) => description.includes(` to [${marker}]`)).map(({ id }) => id);
}

async function startCopy(session: Session, sources: IndexRef[], marker: string): Promise<string> {
  await expectIndices(session, sources);
  const { task } = await session.send({
    method: "POST",
    path: "/_reindex",
    // With `require_alias`, a copy that outlives its target can't create a new one.
    query: { wait_for_completion: false, require_alias: true, slices: "auto" },
    body: {
      source: { index: sources.map((source) => source.name) },
      // Passing over what is there makes a second run safe. Clashing ids then show in the counts.
      dest: { index: marker, op_type: "create", routing: "keep", pipeline: "_none" },
      conflicts: "proceed",
    },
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
  // The engine's reason can quote the document, which has no place in a status.
  if (first?.cause)
    return `document ${JSON.stringify(first.id)} was refused: ${describeCause({ ...first.cause, caused_by: undefined }).replace(/\.? Preview of .*/s, "")}`;
  const cause = error ?? first?.reason;
  return cause ? describeCause(cause) : response?.canceled && `it was cancelled ${response.canceled}`;
}

export const copyDocuments: Handler<"copyDocuments"> = async (session, { sources, marker, task }) => {
  if (task === undefined) {
    const [running] = await copiesInto(session, marker);
    return { task: running ?? (await startCopy(session, sources, marker)), finished: false, progress: 0 };
  }
  const report = await awaitTask(session, task);
  if (!report) return { finished: false, progress: 0 };
  const { total = 0, created = 0, version_conflicts = 0 } = report.task.status ?? {};
  return {
    task,
    finished: report.completed,
    progress: total && (created + version_conflicts) / total,
    failure: describeFailure(report),
  };
};

export const cancelCopy: Handler<"cancelCopy"> = async (session, { marker }) => {
  const running = await copiesInto(session, marker);
  for (const task of running)
    await session
      .send({ method: "POST", path: path`/_tasks/${task}/_cancel`, reply: z.object({}) })
      .catch(ignoring("Conflict"));
  return { stopped: running.length === 0 };
};
