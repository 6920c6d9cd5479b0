import type { ReadCounts } from "../../engine-sidecar/contract/indices.ts";

// While writes wait at the switch, reads see the target as of the round before. Requests, policies and the audit all
// ask here whether an index has readers who could notice that.

/**
 * - `NoopUpdates`: an update could be answered `noop` against the older document, and then be lost.
 * - `Gets`: a get could miss the latest writes, and a single `_update` could be answered 404 or 409.
 * - `None`: no copy has counted either.
 * - `Unknown`: no copy has counted either, but some or all gave no counts.
 */
export type ReadsAtStake = "NoopUpdates" | "Gets" | "None" | "Unknown";

/** Takes the figures of the copies that answered. Replicas count, since they serve gets and may have been primaries. */
export function readsAtStake(copies: readonly ReadCounts[]): ReadsAtStake {
  if (copies.some(({ noopUpdates = 0 }) => noopUpdates > 0)) return "NoopUpdates";
  if (copies.some(({ gets = 0 }) => gets > 0)) return "Gets";
  const isCounted = ({ gets, noopUpdates }: ReadCounts): boolean => gets !== undefined && noopUpdates !== undefined;
  return copies.length > 0 && copies.every(isCounted) ? "None" : "Unknown";
}
