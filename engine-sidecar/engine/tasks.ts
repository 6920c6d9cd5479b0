import { setTimeout as delay } from "node:timers/promises";
import { z } from "zod";
import { ignoring } from "./failures.ts";
import { path } from "./paths.ts";
import type { Session } from "./session.ts";

const task = z.object({
  node: z.string(),
  id: z.number(),
  description: z.string().default(""),
  parent_task_id: z.string().optional(),
});

export interface Task {
  id: string;
  description: string;
  parentId?: string;
}

/** The running tasks of one action. Those that another task has started are left out, unless they are asked for. */
export async function runningTasks(session: Session, action: string, { withChildren = false } = {}): Promise<Task[]> {
  const query = { actions: action, detailed: true, group_by: "none" };
  const { tasks } = await session.send({
    path: "/_tasks",
    query,
    reply: z.object({ tasks: z.array(task).default([]) }),
  });
  return tasks
    .filter((found) => withChildren || !found.parent_task_id)
    .map(({ node, id, description, parent_task_id: parentId }) => ({ id: `${node}:${id}`, description, parentId }));
}

/** It does not wait for the task to end. One that has just ended is no failure. */
export async function cancelTask(session: Session, id: string): Promise<void> {
  await session
    .send({ method: "POST", path: path`/_tasks/${id}/_cancel`, reply: z.object({}) })
    .catch(ignoring("Conflict"));
}

/** Waits so long for these tasks to end, and gives the ids of those that `list` still has then. */
export async function awaitTasks(
  ids: string[],
  longestMs: number,
  list: () => Promise<{ id: string }[]>,
): Promise<string[]> {
  const giveUpAt = performance.now() + longestMs;
  let left = ids;
  while (left.length > 0 && performance.now() < giveUpAt) {
    await delay(10);
    const running = new Set((await list()).map(({ id }) => id));
    left = left.filter((id) => running.has(id));
  }
  return left;
}
