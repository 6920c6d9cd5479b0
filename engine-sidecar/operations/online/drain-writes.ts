import { setTimeout as delay } from "node:timers/promises";
import { refresh } from "../../engine/index-calls.ts";
import type { Session } from "../../engine/session.ts";
import { isOnShardOf, namesGivenBy, runningWrites, type WriteTask } from "../../engine/write-tasks.ts";

const BETWEEN_LOOKS_MS = 5;
/** A write that is not done by then may be one that waits for a refresh. */
const REFRESH_AFTER_MS = 100;
/** A write that has reached no shard by then is in an ingest pipeline, and will look its alias up only after that. */
const LONGEST_ROUTING_MS = 250;

/** Returns once `isBusy` finds no write to wait for. */
async function drain(session: Session, index: string, isBusy: (tasks: WriteTask[]) => boolean): Promise<void> {
  let refreshAt = performance.now() + REFRESH_AFTER_MS;
  for (;;) {
    const { tasks, isWhole } = await runningWrites(session);
    if (!isBusy(tasks) && isWhole) return;
    if (performance.now() < refreshAt) {
      await delay(BETWEEN_LOOKS_MS);
    } else {
      await refresh(session, index);
      refreshAt = performance.now() + REFRESH_AFTER_MS;
    }
  }
}

/** Returns once no write that had passed the block is still at work in a shard. */
export function drainWrites(session: Session, index: string): Promise<void> {
  return drain(session, index, (tasks) => tasks.some((task) => isOnShardOf(index, task)));
}

/**
 * For an index that these aliases have just left. It returns once the writes that found it by them are done, however many
 * others keep coming by its own name.
 */
export function drainEarlierWrites(session: Session, index: string, aliases: string[]): Promise<void> {
  const routedBy = performance.now() + LONGEST_ROUTING_MS;
  let earlier: Set<string> | undefined;
  return drain(session, index, (tasks) => {
    const ids = (earlier ??= new Set(tasks.map(({ id }) => id)));
    for (const { id, parent = "" } of tasks) if (ids.has(parent)) ids.add(id);
    const parents = new Set(tasks.map(({ parent }) => parent));
    const mayBeRouting = (task: WriteTask): boolean =>
      performance.now() < routedBy &&
      !parents.has(task.id) &&
      namesGivenBy(task).some((name) => aliases.includes(name));
    return tasks.some((task) => ids.has(task.id) && (isOnShardOf(index, task) || mayBeRouting(task)));
  });
}
