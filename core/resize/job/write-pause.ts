import type { ShrinkRequest, ShrinkSpec } from "../../../crds/shrink-request.ts";
import { isFinal, type ShrinkStatus } from "../../../crds/shrink-status.ts";
import { toMilliseconds } from "../../../crds/units.ts";
import { hasAttempts, timeOf, type Job } from "./job.ts";
import { originalSetting, WRITE_BLOCK } from "./source-settings.ts";

/** Whether writers may be waiting for the request. */
export function isPausing({ blockTime, unblockTime, phase }: ShrinkStatus = {}): boolean {
  return blockTime !== undefined && unblockTime === undefined && !isFinal(phase);
}

export const maxPauseMs = ({ online }: ShrinkSpec): number => toMilliseconds(online?.maxPause ?? "0s");

/** The end of `maxPause` is kept for the controller, to lift the block through another sidecar if the first has gone silent. */
const TAKEOVER = { share: 0.4, longestMs: 3000 };
/** No call is given up sooner, or a slow engine would never be reached. */
const SHORTEST_PATIENCE_MS = { inTime: 1000, overdue: 2000 };

/** How long a sidecar has for a pause. */
export function sidecarPauseMs({ spec, status }: Pick<Job, "spec" | "status">): number {
  const reserveMs = Math.min(TAKEOVER.share * maxPauseMs(spec), TAKEOVER.longestMs);
  return maxPauseMs(spec) - (hasAttempts({ status }) ? reserveMs : 0);
}

/** How long the sidecar still has, or by how much it is overdue if negative. `undefined` outside a pause. */
function leftInPauseMs({ spec, status = {} }: ShrinkRequest, now: number): number | undefined {
  if (!spec.online || !isPausing(status) || !hasAttempts({ status })) return undefined;
  return sidecarPauseMs({ spec, status }) - secondsPaused({ status, now }) * 1000;
}

/** How long to wait for any answer while writers are waiting too. `undefined` for as long as an operation may take. */
export function patienceInPause(request: ShrinkRequest, now: number): number | undefined {
  const leftMs = leftInPauseMs(request, now);
  if (leftMs === undefined) return undefined;
  return leftMs > 0 ? Math.max(leftMs, SHORTEST_PATIENCE_MS.inTime) : Math.max(-leftMs, SHORTEST_PATIENCE_MS.overdue);
}

/** A call that fails in a pause is followed up at once, and more slowly only when that has long been in vain. */
export function retryDelayInPause(request: ShrinkRequest, now: number): number | undefined {
  const leftMs = leftInPauseMs(request, now);
  return leftMs === undefined ? undefined : Math.min(Math.max(-leftMs / 8, 20), 5000);
}

export const secondsPaused = ({ status, now }: Pick<Job, "status" | "now">): number =>
  Math.max(0, now - Date.parse(status.blockTime ?? "")) / 1000;

/** What the status records when a pause has lasted `seconds`. */
export function pauseEnded({ blockTime = "", writePauseSeconds = 0 }: ShrinkStatus, seconds: number): ShrinkStatus {
  return {
    unblockTime: timeOf(Date.parse(blockTime) + Math.round(seconds * 1000)),
    writePauseSeconds: Math.max(writePauseSeconds, Number(seconds.toFixed(3))),
  };
}

/** Whether those who write by the source's name are still refused after the switch. */
export function awaitsName({ spec, sources }: Job): boolean {
  return spec.cutover === "Replace" && sources.some((source) => originalSetting(source, WRITE_BLOCK) !== "true");
}

/** Writers get on at the switch, or with Replace once the source's name has passed on, or once the source is given back. */
export function endOfBlock(job: Job): ShrinkStatus | undefined {
  const { spec, status, sources } = job;
  if (!isPausing(status)) return undefined;
  if (status.switchTime && spec.cutover === "Retain")
    return pauseEnded(status, secondsPaused({ status, now: Date.parse(status.switchTime) }));
  if (status.switchTime && spec.cutover === "Replace")
    return awaitsName(job) && !status.abort ? undefined : pauseEnded(status, secondsPaused(job));
  // Without attempts, a sidecar may yet block the source, and the rollback waits that out.
  if (spec.online && status.abort && !hasAttempts(job)) return undefined;
  const isBack = sources.every((source) => source.settings[WRITE_BLOCK] === originalSetting(source, WRITE_BLOCK));
  return (status.switchTime ?? status.abort) && isBack ? pauseEnded(status, secondsPaused(job)) : undefined;
}
