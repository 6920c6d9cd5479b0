import { z } from "zod";
import type { Session } from "./session.ts";

/**
 * Returns once the master has made the change that it is at, and those in its queue with this priority or a higher one. It
 * applies each change after all other nodes, so until then it shows an older state than the one under which they work.
 */
export async function awaitMaster(session: Session, priority: "immediate" | "urgent"): Promise<void> {
  const query = { wait_for_events: priority, filter_path: "timed_out" };
  await session.send({ path: "/_cluster/health", query, reply: z.object({}) });
}
