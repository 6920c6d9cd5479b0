import type { ActiveCopy } from "../../../engine-sidecar/contract/policy.ts";

/**
 * The UUIDs of the indices that have answered an update with `noop`. The engine counts those from zero whenever a copy
 * moves, as it may while another index is resized, so what an earlier snapshot has shown is kept.
 */
export function trackNoopUpdates(
  earlier: ReadonlySet<string>,
  indices: { uuid: string; copies: ActiveCopy[] }[],
): Set<string> {
  const seen = indices.filter(({ uuid, copies }) => earlier.has(uuid) || copies.some((copy) => copy.noopUpdates));
  return new Set(seen.map(({ uuid }) => uuid));
}
