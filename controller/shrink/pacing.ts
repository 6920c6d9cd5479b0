import type { ShrinkRequest } from "../../crds/shrink-request.ts";
import { conditionOf } from "../runtime/conditions.ts";
import { sharesCluster } from "./claims.ts";
import type { Situation } from "./decision.ts";

/** However many requests of a cluster wait for their checks to pass, one of them looks again in this time. */
const PACE_MS = 1000;
/** So few keep to that pace by themselves, at the default `interval`. */
const UNPACED = 30;

/** These waits end with a wake-up or at a known time, and cost the engine nothing. */
const RESTING = ["Queued", "OutsideWindow", "Suspended"];

const polls = ({ status }: ShrinkRequest): boolean =>
  status?.phase === "Pending" && !RESTING.includes(conditionOf(status, "Ready")?.reason ?? "");

/**
 * How long a request in a crowd waits until it looks again: they take turns by the clock, so that some request soon
 * notices when the cause is gone. `undefined` if there is no crowd.
 */
export function pacedDelay({ request, peers, now }: Situation): number | undefined {
  const others = peers.filter((peer) => sharesCluster(peer, request) && polls(peer));
  if (others.length < UNPACED) return undefined;
  const roundMs = (others.length + 1) * PACE_MS;
  const offsetMs = others.filter(({ metadata }) => metadata.name < request.metadata.name).length * PACE_MS;
  return roundMs - ((now - offsetMs) % roundMs);
}
