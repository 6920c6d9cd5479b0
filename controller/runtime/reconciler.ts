import type { Resource } from "../../crds/resource.ts";
import { conditionOf, type WithConditions } from "../../core/conditions.ts";
import { ApiError, hasStatus } from "./kubernetes-api.ts";
import { keyOf, type ResourceStore } from "./resource-store.ts";
import type { Runtime } from "./runtime.ts";
import { WorkQueue } from "../../platform/scheduling/work-queue.ts";
import type { Requeue } from "../../core/requeue.ts";

/** Whether a resource was created, edited or deleted. The watch also reports our own status writes, which don't count. */
export function desiredStateChanged(before: Resource | undefined, after: Resource | undefined): boolean {
  return (["uid", "generation", "deletionTimestamp"] as const).some(
    (key) => before?.metadata[key] !== after?.metadata[key],
  );
}

/** The queue that gives each resource of a kind a pass whenever its spec changes. Add a key to it for any other cause. */
export function reconcileWith<Spec, Status extends WithConditions>(
  { log, metrics }: Runtime,
  store: ResourceStore<Spec, Status>,
  { workers, isUrgent }: { workers: number; isUrgent?: (resource: Resource<Spec, Status>) => boolean },
  pass: (resource: Resource<Spec, Status>) => Promise<Requeue>,
): WorkQueue {
  const { kind } = store.kind;

  function reportFailure(key: string, error: unknown): Requeue {
    // A conflict only says that the resource changed during the pass.
    const level = hasStatus(error, 409) ? "debug" : "warn";
    log[level]({ kind, resource: key, cause: String(error) }, "The pass failed, and will be tried again");
    return error instanceof ApiError && error.retryAfterMs > 0 ? error.retryAfterMs : "Backoff";
  }

  async function work(key: string): Promise<Requeue> {
    const resource = store.get(key);
    if (!resource) return undefined;
    const stopTimer = metrics.reconcileDuration.startTimer({ kind });
    try {
      const requeue = await pass(resource);
      metrics.reconciles.inc({ kind, result: requeue === "Backoff" ? "Error" : "Ok" });
      return requeue;
    } catch (error) {
      metrics.reconciles.inc({ kind, result: "Error" });
      return reportFailure(key, error);
    } finally {
      stopTimer();
    }
  }

  const queue = new WorkQueue(workers, work, (key) => {
    const resource = store.get(key);
    return resource !== undefined && isUrgent?.(resource) === true;
  });

  store.onChange((before, after) => {
    if (!after) return;
    const key = keyOf(after.metadata);
    if (desiredStateChanged(before, after)) queue.add(key);
    // A new reason shows progress, so earlier failures should no longer delay the resource.
    if (conditionOf(before?.status, "Ready")?.reason !== conditionOf(after.status, "Ready")?.reason)
      queue.resetBackoff(key);
  });
  metrics.trackQueue(kind, queue);
  return queue;
}
