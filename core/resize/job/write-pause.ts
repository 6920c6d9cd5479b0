import type { ShrinkSpec } from "../../../crds/shrink-request.ts";
import { isFinal, type ShrinkStatus } from "../../../crds/shrink-status.ts";
import { toMilliseconds } from "../../../crds/units.ts";
import { timeOf, type Job } from "./job.ts";
import { originalSetting, WRITE_BLOCK } from "./source-settings.ts";

/** Whether writers may be waiting for the request. */
export function isPausing({ blockTime, unblockTime, phase }: ShrinkStatus = {}): boolean {
  return blockTime !== undefined && unblockTime === undefined && !isFinal(phase);
}

export const maxPauseMs = ({ online }: ShrinkSpec): number => toMilliseconds(online?.maxPause ?? "0s");

export const secondsPaused = ({ status, now }: Pick<Job, "status" | "now">): number =>
  Math.max(0, now - Date.parse(status.blockTime ?? "")) / 1000;

/** What the status records when a pause has lasted `seconds`. */
export function pauseEnded({ blockTime = "", writePauseSeconds = 0 }: ShrinkStatus, seconds: number): ShrinkStatus {
  return {
    unblockTime: timeOf(Date.parse(blockTime) + Math.round(seconds * 1000)),
    writePauseSeconds: Math.max(writePauseSeconds, Number(seconds.toFixed(3))),
  };
}

/** A blocking request's writers get on at the switch, or once the source is given back. */
export function endOfBlock(job: Job): ShrinkStatus | undefined {
  const { spec, status, sources } = job;
  if (spec.online || !isPausing(status)) return undefined;
  if (status.switchTime && spec.cutover !== "None")
    return pauseEnded(status, secondsPaused({ status, now: Date.parse(status.switchTime) }));
  const isBack = sources.every((source) => source.settings[WRITE_BLOCK] === originalSetting(source, WRITE_BLOCK));
  return (status.switchTime ?? status.abort) && isBack ? pauseEnded(status, secondsPaused(job)) : undefined;
}
