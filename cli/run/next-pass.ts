import type { PolicyPlan } from "../../core/policy/decide.ts";
import type { Performed } from "../../core/policy/driver.ts";
import { conditionOf } from "../../core/conditions.ts";
import type { Requeue } from "../../core/requeue.ts";
import { SUSPENDED } from "../../core/resize/decision/move.ts";
import { deletionTime, isResting } from "../../core/resize/decision/retention.ts";
import { awaitsApproval } from "../../core/resize/job/approval.ts";
import type { ShrinkRequest } from "../../crds/shrink-request.ts";
import { isFinal } from "../../crds/shrink-status.ts";
import { isPermanent } from "../../engine-sidecar/contract/errors.ts";

// The controller waits for as long as it takes. A person at a terminal should wait only for work that makes progress.

/** If a policy asks for its next sweep within this time, it counts as working. Otherwise it counts as postponed. */
const SHORT_PAUSE_MS = 60_000;
const PROMPT_MS = 100;

/** What follows a pass. `Postponed` waits only with `--wait`, and `Failing` only for `--retry-for`. */
export interface NextPass {
  kind: "Ended" | "Going" | "Postponed" | "Failing";
  requeue?: Requeue;
}

/** Whether a request has nothing to do now. A retained source that is not due yet is a later run's to delete. */
export function hasEnded(request: ShrinkRequest, now: number): boolean {
  const { phase, step } = request.status ?? {};
  return isFinal(phase) && (step === undefined || deletionTime(request) > now);
}

export function nextPassOfRequest(request: ShrinkRequest, requeue: Requeue, now: number): NextPass {
  const { status, spec } = request;
  const isPaused = spec.suspend && conditionOf(status, "Ready")?.reason === SUSPENDED.reason;
  if (requeue === 0) return { kind: "Going", requeue };
  if (requeue === "Backoff") return { kind: conditionOf(status, "Stalled") ? "Postponed" : "Failing", requeue };
  // A run can't learn of an approval, which is a change of its files.
  if (isPaused || awaitsApproval(request) || hasEnded(request, now)) return { kind: "Ended" };
  // A source that is due for deletion is kept while a revert may need it.
  if (status?.phase === "Pending" || requeue === undefined || isResting(status ?? {}))
    return { kind: "Postponed", requeue };
  return { kind: "Going", requeue };
}

export function nextPassOfPolicy({ status, againInMs }: PolicyPlan, { moved, outcomes }: Performed): NextPass {
  if (moved) return { kind: "Going", requeue: PROMPT_MS };
  const isWorthRetrying = outcomes.some(
    ({ action, failure }) =>
      failure && (failure.code === "Unreachable" || (action.cleanUp && !isPermanent(failure.code))),
  );
  if (isWorthRetrying) return { kind: "Failing", requeue: "Backoff" };
  const isWorking = outcomes.some(({ failure, refused }) => !failure && !refused?.length);
  if (isWorking && againInMs !== undefined && againInMs <= SHORT_PAUSE_MS) return { kind: "Going", requeue: againInMs };
  if (conditionOf(status, "Reconciling")) return { kind: "Postponed", requeue: againInMs ?? "Backoff" };
  const isCompliant = conditionOf(status, "Compliant")?.status === "True";
  return isCompliant || againInMs === undefined ? { kind: "Ended" } : { kind: "Postponed", requeue: againInMs };
}

const URGENCY: NextPass["kind"][] = ["Going", "Failing", "Postponed", "Ended"];

/** One sweep serves all policies, so it follows the one that needs it most. */
export function mostUrgent(nextPasses: NextPass[]): NextPass {
  const soonest = ({ requeue }: NextPass): number => (typeof requeue === "number" ? requeue : 0);
  const sorted = nextPasses.toSorted(
    (a, b) => URGENCY.indexOf(a.kind) - URGENCY.indexOf(b.kind) || soonest(a) - soonest(b),
  );
  return sorted[0] ?? { kind: "Ended" };
}
