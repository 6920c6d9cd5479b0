import type { ShrinkRequest } from "../../../crds/shrink-request.ts";
import type { ShrinkStatus } from "../../../crds/shrink-status.ts";
import { sum } from "../../sum.ts";
import type { State } from "../job/state.ts";
import { partsOf } from "../parts.ts";
import { openRevertOf, switchedRevertOf } from "../queue/reverts.ts";
import { isAt, RESTING_STEP, stepsFrom } from "../step-table.ts";
import type { Move } from "./move.ts";
import { withWritesDescribed } from "./refused-writes.ts";
import type { Situation } from "./situation.ts";

/** The request is woken when a revert of it ends. This covers one that is deleted while it is Pending. */
const REVERT_RECHECK_MS = 10_000;

/** When the source is due for deletion, in epoch milliseconds. It is `Infinity` if the source is to be kept. */
export function deletionTime(request: ShrinkRequest): number {
  return partsOf(request.spec).cutover.deletionTime(request);
}

function describeSources(request: ShrinkRequest): string {
  const sourceState = request.status?.sourceState;
  if (sourceState === undefined) return "as found";
  if (sourceState === "Deleted") return "deleted";
  const due = deletionTime(request);
  const until = Number.isFinite(due) ? ` until ${new Date(due).toISOString().replace(/\.\d+Z$/, "Z")}` : "";
  return `kept, hidden and read-only${until}`;
}

export function describeSuccess(request: ShrinkRequest, { plan, records }: State): string {
  const documents = request.status?.verification?.targetDocuments ?? 0;
  const shardsBefore = sum(records.map(({ shards }) => shards));
  const sourcesAre = records.length === 1 ? `${records[0].name} is` : `the ${records.length} sources are`;
  const holds = `holds all ${documents} documents, shards: ${shardsBefore} to ${plan.shards}`;
  const result = request.status?.cloneBack
    ? `${records[0].name} has kept its name, and ${holds}`
    : `${plan.target} ${holds}; ${sourcesAre} ${describeSources(request)}`;
  const notices = request.status?.plan?.notices ?? [];
  return [withWritesDescribed(result, request.spec, request.status ?? {}), ...notices].join(". ");
}

/** Whether the request has succeeded, and only keeps its source until that is due for deletion. */
export const isResting = ({ phase, step }: ShrinkStatus): boolean => phase === "Succeeded" && step === RESTING_STEP;

/** Rests while the source is not due for deletion. `retainFor` can change, even once the deletion has begun. */
export function restUntilDeletion({ request, peers, now }: Situation, state: State): Move | undefined {
  if (!isAt(state, stepsFrom(RESTING_STEP))) return undefined;
  const forMs = deletionTime(request) - now;
  if (forMs > 0) return { kind: "Rest", message: describeSuccess(request, state), forMs };
  const revert = openRevertOf(request, peers);
  if (!revert) return undefined;
  const message = `The source is due for deletion, and is kept for the revert ${revert.metadata.name}`;
  return { kind: "Rest", message, forMs: REVERT_RECHECK_MS };
}

/** A request whose source is back in use has nothing left to keep or to delete. */
export function endIfReverted({ request, peers }: Situation): Move | undefined {
  const { phase, sourceState, sources = [] } = request.status ?? {};
  const revert = sourceState === "Retained" ? switchedRevertOf(request, peers) : undefined;
  if (!revert || !phase) return undefined;
  const message = `Reverted by ShrinkRequest ${revert.metadata.name}, which has put ${sources[0]?.name ?? ""} back in use`;
  return { kind: "End", phase, reason: "Reverted", message, record: { sourceState: "Restored" } };
}
