import type { ShrinkStatus } from "../../../crds/shrink-status.ts";
import type { Action } from "../../../engine-sidecar/contract/operations.ts";
import { lastReplyOf } from "../job/outcome.ts";
import { isPausing } from "../job/write-pause.ts";
import { partsOf } from "../parts.ts";
import { describeLimit, presentLimit, type Wanted } from "../throttle/present-limit.ts";
import { backsOff, configuredLimit } from "../throttle/settings.ts";
import { isLookDue, isPaced, PACED_OPERATIONS } from "../throttle/watch.ts";
import { alsoRecord, type Move } from "./move.ts";
import type { Situation } from "./situation.ts";

// The steps know nothing of the throttle. This keeps `status.throttle`, and the driver sends the limit that is stored there
// with each call that can be slowed down.

const FLAT_OUT: Wanted = { limit: undefined, backsOff: false };

function wantedBy({ request: { spec }, cluster }: Situation, status: ShrinkStatus): Wanted {
  const keepsWritersOut = isPausing(status);
  // A plan reads documents only for its checks, and somebody is waiting for it.
  if (spec.dryRun || (keepsWritersOut && partsOf(spec).transfer.limitsPause)) return FLAT_OUT;
  return { limit: configuredLimit(spec, cluster?.spec), backsOff: backsOff(spec, cluster?.spec, keepsWritersOut) };
}

function actionOf(move: Move): Action | undefined {
  if (move.kind === "Act") return move.action;
  return move.kind === "Continue" && move.next.kind === "Probe" ? move.next.probe.action : undefined;
}

/** Strain on any other node is not this request's doing, and going slower would not ease it. */
function nodesInUse({ observed = { indices: [] } }: Situation): string[] {
  const indices = "survey" in observed ? observed.survey.sources : observed.indices;
  return [...new Set(indices.flatMap(({ copies }) => copies.flatMap(({ node }) => node ?? [])))];
}

/** Gives work that can be slowed down its limit, after a look at the cluster if one is due, and has a wait tell of it. */
export function throttled(situation: Situation, move: Move): Move {
  const { request, watch = {}, now } = situation;
  const status = { ...request.status, ...move.record };
  const wanted = wantedBy(situation, status);
  const throttle = presentLimit(wanted, watch);

  const action = actionOf(move);
  if (action && isPaced(action.operation)) {
    if (!wanted.backsOff || !isLookDue(watch, now)) return alsoRecord({ throttle }, move);
    return { kind: "Continue", next: { kind: "InspectLoad", nodes: nodesInUse(situation) } };
  }
  const hasPolled = PACED_OPERATIONS.some((operation) => lastReplyOf(situation, operation) !== undefined);
  if (move.kind === "Wait" && hasPolled && throttle) {
    const message = `${move.standing.message}. ${describeLimit(throttle, status.catchUp)}`;
    return alsoRecord({ throttle }, { ...move, standing: { ...move.standing, message } });
  }
  // A step makes other calls between its polls, and a status that flickers is rewritten on every pass.
  const isBetweenPolls = (move.kind === "Act" || move.kind === "Continue") && wanted !== FLAT_OUT;
  return isBetweenPolls || !status.throttle ? move : alsoRecord({ throttle: undefined }, move);
}
