import type { ShrinkRequest } from "../../../crds/shrink-request.ts";
import { ERROR_STATUS } from "../../../engine-sidecar/contract/errors.ts";
import { conditionOf } from "../../conditions.ts";
import { sharesCluster } from "./claims.ts";
import { blockingCheck } from "../checks/blocking.ts";

/** However many requests of a cluster wait for their checks to pass or for a sidecar, one of them looks again in this time. */
const PACE_MS = 1000;
/** Fewer requests than this keep to that pace by themselves, at the default `interval`. */
const LEAST_TO_PACE = 30;

function isPostponed({ spec, status }: ShrinkRequest): boolean {
  if (status?.phase !== "Pending" || spec.suspend) return false;
  if (blockingCheck(status.plan)) return true;
  // After a call to a sidecar has failed, the reason is that error's code.
  const reason = conditionOf(status, "Ready")?.reason;
  return reason !== undefined && reason in ERROR_STATUS;
}

/**
 * The least that a postponed request waits until it looks again. Where many wait, each gets its own second of a cycle,
 * so that some request soon notices when the cause is gone.
 */
export function pacedDelay(request: ShrinkRequest, peers: ShrinkRequest[], now: number): number {
  const others = peers.filter((peer) => sharesCluster(peer, request) && isPostponed(peer));
  if (others.length < LEAST_TO_PACE) return 0;
  const cycleMs = (others.length + 1) * PACE_MS;
  const offsetMs = others.filter(({ metadata }) => metadata.name < request.metadata.name).length * PACE_MS;
  return cycleMs - ((now - offsetMs) % cycleMs);
}
