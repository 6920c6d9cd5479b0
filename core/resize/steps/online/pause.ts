import type { ShrinkStatus } from "../../../../crds/shrink-status.ts";
import { refOf } from "../../../../engine-sidecar/contract/names.ts";
import { isTicket } from "../../../../engine-sidecar/contract/online.ts";
import { timeOf, type Job, type Source } from "../../job/job.ts";
import { act, recording, wait, type Outcome } from "../../job/outcome.ts";
import { remembering, restoreSettings, WRITE_BLOCK } from "../../job/source-settings.ts";
import { isPausing, maxPauseMs, pauseEnded, secondsPaused } from "../../job/write-pause.ts";

// A pause is one call, and the sidecar that blocks also unblocks. The status only has to know that one may be under way,
// so that a block which outlives its sidecar is lifted, and one that somebody else has set is not.

/** How long past `maxPause` a sidecar is given to end its pause. */
const GRACE_MS = 1000;
const LONGEST_REST_MS = 60_000;

export function pauseBegun(job: Job, source: Source): ShrinkStatus {
  const pauses = (job.status.pauses ?? 0) + 1;
  return {
    ...remembering(job, source, [WRITE_BLOCK]),
    blockTime: timeOf(job.now),
    unblockTime: undefined,
    pauses,
    missedPause: undefined,
  };
}

/** For a pause that has left the source as it was. */
export function pauseLifted({ status }: Job, seconds: number, missedPause?: string): ShrinkStatus {
  const sources = status.sources?.map((record) => ({
    ...record,
    originalSettings: record.originalSettings?.filter(({ key }) => key !== WRITE_BLOCK),
  }));
  return { ...pauseEnded(status, seconds), sources, missedPause };
}

/** Of a pause whose reply was lost, and which its sidecar has ended. */
export const secondsAtMost = (job: Job): number => Math.min(secondsPaused(job), maxPauseMs(job.spec) / 1000);

/** `undefined` once no sidecar can be in a pause any more. */
export function awaitPause(job: Job): Outcome | undefined {
  const leftMs = maxPauseMs(job.spec) + GRACE_MS - secondsPaused(job) * 1000;
  return job.spec.online && isPausing(job.status) && leftMs > 0
    ? wait("Pausing", "Waiting for the sidecar to end its pause", Math.min(leftMs, 200))
    : undefined;
}

export function dropTicket({ target, marker }: Job): Outcome | undefined {
  const alias = target?.aliases.find((name) => isTicket(name, marker));
  return target && alias !== undefined ? act("removeAlias", { index: refOf(target), alias }) : undefined;
}

/** Ends a pause of which no reply has come. Without its ticket, a switch that is still on its way is refused. */
export function endPause(job: Job, source: Source, then: (record: ShrinkStatus) => Outcome): Outcome {
  const { writePauseSeconds } = pauseEnded(job.status, secondsPaused(job));
  const restoring = restoreSettings(source, [WRITE_BLOCK]);
  const lifting = restoring && recording({ writePauseSeconds }, restoring);
  return (
    awaitPause(job) ??
    dropTicket(job) ??
    lifting ??
    then(pauseLifted(job, secondsAtMost(job), "no answer came from the sidecar"))
  );
}

/** How long writers are still left in peace after a pause that was in vain. Each rest is twice as long as the last. */
export function restLeftMs({ spec, status: { missedPause, unblockTime = "", pauses = 1 }, now }: Job): number {
  const restMs = Math.min(Math.max(maxPauseMs(spec), 1000) * 2 ** Math.max(0, pauses - 3), LONGEST_REST_MS);
  return missedPause === undefined ? 0 : Math.max(0, Date.parse(unblockTime) + restMs - now);
}

export const missedMessage = ({ missedPause = "" }: ShrinkStatus): string =>
  `The last pause was given up, as ${missedPause}. Another follows`;
