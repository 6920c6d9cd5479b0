import { SEARCH_CLUSTER, type SearchCluster, type SearchClusterStatus } from "../../crds/search-cluster.ts";
import { OperationError, returningFailure } from "../../engine-sidecar/contract/errors.ts";
import { bareKeyStanding, standingAfter, withConditions, type ConditionValue, type Standing } from "../conditions.ts";
import { HEAP_CONDITION } from "../heap/budget.ts";
import { judgeHeap } from "../heap/status.ts";
import { whyTooOld } from "./engine-age.ts";
import { windowAt } from "./maintenance-window.ts";
import type { ReplyOf } from "../../engine-sidecar/contract/operations.ts";
import type { HeapEstimate } from "../heap/estimate.ts";
import type { Observer } from "./observer.ts";

/** A cluster that is reached may still refuse what the estimate needs. */
type ClusterObservation =
  OperationError | { described: ReplyOf<"describeCluster">; heap: HeapEstimate | OperationError };

function standingOf({ spec }: SearchCluster, observed: ClusterObservation, now: number): Standing {
  if (observed instanceof OperationError) return standingAfter(observed);
  const tooOld = whyTooOld(observed.described);
  if (tooOld) return { state: "Stalled", reason: "EngineTooOld", message: tooOld };
  const window = windowAt(spec.maintenanceWindow, now);
  if (!window.open && window.invalid) return { state: "Stalled", reason: "InvalidWindow", message: window.message };
  const { engine, version } = observed.described;
  return { state: "Ready", reason: "Observed", message: `Reached ${engine} ${version}` };
}

function heapOf(
  { spec, status }: SearchCluster,
  observed: ClusterObservation,
): Pick<SearchClusterStatus, "nodes" | "costliestIndices"> & { finding: ConditionValue } {
  const heap = observed instanceof OperationError ? observed : observed.heap;
  return heap instanceof OperationError
    ? { finding: { type: HEAP_CONDITION, status: "Unknown", reason: heap.code, message: heap.message } }
    : judgeHeap(heap, spec.heap, status);
}

function decideCluster(cluster: SearchCluster, observed: ClusterObservation, now: number): SearchClusterStatus {
  // The engine and its version stay known while it is out of reach. Its health and its heap do not.
  const { engine, version, conditions } = cluster.status ?? {};
  const { finding, ...heap } = heapOf(cluster, observed);
  const described = observed instanceof OperationError ? {} : observed.described;
  const standing = bareKeyStanding(SEARCH_CLUSTER, cluster) ?? standingOf(cluster, observed, now);
  return withConditions({ engine, version, conditions, ...described, ...heap }, standing, {
    generation: cluster.metadata.generation,
    now,
    findings: [finding],
  });
}

async function observeCluster(observer: Observer, maxAgeMs: number): Promise<ClusterObservation> {
  const described = await observer.engine.call("describeCluster", {}).catch(returningFailure);
  if (described instanceof OperationError) return described;
  const heap = await observer
    .snapshot(maxAgeMs)
    .then((snapshot) => observer.heapAt(snapshot))
    .catch(returningFailure);
  return { described, heap };
}

/** The SearchCluster with the status that it should have now. With `maxAgeMs`, a snapshot that is so recent will do. */
export async function withClusterStatus(
  observer: Observer,
  cluster: SearchCluster,
  maxAgeMs = 0,
): Promise<SearchCluster & { status: SearchClusterStatus }> {
  const observed = await observeCluster(observer, maxAgeMs);
  return { ...cluster, status: decideCluster(cluster, observed, observer.clock.now()) };
}
