import { AUTO_EXPAND, REPLICAS, WRITE_BLOCK } from "../../../definition/setting-keys.ts";
import { ACTIVE_SHARDS } from "../../../definition/target/active-shards.ts";
import { isGateClosed, STILL_CLOSED } from "../../../definition/target/closed-gate.ts";
import type { SettingsPatch } from "../../contract/indices.ts";
import type { ReplyOf, RequestOf } from "../../contract/operations.ts";
import type { Handler } from "../../engine/handler.ts";
import { putSettings } from "../../engine/index-calls.ts";
import { expectIndices, isStarted, startedCopies, type IndexMetadata } from "../../engine/index-metadata.ts";
import { retryChange } from "../../engine/last-seen.ts";
import { finishBeforeShutdown, type Session } from "../../engine/session.ts";
import { awaitTasks } from "../../engine/tasks.ts";
import { isOnShardOf, runningWrites, type WriteTask } from "../../engine/write-tasks.ts";

// A write that has met the gate goes on waiting for all copies of its shard. If a replica has failed meanwhile, it would
// wait until that has recovered. So such writes are let through, or else refused, in a way that costs no healthy copy.

/** Writes that are free to go are done by then. */
const SETTLING_MS = 200;
const LONGEST_RELEASE_MS = 1000;

/** Whether the count of replicas can be lowered until every copy is a started one, without dropping any of those. */
export function canDropFailedReplicas(target: IndexMetadata): boolean {
  const counts = startedCopies(target);
  return counts.every((count) => count > 0 && count === counts[0]);
}

/** Waits so long for the writes that are now on the index's shards, and says whether they have ended. */
async function writesEndWithin(session: Session, index: string, longestMs: number): Promise<boolean> {
  const listWrites = async (): Promise<WriteTask[]> =>
    (await runningWrites(session)).tasks.filter((task) => isOnShardOf(index, task));
  const awaited = (await listWrites()).map(({ id }) => id);
  const left = await awaitTasks(awaited, longestMs, listWrites);
  return left.length === 0;
}

/** Whether the index's own setting would have writes wait for the replica that has failed. */
function asksForMoreCopies(target: IndexMetadata): boolean {
  const wanted = target.settings[ACTIVE_SHARDS] ?? "1";
  return wanted === "all" || Number(wanted) > Math.min(...startedCopies(target));
}

/** Gives how many seconds writes were refused for, if they were. */
async function releaseStuckWrites(session: Session, request: RequestOf<"openGate">): Promise<number | undefined> {
  const [target] = await expectIndices(session, [request.target]);
  if (target.copies.every(isStarted) || asksForMoreCopies(target)) return undefined;
  if (await writesEndWithin(session, target.name, SETTLING_MS)) return undefined;

  const started = performance.now();
  const letsThrough = canDropFailedReplicas(target);
  const release: SettingsPatch = letsThrough
    ? { [AUTO_EXPAND]: "false", [REPLICAS]: String(Math.min(...startedCopies(target)) - 1) }
    : { [WRITE_BLOCK]: "true" };
  await putSettings(session, target.name, { ...STILL_CLOSED, ...release });
  try {
    await writesEndWithin(session, target.name, LONGEST_RELEASE_MS);
  } finally {
    await retryChange(() => putSettings(session, target.name, request.settings));
  }
  return letsThrough ? undefined : (performance.now() - started) / 1000;
}

/** For a gate that is known to be closed. `onOpen` is called as soon as the writes are free to go. */
export async function openClosedGate(
  session: Session,
  request: RequestOf<"openGate">,
  onOpen?: () => void,
): Promise<ReplyOf<"openGate">> {
  await retryChange(() => putSettings(session, request.target.name, request.settings));
  onOpen?.();
  return { refusedSeconds: await releaseStuckWrites(session, request) };
}

async function openIfClosed(session: Session, request: RequestOf<"openGate">): Promise<ReplyOf<"openGate">> {
  const [target] = await expectIndices(session, [request.target]);
  if (isGateClosed(target)) return openClosedGate(session, request);
  return { refusedSeconds: await releaseStuckWrites(session, request) };
}

export const openGate: Handler<"openGate"> = (session, request) =>
  finishBeforeShutdown(session.host, openIfClosed(session.detached(), request));
