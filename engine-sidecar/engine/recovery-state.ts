import { z } from "zod";
import { OperationError } from "../contract/errors.ts";
import type { Session } from "./session.ts";

const STATE_NOT_RECOVERED = "1";
const NO_UUID = "_na_";

const notRecovered = (): OperationError => new OperationError("Busy", "The cluster has not recovered its state yet");

/** The `blocks` of a cluster state. */
export const clusterBlocks = z.object({ global: z.record(z.string(), z.unknown()).default({}) }).prefault({});

/** Until a restarted cluster has recovered its state, every index looks deleted. */
export function checkRecovered({ global }: z.infer<typeof clusterBlocks>): void {
  if (STATE_NOT_RECOVERED in global) throw notRecovered();
}

export async function expectRecovered(session: Session): Promise<void> {
  const query = { filter_path: "blocks.global" };
  checkRecovered(
    (await session.send({ path: "/_cluster/state/blocks", query, reply: z.object({ blocks: clusterBlocks }) })).blocks,
  );
}

const stateVersion = z.object({ cluster_uuid: z.string().regex(/^[\w-]{1,64}$/), state_uuid: z.string() });

/** Which cluster this is, and which version of its state. A cluster that has yet to form has neither. */
export async function readStateIds(session: Pick<Session, "send">): Promise<z.infer<typeof stateVersion>> {
  const ids = await session.send({ path: "/_cluster/state/version", reply: stateVersion });
  if (ids.cluster_uuid === NO_UUID) throw notRecovered();
  return ids;
}
