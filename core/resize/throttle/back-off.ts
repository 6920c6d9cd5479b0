import type { Strain } from "./strain.ts";

// Each sign of strain halves the limit, and each calm spell doubles it, until it is back at the pace that the work had.

/** The work never stops altogether, since somebody else may be the cause. */
const SLOWEST = 100;
/** It stands in for the pace of work that has not shown one yet. */
const GUESSED_PACE = 4000;
const CALM_MS = 10_000;
/** At the lowest limit, a newer figure alone is not worth a write of the status more often than this. */
const RETELL_MS = 30_000;

/** Limits and paces are in documents a second, and times in epoch milliseconds. */
export interface BackOff {
  limit: number;
  /** The pace before it began. */
  usual: number;
  strain: Strain;
  strainToldAt: number;
  /** When there last was strain, or the limit was raised. */
  calmSince: number;
  isEasing: boolean;
}

function halved(rate: number): number {
  return Math.max(SLOWEST, Number((rate / 2).toPrecision(2)));
}

function slowDown(before: BackOff | undefined, strain: Strain, pace: number, now: number): BackOff {
  const limit = halved(before?.limit ?? pace);
  const isOldNews = before?.limit === limit && now - before.strainToldAt < RETELL_MS;
  if (isOldNews) return { ...before, calmSince: now };
  return { limit, usual: before?.usual ?? pace, strain, strainToldAt: now, calmSince: now, isEasing: false };
}

function speedUp(before: BackOff, now: number): BackOff | undefined {
  if (now - before.calmSince < CALM_MS) return before;
  const limit = 2 * before.limit;
  return limit >= before.usual ? undefined : { ...before, limit, calmSince: now, isEasing: true };
}

/** How far to back off after a look at the cluster that has found this strain, or none. `pace` is the work's latest. */
export function nextBackOff(
  before: BackOff | undefined,
  strain: Strain | undefined,
  { pace = GUESSED_PACE, now }: { pace?: number; now: number },
): BackOff | undefined {
  if (strain) return slowDown(before, strain, pace, now);
  return before && speedUp(before, now);
}
