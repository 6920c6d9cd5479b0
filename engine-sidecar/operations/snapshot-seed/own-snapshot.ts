import { z } from "zod";
import type { OwnSnapshot, SnapshotState } from "../../contract/snapshot-seed.ts";
import { EngineFailure } from "../../engine/failures.ts";
import { path } from "../../engine/paths.ts";
import type { Session } from "../../engine/session.ts";

export const NO_REPOSITORY = "repository_missing_exception";
export const NO_SNAPSHOT = "snapshot_missing_exception";

export const isOfType = (error: unknown, type: string): error is EngineFailure =>
  error instanceof EngineFailure && error.type === type;

/** For `.catch()`: gives the engine's words if other snapshots, restores or deletions are in the way, and throws the rest. */
export function whyBusy(error: unknown): string {
  if (isOfType(error, "concurrent_snapshot_execution_exception")) return error.message;
  throw error;
}

export const pathOf = ({ repository, name }: OwnSnapshot): string => path`/_snapshot/${repository}/${name}`;

/** What a snapshot is created with, and is later known by. */
export const metadataOf = ({ tag }: OwnSnapshot): object => ({ taken_by: "shardwright", request: tag });

const listed = z.object({
  snapshot: z.string(),
  state: z.string(),
  metadata: z.record(z.string(), z.unknown()).nullish(),
  reason: z.string().nullish(),
  failures: z.array(z.object({ shard_id: z.number(), reason: z.string() })).default([]),
});
const reply = z.object({ snapshots: z.array(listed) });

function stateOf({ state, metadata, reason, failures }: z.infer<typeof listed>, own: OwnSnapshot): SnapshotState {
  const isOurs = Object.entries(metadataOf(own)).every(([key, value]) => metadata?.[key] === value);
  if (!isOurs) return { state: "Foreign" };
  if (state === "SUCCESS") return { state: "Complete" };
  if (state === "IN_PROGRESS") return { state: "Running", bytesDone: 0, bytesTotal: 0 };
  const [failure] = failures;
  const cause = failure ? `shard ${failure.shard_id}: ${failure.reason}` : (reason ?? `its state is ${state}`);
  // A shard's reason can be a whole stack trace.
  return { state: "Failed", cause: (cause.split("\n")[0] ?? "").slice(0, 400) };
}

export async function readSnapshot(session: Session, own: OwnSnapshot): Promise<SnapshotState> {
  try {
    const { snapshots } = await session.send({ path: pathOf(own), reply });
    const found = snapshots.find(({ snapshot }) => snapshot === own.name);
    return found ? stateOf(found, own) : { state: "Missing" };
  } catch (error) {
    if (isOfType(error, NO_SNAPSHOT)) return { state: "Missing" };
    if (isOfType(error, NO_REPOSITORY)) return { state: "NoRepository" };
    throw error;
  }
}
