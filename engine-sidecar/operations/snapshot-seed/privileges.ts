import { z } from "zod";
import { OperationError, returningFailure } from "../../contract/errors.ts";
import type { EngineRequest } from "../../engine/connection.ts";
import { EngineFailure } from "../../engine/failures.ts";
import type { Handler } from "../../engine/handler.ts";
import { path } from "../../engine/paths.ts";
import type { Session } from "../../engine/session.ts";

/** No snapshot can have a name with capitals, so no call about this one can succeed. */
const NO_NAME = "Shardwright-Privilege-Check";

type Call = Omit<EngineRequest<unknown>, "reply">;

/** By the engine's name for each action: a call that asks for it. */
function callsByAction(repository: string, source: string): Record<string, Call> {
  const snapshot = path`/_snapshot/${repository}/${NO_NAME}`;
  const body = { indices: [source], include_global_state: false };
  return {
    "cluster:admin/snapshot/create": { method: "PUT", path: snapshot, body },
    "cluster:admin/snapshot/get": { path: snapshot },
    "cluster:admin/snapshot/restore": { method: "POST", path: `${snapshot}/_restore`, body },
    "cluster:admin/snapshot/delete": { method: "DELETE", path: snapshot },
  };
}

/**
 * An engine checks the user's privileges before it finds fault with a call. Asking would not do: OpenSearch can't be asked,
 * and Elasticsearch takes an action's name for a pattern, which `create_snapshot` does not cover.
 */
async function isAllowed(session: Session, action: string, call: Call): Promise<boolean> {
  const answer = await session.send({ ...call, reply: z.unknown() }).catch(returningFailure);
  if (!(answer instanceof OperationError)) return true;
  if (answer.code === "Unreachable") throw answer;
  // OpenSearch takes the restore of a snapshot that is not there for one of all indices, so its refusal proves nothing.
  const isAboutIndices = answer instanceof EngineFailure && !answer.message.includes(action);
  return answer.code !== "Forbidden" || isAboutIndices;
}

export const findMissingSnapshotPrivileges: Handler<"findMissingSnapshotPrivileges"> = async (session, request) => {
  const missing: string[] = [];
  for (const [action, call] of Object.entries(callsByAction(request.repository, request.source)))
    if (!(await isAllowed(session, action, call))) missing.push(action);
  return { missing };
};
