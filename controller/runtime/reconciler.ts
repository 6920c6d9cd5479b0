import type { Resource } from "../../crds/resource.ts";
import { conditionOf, type WithConditions } from "../../core/conditions.ts";
import { ApiError, hasStatus } from "./kubernetes-api.ts";
import { keyOf, type ResourceStore } from "./resource-store.ts";
import type { Runtime } from "./runtime.ts";
import { WorkQueue } from "../../platform/scheduling/work-queue.ts";
import type { Requeue } from "../../core/requeue.ts";

/** Whether somebody asked for something new. Our own status writes come back through the watch too, and are not. */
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

  function afterFailure(key: string, error: unknown): Requeue {
    // A conflict only says that the resource changed during the pass.
    log[hasStatus(error, 409) ? "debug" : "warn"](
      { kind, resource: key, cause: String(error) },
      "The pass failed, and will be tried again",
    );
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
      return afterFailure(key, error);
    } finally {
      stopTimer();
    }
  }

  const queue = new WorkQueue(workers, work, (key) => {
    const resource = store.get(key);
    return resource !== undefined && isUrgent?.(resource) === true;
  });

  store.onChange((before, after) => {
    if (after && desiredStateChanged(before, after)) queue.add(keyOf(after.metadata));
    // Having got somewhere, a resource should not pay for the failures that it had before.
    if (after && conditionOf(before?.status, "Ready")?.reason !== conditionOf(after.status, "Ready")?.reason)
      queue.resetBackoff(keyOf(after.metadata));
  });
  metrics.trackQueue(kind, queue);
  return queue;
}
