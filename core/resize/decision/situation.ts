import type { SearchCluster } from "../../../crds/search-cluster.ts";
import type { ShrinkRequest } from "../../../crds/shrink-request.ts";
import { isFinal, type Abort, type Phase, type ShrinkStatus } from "../../../crds/shrink-status.ts";
import { toMilliseconds } from "../../../crds/units.ts";
import type { Attempt } from "../../../engine-sidecar/contract/attempt.ts";
import type { OperationError } from "../../../engine-sidecar/contract/errors.ts";
import type { Action } from "../../../engine-sidecar/contract/operations.ts";
import { conditionOf, standingAfter, SUSPENDED_REASON, withConditions, type Standing } from "../../conditions.ts";
import type { Requeue } from "../../requeue.ts";
import { timeOf } from "../job/job.ts";
import type { Observation } from "../observe.ts";
import type { Replies } from "../job/outcome.ts";
import { isAt, type StepName } from "../steps/names.ts";

/** All that a decision rests on. */
export interface Situation {
  request: ShrinkRequest;
  /** Absent when no SearchCluster has the name that the request gives. */
  cluster?: SearchCluster;
  /** Every other request. */
  peers: ShrinkRequest[];
  /** Absent until a decision asks for it: a request that only waits its turn costs the engine nothing. */
  observed?: Observation;
  /** How the last observation or action failed, if it did. */
  failure?: { of: "Observe" | "Act"; error: OperationError };
  replies: Replies;
  /** What the policy that filed the request says of it now. Absent until a decision asks for it. */
  secondLook?: { objection?: string };
  /** The actions that have failed during this pass, by the same keys. */
  refusals?: ReadonlyMap<string, OperationError>;
  /** Whether a call of the stored attempt may still be on its way: one that got no answer, or another process's. */
  mayHaveLateCalls?: boolean;
  /** Epoch milliseconds. */
  now: number;
}

/** `status` is stored first, and only then does `next` happen. */
export interface Decision {
  status: ShrinkStatus;
  next:
    | { kind: "Observe" | "AskPolicy" | "Decide" }
    | { kind: "Act"; action: Action; attempt?: Attempt }
    | { kind: "Wait"; requeue: Requeue };
}

export function stated({ request, now }: Situation, status: ShrinkStatus, standing: Standing): ShrinkStatus {
  // The deletion of a retained source comes after success, and does not take it back.
  const state = status.phase === "Succeeded" ? "Ready" : standing.state;
  const message =
    request.metadata.deletionTimestamp && !isFinal(status.phase)
      ? `Deletion waits for the request to end. ${standing.message}`
      : standing.message;
  return withConditions(
    status,
    { state, reason: standing.reason, message },
    { generation: request.metadata.generation, now },
  );
}

export function inPhase(status: ShrinkStatus, phase: Phase, now: number): ShrinkStatus {
  if (status.phase === phase) return status;
  return { ...status, phase, phaseTime: timeOf(now), completionTime: isFinal(phase) ? timeOf(now) : undefined };
}

/** The last decision: nothing is left to do. */
export function ending(
  situation: Situation,
  status: ShrinkStatus,
  phase: Phase,
  reason: string,
  message: string,
): Decision {
  const state = phase === "Failed" || phase === "Cancelled" ? "Stalled" : "Ready";
  const ended = {
    ...inPhase(status, phase, situation.now),
    step: undefined,
    stepTime: undefined,
    progress: undefined,
    task: undefined,
    moves: undefined,
    failures: undefined,
    carriedSettings: undefined,
  };
  return { status: stated(situation, ended, { state, reason, message }), next: { kind: "Wait", requeue: undefined } };
}

/** No timeout may leave a target hidden, a source pinned or a seed behind, and waiting for `retainFor` is no delay. */
const UNTIMED: StepName[] = ["RevealTarget", "ReleaseSources", "DiscardSeed", "Retain"];

/** When `timeout` runs out: counted from the start, or after the switch from the start of each step. */
function deadlineOf(
  { spec }: ShrinkRequest,
  { switchTime, stepTime, startTime, step, failures }: ShrinkStatus,
): number {
  const since = switchTime ? stepTime : startTime;
  const isUntimed = isAt({ step }, failures ? UNTIMED : [...UNTIMED, "HandOverLifecycle"]);
  return since && !isUntimed ? Date.parse(since) + toMilliseconds(spec.timeout) : Infinity;
}

/** Ends the pass. The next comes no later than the timeout. */
export function waiting(situation: Situation, status: ShrinkStatus, standing: Standing, after: Requeue): Decision {
  const leftMs = status.abort ? Infinity : deadlineOf(situation.request, status) - situation.now;
  const requeue = after === "Backoff" ? after : Math.max(0, Math.min(after ?? Infinity, leftMs));
  return {
    status: stated(situation, status, standing),
    next: { kind: "Wait", requeue: requeue === Infinity ? undefined : requeue },
  };
}

/** Whether somebody, or the clock, has called the request off. */
export function callOff({ request, cluster, failure, now }: Situation, status: ShrinkStatus): Abort | undefined {
  if (!status.switchTime && request.metadata.deletionTimestamp)
    return { endsIn: "Cancelled", reason: "Deleted", message: "The request was deleted" };
  if (!status.switchTime && request.spec.cancel)
    return { endsIn: "Cancelled", reason: "Cancelled", message: "The request was cancelled" };
  // Its sidecars and its Secret are likely to go next.
  if (!status.switchTime && status.step && cluster?.metadata.deletionTimestamp)
    return {
      endsIn: "Cancelled",
      reason: "ClusterDeleted",
      message: `Its SearchCluster ${cluster.metadata.name} was deleted`,
    };
  if (now < deadlineOf(request, status)) return undefined;
  const last = failure?.error.message ?? conditionOf(status, "Ready")?.message;
  return {
    endsIn: "Failed",
    reason: "TimedOut",
    message: `Timed out after ${request.spec.timeout}${last ? ` at: ${last}` : ""}`,
  };
}

export const SUSPENDED: Standing = {
  state: "Stalled",
  reason: SUSPENDED_REASON,
  message: "Suspended; set spec.suspend to false to go on",
};

/** The wait after a failed call, or else for a SearchCluster that does not exist. */
export function outOfReach(situation: Situation, status: ShrinkStatus, after: Requeue = "Backoff"): Decision {
  const { request, failure } = situation;
  if (!failure)
    return waiting(
      situation,
      status,
      {
        state: "Reconciling",
        reason: "ClusterNotFound",
        message: `Waiting for a SearchCluster named ${request.spec.cluster}`,
      },
      undefined,
    );
  return waiting(situation, status, standingAfter(failure.error), after);
}

/** Quick at first, when the engine is likely just about to act, and slower the longer the wait has lasted. */
export function pollDelay(since: string | undefined, now: number, shortestMs: number, longestMs: number): number {
  return Math.min(Math.max((now - Date.parse(since ?? timeOf(now))) / 4, shortestMs), longestMs);
}
