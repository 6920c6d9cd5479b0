import { z } from "zod";
import type { Session } from "./session.ts";

const running = z.object({ snapshot: z.string(), indices: z.array(z.object({ name: z.string() })).default([]) });
const reply = z.object({ snapshots: z.object({ snapshots: z.array(running) }).optional() });

/** By index: a snapshot that is copying it. The cluster state tells this to a user who may not ask about snapshots. */
export async function runningSnapshots(session: Session): Promise<Map<string, string>> {
  const query = { filter_path: "snapshots.snapshots.snapshot,snapshots.snapshots.indices.name" };
  const { snapshots } = await session.send({ path: "/_cluster/state/customs", query, reply });
  return new Map(
    snapshots?.snapshots.flatMap(({ snapshot, indices }) => indices.map(({ name }) => [name, snapshot] as const)),
  );
}
