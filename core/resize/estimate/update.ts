import type { ShrinkRequest } from "../../../crds/shrink-request.ts";
import { isFinal, type Estimate, type ShrinkStatus } from "../../../crds/shrink-status.ts";
import { ERROR_STATUS } from "../../../engine-sidecar/contract/errors.ts";
import { conditionOf } from "../../conditions.ts";
import { formatDuration } from "../../wording.ts";
import type { Situation } from "../decision/situation.ts";
import { timeOf } from "../job/state.ts";
import { sharesCluster } from "../queue/claims.ts";
import { configuredLimit } from "../throttle/settings.ts";
import { expectedOf, experienceOf } from "./experience.ts";
import { forecastSteps } from "./steps.ts";
import { remainderOf, shareOfStep } from "./time-left.ts";

// This keeps `status.estimate`. It changes only along with the work that it describes, so it causes no write of its own.

const inMilliseconds = (seconds: number): number => Math.round(seconds * 1000) / 1000;

/** Whether time that passes now is work, and not a wait for a person or for a sidecar. */
function isWorking(status: ShrinkStatus): boolean {
  if (status.phase === "AwaitingApproval" || conditionOf(status, "Stalled")) return false;
  // After a call to a sidecar has failed, the reason is that error's code.
  return !((conditionOf(status, "Ready")?.reason ?? "") in ERROR_STATUS);
}

/** Only a request that starts is given its peers, so what they have shown is stored now. */
function firstEstimate({ request, peers, now }: Situation, status: ShrinkStatus): Estimate | undefined {
  const steps = forecastSteps({ spec: request.spec, status });
  if (!steps) return undefined;
  const experience = experienceOf(peers.filter((peer) => sharesCluster(peer, request)));
  const expected = steps.map((step) => [step.name, inMilliseconds(expectedOf(step, steps, experience))] as const);
  return { percent: 0, time: timeOf(now), expectedSeconds: Object.fromEntries(expected), spentSeconds: {} };
}

/** Adds the time since the last update to the step that the request was at. */
function withTimeSpent(estimate: Estimate, before: ShrinkStatus, now: number): Estimate {
  const { time, spentSeconds } = estimate;
  if (before.step === undefined || !isWorking(before)) return { ...estimate, time: timeOf(now) };
  const spent = (spentSeconds[before.step] ?? 0) + Math.max(0, now - Date.parse(time)) / 1000;
  return { ...estimate, time: timeOf(now), spentSeconds: { ...spentSeconds, [before.step]: inMilliseconds(spent) } };
}

/** The pace is measured anew whenever what has been measured may no longer hold. The engine works on while a request waits. */
function markFor(
  estimate: Estimate,
  before: ShrinkStatus,
  status: ShrinkStatus,
  isSameWork: boolean,
): Estimate["mark"] {
  const share = shareOfStep(status);
  if (status.step !== before.step || !isWorking(status) || !isWorking(before)) return undefined;
  if (share === undefined) return isSameWork ? estimate.mark : undefined;
  const goesOn = isSameWork && share >= (shareOfStep(before) ?? 0);
  return (goesOn ? estimate.mark : undefined) ?? { share, seconds: estimate.spentSeconds[status.step ?? ""] ?? 0 };
}

function hasMovedOn(before: ShrinkStatus, status: ShrinkStatus): boolean {
  if (status.step !== before.step || isWorking(status) !== isWorking(before)) return true;
  if (!isWorking(status)) return false;
  return shareOfStep(status) !== shareOfStep(before) || status.catchUp?.rounds !== before.catchUp?.rounds;
}

function withRemainder({ spec }: ShrinkRequest, status: ShrinkStatus, estimate: Estimate): Estimate {
  const { seconds = 0, shareDone = 0 } = remainderOf({ spec, status: { ...status, estimate } }) ?? {};
  // The engine says nothing of how far a merge is.
  const isKnown = isWorking(status) && status.step !== "MergeSegments";
  return {
    ...estimate,
    percent: Math.max(estimate.percent, Math.min(99, Math.floor(100 * shareDone))),
    timeLeft: isKnown ? formatDuration(Math.max(1, seconds) * 1000) : undefined,
  };
}

function estimateFor(situation: Situation, status: ShrinkStatus): Estimate | undefined {
  const { request, now } = situation;
  const before = request.status ?? {};
  if (isFinal(before.phase)) return before.estimate;
  if (status.abort !== undefined || status.phase === "Pending") return undefined;
  const isStarting = before.step === undefined && status.step !== undefined;
  const last = isStarting ? firstEstimate(situation, status) : before.estimate;
  if (!last) return undefined;

  const timed = withTimeSpent(last, before, now);
  if (isFinal(status.phase)) {
    const { time, spentSeconds, documentsPerSecond } = timed;
    return status.phase === "Succeeded" ? { percent: 100, time, spentSeconds, documentsPerSecond } : undefined;
  }
  const documentsPerSecond = configuredLimit(request.spec, situation.cluster?.spec);
  const isSameLimit = documentsPerSecond === last.documentsPerSecond;
  if (isSameLimit && !hasMovedOn(before, status)) return last;
  const mark = markFor(timed, before, status, isSameLimit);
  return withRemainder(request, status, { ...timed, documentsPerSecond, mark });
}

/** The status that has been decided on, with its estimate brought up to date. */
export function withEstimate(situation: Situation, status: ShrinkStatus): ShrinkStatus {
  const estimate = estimateFor(situation, status);
  return estimate === status.estimate ? status : { ...status, estimate };
}
