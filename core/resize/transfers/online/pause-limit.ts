import type { ShrinkRequest, ShrinkSpec } from "../../../../crds/shrink-request.ts";
import type { ShrinkStatus } from "../../../../crds/shrink-status.ts";
import { toMilliseconds } from "../../../../crds/units.ts";
import { usesAttempts } from "../../job/state.ts";
import { openPause, secondsUntil } from "../../job/write-pause.ts";
import type { Hurry } from "../transfer.ts";

// This file shares `online.maxPause` out between the sidecar that runs a pause and the controller that watches over it.

/** The end of `maxPause` is kept for the controller, to lift the block through another sidecar if the first has gone silent. */
const TAKEOVER = { share: 0.4, longestMs: 3000 };
/** No call is given up sooner, or a slow engine would never be reached. */
const SHORTEST_DEADLINE_MS = { inTime: 1000, overdue: 2000 };
const RETRY_DELAY_MS = { shortest: 20, longest: 5000 };

export const maxPauseMs = ({ online }: ShrinkSpec): number => (online ? toMilliseconds(online.maxPause) : 0);

/** How long a sidecar has for a pause. Only a request with attempts can take a pause over. */
export function sidecarPauseMs({ spec, status }: { spec: ShrinkSpec; status: ShrinkStatus }): number {
  const takeoverMs = Math.min(TAKEOVER.share * maxPauseMs(spec), TAKEOVER.longestMs);
  return maxPauseMs(spec) - (usesAttempts(status) ? takeoverMs : 0);
}

/** In a pause, a silent sidecar is given up early, and a failed call is followed up at once. Both relax as that stays in vain. */
export function hurryInPause({ spec, status = {} }: ShrinkRequest, now: number): Hurry | undefined {
  const pause = openPause(status);
  if (!pause || !usesAttempts(status)) return undefined;
  const leftMs = sidecarPauseMs({ spec, status }) - secondsUntil(now, pause) * 1000;
  if (leftMs > 0)
    return { callDeadlineMs: Math.max(leftMs, SHORTEST_DEADLINE_MS.inTime), retryDelayMs: RETRY_DELAY_MS.shortest };
  const overdueMs = -leftMs;
  return {
    callDeadlineMs: Math.max(overdueMs, SHORTEST_DEADLINE_MS.overdue),
    retryDelayMs: Math.min(Math.max(overdueMs / 8, RETRY_DELAY_MS.shortest), RETRY_DELAY_MS.longest),
  };
}

export function describePauses({ online }: ShrinkSpec): string {
  return `They pause twice, for at most ${String(online?.maxPause)} each time.`;
}
