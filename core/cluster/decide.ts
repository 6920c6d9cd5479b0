import type { SearchCluster, SearchClusterStatus } from "../../crds/search-cluster.ts";
import { isPermanent, OperationError } from "../../engine-sidecar/contract/errors.ts";
import { withConditions, type Finding, type Standing } from "../conditions.ts";
import { HEAP_CONDITION } from "../heap/budget.ts";
import { judgeHeap } from "../heap/status.ts";
import { windowAt } from "./maintenance-window.ts";
import type { ClusterObservation } from "./observe.ts";

function standingOf({ spec }: SearchCluster, observed: ClusterObservation, now: number): Standing {
  if (observed instanceof OperationError) {
    return {
      state: isPermanent(observed.code) ? "Stalled" : "Reconciling",
      reason: observed.code,
      message: observed.message,
    };
  }
  const window = windowAt(spec.maintenanceWindow, now);
  if (!window.open && window.invalid) return { state: "Stalled", reason: "InvalidWindow", message: window.message };
  const { engine, version } = observed.described;
  return { state: "Ready", reason: "Observed", message: `Reached ${engine} ${version}` };
}

function heapOf(
  { spec, status }: SearchCluster,
  observed: ClusterObservation,
): Pick<SearchClusterStatus, "nodes" | "costliestIndices"> & { finding: Finding } {
  const heap = observed instanceof OperationError ? observed : observed.heap;
  return heap instanceof OperationError
    ? { finding: { type: HEAP_CONDITION, status: "Unknown", reason: heap.code, message: heap.message } }
    : judgeHeap(heap, spec.heap, status);
}

export function decideCluster(cluster: SearchCluster, observed: ClusterObservation, now: number): SearchClusterStatus {
  // The engine and its version stay known while it is out of reach. Its health and its heap do not.
  const { engine, version, conditions } = cluster.status ?? {};
  const { finding, ...heap } = heapOf(cluster, observed);
  const described = observed instanceof OperationError ? {} : observed.described;
  return withConditions({ engine, version, conditions, ...described, ...heap }, standingOf(cluster, observed, now), {
    generation: cluster.metadata.generation,
    now,
    findings: [finding],
  });
}
