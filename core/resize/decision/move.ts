import type { Abort, Phase, ShrinkStatus } from "../../../crds/shrink-status.ts";
import type { Attempt } from "../../../engine-sidecar/contract/attempt.ts";
import type { OperationError } from "../../../engine-sidecar/contract/errors.ts";
import type { Action } from "../../../engine-sidecar/contract/operations.ts";
import { standingAfter, SUSPENDED_REASON, type Standing } from "../../conditions.ts";
import type { Requeue } from "../../requeue.ts";
import type { Probe } from "../checks/answers.ts";
import type { StepRow } from "../step-table.ts";
import type { Situation } from "./situation.ts";

/** What the driver does once the status is stored. */
export type Next =
  | { kind: "Observe" | "AskPolicy" | "Decide" }
  | { kind: "Probe"; probe: Probe }
  | { kind: "InspectLoad"; nodes: string[] }
  | { kind: "Act"; action: Action; attempt?: Attempt }
  | { kind: "Wait"; requeue: Requeue };

/** What has been decided. `record` holds the facts to store, and `write-status.ts` derives the rest of the status. */
export type Move = { record?: ShrinkStatus } & (
  | /** A new request becomes Pending. */ { kind: "Admit" }
  | /** The driver has something to do of which the status says nothing. */ { kind: "Continue"; next: Next }
  | { kind: "EnterStep"; step: StepRow }
  | { kind: "Act"; step: StepRow; action: Action; attempt?: Attempt }
  | { kind: "Wait"; standing: Standing; after: Requeue }
  | /** Only a person can make it go on. */ { kind: "Stall"; reason: string; message: string }
  | /** The rollback begins or, after the switch, the tidying up. */ { kind: "GiveUp"; abort: Abort }
  | /** The rollback is over, and the request is Pending again. */ { kind: "PlanAgain"; abort: Abort }
  | /** It has succeeded, and keeps its source for now. */ { kind: "Rest"; message: string; forMs: number }
  | { kind: "End"; phase: Phase; reason: string; message: string }
  | /** It ended earlier. */ { kind: "StayEnded" }
);

export const OBSERVE: Move = { kind: "Continue", next: { kind: "Observe" } };

export const SUSPENDED: Standing = {
  state: "Stalled",
  reason: SUSPENDED_REASON,
  message: "Suspended; set spec.suspend to false to go on",
};

/** The same move, which also stores these facts, unless it has newer ones of its own. */
export function alsoRecord(record: ShrinkStatus | undefined, move: Move): Move {
  return { ...move, record: { ...record, ...move.record } };
}

export function waitFor(reason: string, message: string, after: Requeue): Move {
  return { kind: "Wait", standing: { state: "Reconciling", reason, message }, after };
}

export function waitAfterFailure(error: OperationError, after: Requeue = "Backoff"): Move {
  return { kind: "Wait", standing: standingAfter(error), after };
}

export function waitForCluster({ request }: Situation): Move {
  return waitFor("ClusterNotFound", `Waiting for a SearchCluster named ${request.spec.cluster}`, undefined);
}

/** Polls quickly at first, when the engine is likely just about to act, and more slowly the longer the wait has lasted. */
export function pollDelay(waitedMs: number, shortestMs: number, longestMs: number): number {
  return Math.min(Math.max(waitedMs / 4, shortestMs), longestMs);
}
