import { OPERATION_DEADLINE_MS } from "./contract/operations.ts";
import { Connection, type ConnectionOptions } from "./engine/connection.ts";
import { readStateIds } from "./engine/recovery-state.ts";

/** Which cluster answers there. An address can't tell: a forwarded port leads to one today and another tomorrow. */
export async function readClusterUuid(options: ConnectionOptions): Promise<string> {
  const connection = new Connection(options);
  try {
    const signal = AbortSignal.timeout(OPERATION_DEADLINE_MS);
    return (await readStateIds({ send: (request) => connection.send(request, signal) })).cluster_uuid;
  } finally {
    connection.close();
  }
}
