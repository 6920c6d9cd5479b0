import { z } from "zod";
import { isPermanent, OperationError, returningFailure } from "../../contract/errors.ts";
import { path } from "../../engine/paths.ts";
import type { Session } from "../../engine/session.ts";

// The engine runs a copy as slices. Each writes a batch, and then sleeps for as long as its share of the limit demands. The
// copy's own task knows only of the slices that have ended, and the others don't get the share of one that has.

export const REINDEX_ACTION = "indices:data/write/reindex";
/** The engine's own default for a batch. */
export const MOST_AT_ONCE = 1000;

/** How the engine spells "no limit". */
export const UNLIMITED = -1;
/** A slice keeps its scroll for five minutes beyond the sleep that it expects. A lower limit must not add that much at once. */
const LONGEST_ADDED_SLEEP_SECONDS = 240;

const progress = z.object({ total: z.number(), created: z.number(), version_conflicts: z.number() });
export const copyStatus = progress.extend({ requests_per_second: z.number(), slices: z.array(z.unknown()).optional() });
export type CopyStatus = z.infer<typeof copyStatus>;

const listedTask = z.object({
  node: z.string(),
  id: z.number(),
  parent_task_id: z.string().optional(),
  status: copyStatus.optional(),
});

export interface Slices {
  running: CopyStatus[];
  /** Over these and those that have ended. A document that the target had already counts as done. */
  done: number;
  total: number;
}

export function countSlices(statuses: CopyStatus[]): Pick<Slices, "done" | "total"> {
  return {
    done: statuses.reduce((sum, { created, version_conflicts }) => sum + created + version_conflicts, 0),
    total: statuses.reduce((sum, { total }) => sum + total, 0),
  };
}

/** It is `undefined` if the copy does not run. A copy of one slice has no task but its own. */
export async function readSlices(session: Session, task: string): Promise<Slices | undefined> {
  const { tasks } = await session.send({
    path: "/_tasks",
    query: { actions: REINDEX_ACTION, nodes: task.slice(0, task.indexOf(":")), detailed: true, group_by: "none" },
    reply: z.object({ tasks: z.array(listedTask).default([]) }),
  });
  const own = tasks.find(({ node, id }) => `${node}:${id}` === task)?.status;
  if (!own) return undefined;
  const children = tasks.flatMap(({ parent_task_id, status }) => (parent_task_id === task && status ? [status] : []));
  return { running: own.slices ? children : [own], ...countSlices([own, ...children]) };
}

/** The limit to tell the engine next, on the way to `wanted`. It is `undefined` if the running slices have that. */
export function nextLimit(shares: number[], wanted = Infinity): number | undefined {
  if (shares.length === 0) return undefined;
  const present = shares.reduce((sum, share) => sum + (share === UNLIMITED ? Infinity : share), 0);
  if (present === wanted || Math.abs(present / wanted - 1) < 0.01) return undefined;
  if (wanted === Infinity) return UNLIMITED;
  const documentsAtOnce = shares.length * MOST_AT_ONCE;
  return Math.max(wanted, documentsAtOnce / (documentsAtOnce / present + LONGEST_ADDED_SLEEP_SECONDS));
}

/** Gives a running copy this limit. If the engine refuses, the copy goes on as it is, and this says why. */
export async function limitCopy(session: Session, task: string, wanted?: number): Promise<string | undefined> {
  const { running = [] } = (await readSlices(session, task)) ?? {};
  const shares = running.map(({ requests_per_second }) => requests_per_second);
  const limit = nextLimit(shares, wanted);
  if (limit === undefined) return undefined;
  const request = { path: path`/_reindex/${task}/_rethrottle`, query: { requests_per_second: limit } };
  const reply = await session.send({ method: "POST", ...request, reply: z.object({}) }).catch(returningFailure);
  // After any other failure, the next poll finds the old limit and tries again.
  return reply instanceof OperationError && isPermanent(reply.code) ? reply.message : undefined;
}
