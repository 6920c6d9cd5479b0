import { OperationError } from "../../contract/errors.ts";
import type { OwnSnapshot, SnapshotDeletion } from "../../contract/snapshot-seed.ts";
import { EngineFailure, ignoring } from "../../engine/failures.ts";
import type { Handler } from "../../engine/handler.ts";
import { LONG_POLL_SECONDS, type Session } from "../../engine/session.ts";
import { NO_REPOSITORY, NO_SNAPSHOT, pathOf, readSnapshot, whyBusy } from "./own-snapshot.ts";

const QUEUED = "the engine deletes it once the snapshots that are running in that repository have ended";

/** Gives why the deletion has to wait, if it has. The engine goes on with a deletion whose caller has hung up. */
async function sendDeletion(session: Session, snapshot: OwnSnapshot): Promise<string | undefined> {
  const patience = AbortSignal.timeout(LONG_POLL_SECONDS * 1000);
  try {
    await session
      .until(AbortSignal.any([session.signal, patience]))
      .change({ method: "DELETE", path: pathOf(snapshot) })
      .catch(ignoring(NO_SNAPSHOT, NO_REPOSITORY));
    return undefined;
  } catch (error) {
    return patience.aborted ? QUEUED : whyBusy(error);
  }
}

async function deleteIfOurs(session: Session, snapshot: OwnSnapshot, spares: boolean): Promise<SnapshotDeletion> {
  let cause: string | undefined;
  let { state } = await readSnapshot(session, snapshot);
  if (state === "Complete" && spares) return { state: "Spared" };
  if (state === "Complete" || state === "Running" || state === "Failed") {
    cause = await sendDeletion(session, snapshot);
    ({ state } = await readSnapshot(session, snapshot));
  }
  if (state === "NoRepository") return { state };
  return state === "Missing" || state === "Foreign" ? { state: "Gone" } : { state: "Waiting", cause: cause ?? QUEUED };
}

/** A repository that can't be used must not hold a request for ever, so the engine's refusal is a reply. */
export const deleteSnapshot: Handler<"deleteSnapshot"> = (session, { snapshot, spareIfComplete }) =>
  deleteIfOurs(session, snapshot, spareIfComplete).catch((error: unknown) => {
    const isRefusal = error instanceof EngineFailure || (error instanceof OperationError && error.code === "Forbidden");
    if (isRefusal) return { state: "Failed", cause: error.message };
    throw error;
  });
