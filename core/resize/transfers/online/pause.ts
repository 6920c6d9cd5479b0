import type { ShrinkStatus } from "../../../../crds/shrink-status.ts";
import { refOf } from "../../../../engine-sidecar/contract/names.ts";
import { isTicket } from "../../../../engine-sidecar/contract/online.ts";
import { nextAttempt } from "../../job/attempt.ts";
import { hasAttempts, timeOf, type Job, type Source } from "../../job/job.ts";
import { act, ask, recording, replyOfKind, wait, type Outcome } from "../../job/outcome.ts";
import { READ_BLOCK, remembering, restoreSettings, WRITE_BLOCK } from "../../job/source-settings.ts";
import { isPausing, maxPauseMs, pauseEnded, secondsPaused, sidecarPauseMs } from "../../job/write-pause.ts";

// A pause is one call, and the sidecar that blocks also unblocks. The status only has to know that one may be under way,
// so that a block which outlives its sidecar is lifted, and one that somebody else has set is not.

/** Without attempts, nothing stops a sidecar in its pause. It is given so long past `maxPause` to end it. */
const GRACE_MS = 1000;
const LONGEST_REST_MS = 60_000;

export function pauseBegun(job: Job, source: Source, blocks = [WRITE_BLOCK]): ShrinkStatus {
  const pauses = (job.status.pauses ?? 0) + 1;
  return {
    ...remembering(job, source, blocks),
    settingsVersion: source.settingsVersion,
    blockTime: timeOf(job.now),
    unblockTime: undefined,
    pauses,
    missedPause: undefined,
  };
}

const pauseIdOf = ({ tag, status }: Pick<Job, "tag" | "status">): string => `${tag} ${status.blockTime ?? ""}`;

/** What a sidecar is told of the pause that `record` begins. */
export function pauseRequest(
  job: Job,
  source: Source,
  record: ShrinkStatus,
): { maxPauseMs: number; pauseId: string; sourceSettings: Source["settings"] } {
  return {
    maxPauseMs: sidecarPauseMs(job),
    pauseId: pauseIdOf({ ...job, status: record }),
    sourceSettings: source.settings,
  };
}

/** For a pause that has left the source as it was. It may have given up calls, so another attempt follows. */
export function pauseLifted({ status }: Job, seconds: number, missedPause?: string): ShrinkStatus {
  const sources = status.sources?.map((record) => ({
    ...record,
    originalSettings: record.originalSettings?.filter(({ key }) => key !== WRITE_BLOCK && key !== READ_BLOCK),
  }));
  return { ...pauseEnded(status, seconds), ...nextAttempt(status), sources, missedPause };
}

/** Goes on with how long a pause has lasted whose reply was lost, and which is over. Failing all else, that is a bound. */
export function withSecondsOfLostPause(job: Job, then: (seconds: number) => Outcome): Outcome {
  const { status, sources } = job;
  const atMost = Math.min(secondsPaused(job), maxPauseMs(job.spec) / 1000);
  if (!hasAttempts(job)) return then(atMost);
  if (sources[0] && sources[0].settingsVersion === status.settingsVersion) return then(0);
  return ask(job, "recallPause", { pauseId: pauseIdOf(job) }, ({ seconds }) => then(seconds ?? atMost));
}

/** `undefined` once no sidecar can be in a pause any more. A new attempt sees to that at once. */
export function awaitPause(job: Job): Outcome | undefined {
  const leftMs = maxPauseMs(job.spec) + GRACE_MS - secondsPaused(job) * 1000;
  return job.spec.online && !hasAttempts(job) && isPausing(job.status) && leftMs > 0
    ? wait("Pausing", "Waiting for the sidecar to end its pause", Math.min(leftMs, 200))
    : undefined;
}

export function dropTicket({ target, marker }: Job): Outcome | undefined {
  const alias = target?.aliases.find((name) => isTicket(name, marker));
  return target && alias !== undefined ? act("removeAlias", { index: refOf(target), alias }) : undefined;
}

/** Ends a pause of which no reply has come. A switch that is still on its way has lost its attempt, or else its ticket. */
export function endPause(job: Job, source: Source, then: (record: ShrinkStatus) => Outcome): Outcome {
  const { writePauseSeconds } = pauseEnded(job.status, secondsPaused(job));
  const restoring = restoreSettings(source, [WRITE_BLOCK]);
  const ended = (seconds: number): Outcome => then(pauseLifted(job, seconds, "no answer came from the sidecar"));
  const shutOut = hasAttempts(job) ? undefined : (awaitPause(job) ?? dropTicket(job));
  if (shutOut) return shutOut;
  if (restoring) return recording({ writePauseSeconds }, restoring);
  const hasJustLifted = replyOfKind(job, "updateSettings") !== undefined;
  return hasJustLifted ? ended(secondsPaused(job)) : withSecondsOfLostPause(job, ended);
}

/** How long writers are still left in peace after a pause that was in vain. Each rest is twice as long as the last. */
export function restLeftMs({ spec, status: { missedPause, unblockTime = "", pauses = 1 }, now }: Job): number {
  const restMs = Math.min(Math.max(maxPauseMs(spec), 1000) * 2 ** Math.max(0, pauses - 3), LONGEST_REST_MS);
  return missedPause === undefined ? 0 : Math.max(0, Date.parse(unblockTime) + restMs - now);
}

export const missedMessage = ({ missedPause = "" }: ShrinkStatus): string =>
  `The last pause was given up, as ${missedPause}. Another follows`;
