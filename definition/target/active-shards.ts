import type { SettingsPatch } from "../../engine-sidecar/contract/indices.ts";

/** How many copies a write waits for. The engine refuses an index that has fewer, although `all` suits any. */
export const ACTIVE_SHARDS = "index.write.wait_for_active_shards";

/** How many replicas an index must have to be given this value. */
export function replicasNeededFor(value: SettingsPatch[string] | undefined): number {
  return Number(value) > 1 ? Number(value) - 1 : 0;
}
