import type { ShrinkSpec } from "../../../crds/shrink-request.ts";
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

/** Whether a pause that switches has writes through an alias wait, and so refuses none of them. */
export const makesWritesWait = ({ online }: ShrinkSpec): boolean => online?.writes === "Wait";

export const toWholeMs = (seconds: number): number => Number(seconds.toFixed(3));

/**
 * What the status records of the latest pause, once that has lasted `seconds`. It can be recorded again, and then only adds
 * what is new. A request that an earlier release began has no total, and gets none, as it would lack the earlier pauses.
 */
export function pauseSoFar(status: ShrinkStatus, seconds: number, refusedSeconds = seconds): ShrinkStatus {
  const { writePauseSeconds = 0, writesRefusedSeconds, pauseRefusedSeconds: counted = 0 } = status;
  const longest = { writePauseSeconds: Math.max(writePauseSeconds, toWholeMs(seconds)) };
  if (writesRefusedSeconds === undefined) return longest;
  const share = Math.max(counted, toWholeMs(refusedSeconds));
  return {
    ...longest,
    pauseRefusedSeconds: share,
    writesRefusedSeconds: toWholeMs(writesRefusedSeconds - counted + share),
  };
}

/** What the status records when a pause has ended after `seconds`, during `refusedSeconds` of which writes were refused. */
export function pauseEnded(
  status: ShrinkStatus,
  pause: Pause,
  seconds: number,
  refusedSeconds = seconds,
): ShrinkStatus {
  const unblockTime = timeOf(pause.startedAt + Math.round(seconds * 1000));
  return { ...pauseSoFar(status, seconds, refusedSeconds), unblockTime };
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
