import { OperationError, returningFailure } from "../../engine-sidecar/contract/errors.ts";
import type { Engine, ReplyOf } from "../../engine-sidecar/contract/operations.ts";
import type { HeapEstimate } from "../heap/estimate.ts";
import { observeHeap } from "../heap/observe.ts";
import { snapshotCacheOf, takeSnapshot } from "./snapshot/snapshot.ts";

/** A cluster that is reached may still refuse what the estimate needs. */
export type ClusterObservation =
  OperationError | { described: ReplyOf<"describeCluster">; heap: HeapEstimate | OperationError };

/** With `maxAgeMs`, a snapshot that the policies' sweep took so recently will do. */
export async function observeCluster(
  engine: Engine,
  freshness: { now?: () => number; maxAgeMs?: number } = {},
): Promise<ClusterObservation> {
  const described = await engine.call("describeCluster", {}).catch(returningFailure);
  if (described instanceof OperationError) return described;
  const heap = await takeSnapshot(engine, snapshotCacheOf(engine), freshness)
    .then((snapshot) => observeHeap(engine, snapshot))
    .catch(returningFailure);
  return { described, heap };
}
