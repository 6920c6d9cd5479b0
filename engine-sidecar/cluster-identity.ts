import { z } from "zod";
import { OperationError } from "./contract/errors.ts";
import { OPERATION_DEADLINE_MS } from "./contract/operations.ts";
import { Connection, type ConnectionOptions } from "./engine/connection.ts";

const reply = z.object({ cluster_uuid: z.string().regex(/^[\w-]{1,64}$/) });

/** Which cluster answers there. An address can't tell: a forwarded port leads to one today and another tomorrow. */
export async function readClusterUuid(options: ConnectionOptions): Promise<string> {
  const connection = new Connection(options);
  try {
    const request = { path: "/_cluster/state/version", reply };
    const { cluster_uuid: uuid } = await connection.send(request, AbortSignal.timeout(OPERATION_DEADLINE_MS));
    if (uuid === "_na_") throw new OperationError("Busy", "The cluster has not recovered its state yet");
    return uuid;
  } finally {
    connection.close();
  }
}
