import type { SearchCluster, SearchClusterStatus } from "../../crds/search-cluster.ts";
import { isPermanent, OperationError } from "../../engine-sidecar/contract/errors.ts";
import type { ReplyOf } from "../../engine-sidecar/contract/operations.ts";
import { withConditions, type Standing } from "../runtime/conditions.ts";
import { windowAt } from "./maintenance-window.ts";

export type ClusterObservation = ReplyOf<"describeCluster"> | OperationError;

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
  return { state: "Ready", reason: "Observed", message: `Reached ${observed.engine} ${observed.version}` };
}

export function decideCluster(cluster: SearchCluster, observed: ClusterObservation, now: number): SearchClusterStatus {
  // The engine and its version stay known while it is out of reach. Its health does not.
  const { engine, version, conditions } = cluster.status ?? {};
  const status = { engine, version, conditions, ...(observed instanceof OperationError ? {} : observed) };
  return withConditions(status, standingOf(cluster, observed, now), { generation: cluster.metadata.generation, now });
}
