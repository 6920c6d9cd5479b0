import { z } from "zod";
import type { Session } from "./session.ts";

const task = z.object({
  node: z.string(),
  id: z.number(),
  description: z.string().default(""),
  parent_task_id: z.string().optional(),
});

/** The running tasks of one action. Those that another task has started are left out, unless they are asked for. */
export async function runningTasks(
  session: Session,
  action: string,
  { withChildren = false } = {},
): Promise<{ id: string; description: string }[]> {
  const query = { actions: action, detailed: true, group_by: "none" };
  const { tasks } = await session.send({
    path: "/_tasks",
    query,
    reply: z.object({ tasks: z.array(task).default([]) }),
  });
  return tasks
    .filter((found) => withChildren || !found.parent_task_id)
    .map(({ node, id, description }) => ({ id: `${node}:${id}`, description }));
}
