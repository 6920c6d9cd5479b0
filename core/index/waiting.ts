import type { IndexSnapshot } from "../cluster/snapshot/snapshot.ts";
import { finalPipelineOf } from "./obstacles.ts";
import { readsAtStake } from "./reads.ts";

/**
 * Why a policy or the audit does not choose `writes: Wait` for the index, to follow "it". The author of a request may
 * still accept what its reads risk.
 */
export function whyNotWait(index: IndexSnapshot): string | undefined {
  if (finalPipelineOf(index, {}) !== undefined)
    return "has an index.final_pipeline, which the last copies would pass a second time";
  const reads = index.hadNoopUpdates ? "NoopUpdates" : readsAtStake(index.copies);
  if (reads === "NoopUpdates") return "has had updates that changed nothing, and such an update could be lost";
  return reads === "Unknown" ? "has no count of its updates, which an older sidecar does not give" : undefined;
}
