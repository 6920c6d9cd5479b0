import type { ShrinkSpec } from "../../crds/shrink-request.ts";
import type { ShrinkStatus } from "../../crds/shrink-status.ts";
import type { ClusterDirectory } from "../cluster/cluster-directory.ts";
import { reconcileWith } from "../runtime/reconciler.ts";
import type { ResourceStore } from "../runtime/resource-store.ts";
import type { Runtime } from "../runtime/runtime.ts";
import type { WorkQueue } from "../runtime/work-queue.ts";

export type ShrinkStore = ResourceStore<ShrinkSpec, ShrinkStatus>;

export function reconcileShrinks(runtime: Runtime, _clusters: ClusterDirectory, requests: ShrinkStore): WorkQueue {
  return reconcileWith(runtime, requests, 1, () => Promise.resolve(undefined));
}
