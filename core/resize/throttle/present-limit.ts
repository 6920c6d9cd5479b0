import type { ShrinkStatus } from "../../../crds/shrink-status.ts";
import type { ThrottleStatus } from "../../../crds/throttle.ts";
import { figure } from "../../wording.ts";
import { canSidecarPace, type Watch } from "./watch.ts";

/** What the specs ask of a request at this moment. */
export interface Wanted {
  limit: number | undefined;
  backsOff: boolean;
}

const slowedTo = (limit: number): string =>
  `Slowed to ${figure(limit)} ${limit === 1 ? "document" : "documents"} a second`;

function lowestLimit({ limit, backsOff }: Wanted, { backOff }: Watch): ThrottleStatus | undefined {
  if (backsOff && backOff && backOff.limit < (limit ?? Infinity)) {
    const { reason, cause } = backOff.strain;
    const message = `${slowedTo(backOff.limit)}, as ${cause}${backOff.isEasing ? ", and speeding up again" : ""}`;
    return { documentsPerSecond: backOff.limit, reason, message };
  }
  if (limit === undefined) return undefined;
  return { documentsPerSecond: limit, reason: "Limit", message: `${slowedTo(limit)} by throttle.documentsPerSecond` };
}

function whyUnable({ limit, backsOff }: Wanted, watch: Watch): string | undefined {
  if (canSidecarPace(watch) === false && (backsOff || limit !== undefined))
    return "It can't slow down, as the sidecar is older than the controller. Upgrade that";
  const refusal = watch.reply?.limitRefusal;
  return refusal && `The copy keeps the pace that it has, as the engine refuses to change it: ${refusal}`;
}

/** The limit to work under now, and why. It is `undefined` if there is none, and nothing to tell. */
export function presentLimit(wanted: Wanted, watch: Watch): ThrottleStatus | undefined {
  const lowest = lowestLimit(wanted, watch);
  const obstacle = whyUnable(wanted, watch);
  if (obstacle) return { ...lowest, reason: "Unavailable", message: obstacle };
  if (!wanted.backsOff || watch.lookRefusal === undefined) return lowest;
  const blind = `It can't back off, as the nodes' statistics can't be read: ${watch.lookRefusal}`;
  return lowest ? { ...lowest, message: `${lowest.message}. ${blind}` } : { reason: "Unavailable", message: blind };
}

/** What a request that waits for its work adds to its message. */
export function describeLimit(throttle: ThrottleStatus, catchUp: ShrinkStatus["catchUp"]): string {
  const { documentsPerSecond: limit = Infinity, reason, message } = throttle;
  // A short round can see a high pace in a handful of writes.
  const fallsBehind = catchUp && Math.min(catchUp.writesPerSecond, catchUp.lagChanges) > limit;
  if (!fallsBehind || reason === "Unavailable") return message;
  const remedy = reason === "Limit" ? "Raise it" : "Set throttle.backOff to false to go on regardless";
  return `${message}. That limit is below the writers' pace, which is why the target falls behind. ${remedy}`;
}
