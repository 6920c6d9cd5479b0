import { z } from "zod";
import { OperationError } from "../contract/errors.ts";
import type { Session } from "./session.ts";

const STATE_NOT_RECOVERED = "1";

/** The `blocks` of a cluster state. */
export const clusterBlocks = z.object({ global: z.record(z.string(), z.unknown()).default({}) }).prefault({});

/** Until a restarted cluster has recovered its state, every index looks deleted. */
export function checkRecovered({ global }: z.infer<typeof clusterBlocks>): void {
  if (STATE_NOT_RECOVERED in global) throw new OperationError("Busy", "The cluster has not recovered its state yet");
}

export async function expectRecovered(session: Session): Promise<void> {
  const query = { filter_path: "blocks.global" };
  checkRecovered(
    (await session.send({ path: "/_cluster/state/blocks", query, reply: z.object({ blocks: clusterBlocks }) })).blocks,
  );
}
