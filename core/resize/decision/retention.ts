import type { ShrinkRequest } from "../../../crds/shrink-request.ts";
import type { ShrinkStatus } from "../../../crds/shrink-status.ts";
import { sum } from "../../sum.ts";
import type { State } from "../job/state.ts";
import { partsOf } from "../parts.ts";
import { isAt, RESTING_STEP, stepsFrom } from "../step-table.ts";
import type { Move } from "./move.ts";
import { withWritesDescribed } from "./refused-writes.ts";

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
export function restUntilDeletion(request: ShrinkRequest, state: State, now: number): Move | undefined {
  if (!isAt(state, stepsFrom(RESTING_STEP))) return undefined;
  const forMs = deletionTime(request) - now;
  return forMs > 0 ? { kind: "Rest", message: describeSuccess(request, state), forMs } : undefined;
}
