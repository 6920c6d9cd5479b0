import { setTimeout as delay } from "node:timers/promises";
import { z } from "zod";
import type { Session } from "../../engine/session.ts";

const tasks = z.object({
  tasks: z.array(z.object({ description: z.string().default("") })).default([]),
  node_failures: z.array(z.unknown()).default([]),
  task_failures: z.array(z.unknown()).default([]),
});

/** Returns once no write that had passed the block is still at work in a shard. */
export async function drainWrites(session: Session, index: string): Promise<void> {
  const query = { actions: "indices:data/write/bulk[s]*", detailed: true, group_by: "none" };
  for (;;) {
    const reply = await session.send({ path: "/_tasks", query, reply: tasks });
    const isWhole = reply.node_failures.length + reply.task_failures.length === 0;
    if (isWhole && !reply.tasks.some(({ description }) => description.includes(`index[${index}]`))) return;
    await delay(5);
  }
}
