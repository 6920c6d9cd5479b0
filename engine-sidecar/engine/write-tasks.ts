import { z } from "zod";
import type { Session } from "./session.ts";

const SHARD_WRITE = "indices:data/write/bulk[s]";
const CLIENT_WRITES = ["index", "delete", "bulk"].map((kind) => `indices:data/write/${kind}`);

const task = z
  .object({
    node: z.string(),
    id: z.number(),
    action: z.string(),
    description: z.string().default(""),
    parent_task_id: z.string().optional(),
  })
  .transform(({ node, id, action, description, parent_task_id }) => ({
    id: `${node}:${id}`,
    parent: parent_task_id,
    isOnShard: action.startsWith(SHARD_WRITE),
    description,
  }));

/** A client's write, or its part for one shard. The description can quote a document, and must go nowhere. */
export type WriteTask = z.infer<typeof task>;

const reply = z.object({
  tasks: z.array(task).default([]),
  node_failures: z.array(z.unknown()).default([]),
  task_failures: z.array(z.unknown()).default([]),
});

/** The writes that are at work or waiting. `isWhole` says whether every node has answered. */
export async function runningWrites(session: Session): Promise<{ tasks: WriteTask[]; isWhole: boolean }> {
  const query = { actions: [`${SHARD_WRITE}*`, ...CLIENT_WRITES].join(), detailed: true, group_by: "none" };
  const { tasks, node_failures, task_failures } = await session.send({ path: "/_tasks", query, reply });
  return { tasks, isWhole: node_failures.length + task_failures.length === 0 };
}

export function isOnShardOf(index: string, { isOnShard, description }: WriteTask): boolean {
  return isOnShard && description.includes(`index[${index}]`);
}

/** The names of indices and aliases that a client has written to, as it gave them. */
export function namesGivenBy({ isOnShard, description }: WriteTask): string[] {
  if (isOnShard) return [];
  const [, ofBulk] = /^requests\[\d+\], indices\[(.*)\]$/.exec(description) ?? [];
  if (ofBulk !== undefined) return ofBulk.split(/, ?/);
  return /^(?:index|delete) \{\[(.*?)\]\[/.exec(description)?.slice(1) ?? [];
}
