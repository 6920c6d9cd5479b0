import type { ShrinkRequest, ShrinkSpec } from "../../../../crds/shrink-request.ts";
import type { ShrinkStatus } from "../../../../crds/shrink-status.ts";
import { toMilliseconds } from "../../../../crds/units.ts";
import { LONGEST_PAUSE_MS } from "../../../../engine-sidecar/contract/online.ts";
import { counted } from "../../../wording.ts";
import { usesAttempts } from "../../job/state.ts";
import { makesWritesWait, openPause, secondsUntil } from "../../job/write-pause.ts";
import type { Hurry } from "../transfer.ts";
import { maxMissedPauses } from "./missed-pauses.ts";

// This file shares `online.maxPause` out between the sidecar that runs a pause and the controller that watches over it.

/** The end of `maxPause` is kept for the controller, to lift the block through another sidecar if the first has gone silent. */
const TAKEOVER = { share: 0.4, longestMs: 3000 };
/** No call is given up sooner, or a slow engine would never be reached. */
const SHORTEST_DEADLINE_MS = { inTime: 1000, overdue: 2000 };
const RETRY_DELAY_MS = { shortest: 20, longest: 5000 };

/** The limit of a pause that begins now. No sidecar would take a longer one. */
export const maxPauseMs = ({ online }: ShrinkSpec): number =>
  online ? Math.min(toMilliseconds(online.maxPause), LONGEST_PAUSE_MS) : 0;

/** The limit of the open pause, or else of the next. `maxPause` can change, but a pause keeps what its sidecar was told. */
export function pauseLimitMs({ spec, status }: { spec: ShrinkSpec; status: ShrinkStatus }): number {
  const seconds = openPause(status) ? status.pauseLimitSeconds : undefined;
  return seconds === undefined ? maxPauseMs(spec) : seconds * 1000;
}

export const sidecarShareOf = (limitMs: number): number =>
  limitMs - Math.min(TAKEOVER.share * limitMs, TAKEOVER.longestMs);

/** How long a sidecar has for a pause. Only a request with attempts can take a pause over. */
export function sidecarPauseMs({ spec, status }: { spec: ShrinkSpec; status: ShrinkStatus }): number {
  const limitMs = pauseLimitMs({ spec, status });
  return usesAttempts(status) ? sidecarShareOf(limitMs) : limitMs;
}

/**
 * The rest of a sidecar's time in a pause is for blocking, checking and switching. Making writes wait takes more such
 * steps, and a miss then refuses the very writes that were to be spared.
 */
export function longestRoundMs(spec: ShrinkSpec, sidecarMs: number): number {
  return (makesWritesWait(spec) ? 0.5 : 0.65) * sidecarMs;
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

/** What `plan` says of the pauses beyond those that are needed. */
export function describeRetries(spec: ShrinkSpec): string {
  const most = maxMissedPauses(spec);
  if (most === 1) return "If a pause is missed, the request rolls back.";
  return `A pause that is missed is tried again, up to ${counted(most - 1, "time")} in all.`;
}

export function describePauses(spec: ShrinkSpec): string {
  const needed = spec.online?.repository === undefined && spec.reverts === undefined ? "two pauses" : "one pause";
  return `They are refused in at least ${needed} of up to ${String(spec.online?.maxPause)}. ${describeRetries(spec)}`;
}
