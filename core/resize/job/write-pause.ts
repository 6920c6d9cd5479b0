import { isFinal, type ShrinkStatus } from "../../../crds/shrink-status.ts";
import { originalSetting } from "../../../definition/original-settings.ts";
import { WRITE_BLOCK } from "../../../definition/setting-keys.ts";
import type { Facts } from "./facts.ts";
import type { Job } from "./job.ts";
import { timeOf } from "./state.ts";

// A pause is a time in which the request keeps writers waiting. A blocking request has one, and an online request several.

export interface Pause {
  /** Epoch milliseconds. */
  startedAt: number;
}

/** The last pause that began, whether or not it is over. */
export function latestPause({ blockTime }: ShrinkStatus): Pause | undefined {
  return blockTime === undefined ? undefined : { startedAt: Date.parse(blockTime) };
}

/** The pause in which writers may be waiting now. */
export function openPause(status: ShrinkStatus): Pause | undefined {
  return status.unblockTime === undefined && !isFinal(status.phase) ? latestPause(status) : undefined;
}

export const isPausing = (status: ShrinkStatus = {}): boolean => openPause(status) !== undefined;

export const secondsUntil = (time: number, { startedAt }: Pause): number => Math.max(0, time - startedAt) / 1000;

/** What the status records when a pause has lasted `seconds`. */
export function pauseEnded({ writePauseSeconds = 0 }: ShrinkStatus, pause: Pause, seconds: number): ShrinkStatus {
  return {
    unblockTime: timeOf(pause.startedAt + Math.round(seconds * 1000)),
    writePauseSeconds: Math.max(writePauseSeconds, Number(seconds.toFixed(3))),
  };
}

/** Whether every source has the write block that it had before the request, or lacks it as it did then. */
export function areBlocksAsFound({ sources }: Facts): boolean {
  return sources.every((source) => source.settings[WRITE_BLOCK] === originalSetting(source, WRITE_BLOCK));
}

/** Whether a source is left that took writes before the request. */
export function hasWritableSource({ sources }: Facts): boolean {
  return sources.some((source) => originalSetting(source, WRITE_BLOCK) !== "true");
}

/** Whether those who write by a source's own name have to wait, after the switch, until that source is deleted. */
export function writersAwaitDeletion(job: Job): boolean {
  return job.cutover.takesName && hasWritableSource(job);
}
