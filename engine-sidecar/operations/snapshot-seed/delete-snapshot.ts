import { OperationError } from "../../contract/errors.ts";
import type { RequestOf } from "../../contract/operations.ts";
import type { SnapshotDeletion } from "../../contract/snapshot-seed.ts";
import { EngineFailure, ignoring } from "../../engine/failures.ts";
import type { Handler } from "../../engine/handler.ts";
import { LONG_POLL_SECONDS, type Session } from "../../engine/session.ts";
import { NO_REPOSITORY, NO_SNAPSHOT, pathOf, readSnapshot, whyBusy } from "./own-snapshot.ts";

const UNANSWERED: SnapshotDeletion = { state: "Failed", cause: "the repository does not answer" };
const UNDER_WAY: SnapshotDeletion = {
  state: "Waiting",
  cause: "the engine is at it, or first lets other snapshots in that repository end",
};

async function deleteIfOurs(
  session: Session,
  { snapshot, spareIfComplete }: RequestOf<"deleteSnapshot">,
  onSending: () => void,
): Promise<SnapshotDeletion> {
  let { state } = await readSnapshot(session, snapshot);
  if (state === "Complete" && spareIfComplete) return { state: "Spared" };
  if (state === "Complete" || state === "Running" || state === "Failed") {
    onSending();
    const busy = await session
      .change({ method: "DELETE", path: pathOf(snapshot) })
      .catch(ignoring(NO_SNAPSHOT, NO_REPOSITORY))
      .catch(whyBusy);
    if (busy) return { state: "Waiting", cause: busy };
    ({ state } = await readSnapshot(session, snapshot));
  }
  if (state === "NoRepository") return { state };
  return state === "Missing" || state === "Foreign" ? { state: "Gone" } : UNDER_WAY;
}

/** A repository that can't be used must not hold a request for ever, so the engine's refusal is a reply. */
function asReply(error: unknown): SnapshotDeletion {
  const isRefusal = error instanceof EngineFailure || (error instanceof OperationError && error.code === "Forbidden");
  if (isRefusal) return { state: "Failed", cause: error.message };
  throw error;
}

/** The engine answers a deletion only once that is done, which can take hours. So a later call may collect the answer. */
export const deleteSnapshot: Handler<"deleteSnapshot"> = async (session, request) => {
  const { state } = await session.host.jobs.poll<{ soFar: SnapshotDeletion }>(
    `delete snapshot ${JSON.stringify(request)}`,
    LONG_POLL_SECONDS * 1000,
    { soFar: UNANSWERED },
    async (job, signal) => {
      const onSending = (): void => {
        job.soFar = UNDER_WAY;
      };
      job.soFar = await deleteIfOurs(session.until(signal), request, onSending).catch(asReply);
    },
  );
  return state.soFar;
};
