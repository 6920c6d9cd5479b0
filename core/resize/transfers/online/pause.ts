import type { ShrinkStatus, SourceRecord } from "../../../../crds/shrink-status.ts";
import type { FlatSettings } from "../../../../definition/index-settings.ts";
import { READ_BLOCK, WRITE_BLOCK } from "../../../../definition/setting-keys.ts";
import { refOf } from "../../../../engine-sidecar/contract/names.ts";
import { isTicket } from "../../../../engine-sidecar/contract/online.ts";
import { nextAttempt } from "../../job/attempt.ts";
import type { Source } from "../../job/facts.ts";
import type { Job } from "../../job/job.ts";
import { act, ask, done, lastReplyOf, wait, withRecord, type Outcome } from "../../job/outcome.ts";
import { rememberSettings, restoreSettings } from "../../job/source-settings.ts";
import { timeOf } from "../../job/state.ts";
import {
  areBlocksAsFound,
  openPause,
  pauseEnded,
  pauseSoFar,
  secondsUntil,
  toWholeMs,
  type Pause,
} from "../../job/write-pause.ts";
import { maxPauseMs, pauseLimitMs, sidecarPauseMs } from "./pause-limit.ts";

// A pause is one call, and the sidecar that blocks also unblocks. The status only has to know that one may be under way,
// so that a block which outlives its sidecar is lifted, and one that somebody else has set is not.

/** Without attempts, nothing stops a sidecar in its pause. It is given so long past `maxPause` to end it. */
const GRACE_MS = 1000;
const REST_MS = { shortest: 1000, longest: 60_000 };
/** The rests get longer only after this many pauses. */
const PAUSES_AT_SHORTEST_REST = 3;

export interface NewPause {
  /** It counts from 1 through all pauses of the request. */
  number: number;
  /** What the status has to hold before the call is sent. */
  record: ShrinkStatus;
  /** What the sidecar is told of the pause. */
  request: { maxPauseMs: number; pauseId: string; sourceSettings: FlatSettings };
}

const pauseIdOf = ({ tag }: Job, { startedAt }: Pause): string => `${tag} ${timeOf(startedAt)}`;

/** A pause that begins now, in which the sidecar may set these blocks on the source. */
export function newPause(job: Job, source: Source, blocks: string[]): NewPause {
  const number = (job.status.pauses ?? 0) + 1;
  const record = {
    ...rememberSettings(job, source, blocks),
    settingsVersion: source.settingsVersion,
    blockTime: timeOf(job.now),
    unblockTime: undefined,
    pauses: number,
    pauseLimitSeconds: maxPauseMs(job.spec) / 1000,
    pauseRefusedSeconds: undefined,
    missedPause: undefined,
  };
  const pauseId = pauseIdOf(job, { startedAt: job.now });
  return { number, record, request: { maxPauseMs: sidecarPauseMs(job), pauseId, sourceSettings: source.settings } };
}

export function forgetBlocks(record: SourceRecord): SourceRecord {
  const originalSettings = record.originalSettings?.filter(({ key }) => key !== WRITE_BLOCK && key !== READ_BLOCK);
  return { ...record, originalSettings };
}

/** Only a pause that has held writers up uses up one of the request's tries. */
function countMiss({ status }: Job, lastMissedPause: NonNullable<ShrinkStatus["lastMissedPause"]>): ShrinkStatus {
  const missedPauses = (status.missedPauses ?? 0) + (lastMissedPause.seconds > 0 ? 1 : 0);
  return { lastMissedPause, missedPauses };
}

/** Takes the miss out of what `pauseLifted` has recorded, once the engine shows that the pause did serve its purpose. */
export function withoutMiss({ status: { missedPauses, lastMissedPause } }: Job, record: ShrinkStatus): ShrinkStatus {
  return { ...record, missedPause: undefined, missedPauses, lastMissedPause };
}

/** What the status records of a pause that has left the source as it was. It may have given calls up, so a new attempt begins. */
export function pauseLifted(
  job: Job,
  pause: Pause,
  seconds: number,
  missedPause: string | undefined,
  refusedSeconds = seconds,
): ShrinkStatus {
  const { status, records } = job;
  const ended = pauseEnded(status, pause, seconds, refusedSeconds);
  const refused = ended.pauseRefusedSeconds ?? toWholeMs(refusedSeconds);
  const figures = {
    startTime: timeOf(pause.startedAt),
    seconds: Math.max(toWholeMs(seconds), refused),
    refusedSeconds: refused,
  };
  return {
    ...ended,
    ...(missedPause === undefined ? {} : countMiss(job, { ...figures, reason: missedPause })),
    ...nextAttempt(status),
    sources: records.map(forgetBlocks),
    missedPause,
  };
}

const secondsAtMost = (job: Job, pause: Pause): number =>
  Math.min(secondsUntil(job.now, pause), pauseLimitMs(job) / 1000);

/** Goes on with the length of a pause that is over, and whose reply was lost. If nobody knows that, it takes an upper bound. */
export function recallPauseSeconds(job: Job, pause: Pause, then: (seconds: number) => Outcome): Outcome {
  const atMost = secondsAtMost(job, pause);
  if (!job.usesAttempts) return then(atMost);
  const [source] = job.sources;
  const wasNeverBlocked = source !== undefined && source.settingsVersion === job.status.settingsVersion;
  if (wasNeverBlocked) return then(0);
  return ask(job, "recallPause", { pauseId: pauseIdOf(job, pause) }, ({ seconds }) => then(seconds ?? atMost));
}

/** A request without attempts can't shut a sidecar out of its pause, and has to wait until that must have ended. */
export function awaitEarlierReleasesPause(job: Job): Outcome | undefined {
  const pause = openPause(job.status);
  if (!pause || job.usesAttempts) return undefined;
  const leftMs = pauseLimitMs(job) + GRACE_MS - secondsUntil(job.now, pause) * 1000;
  return leftMs > 0 ? wait("Pausing", "Waiting for the sidecar to end its pause", Math.min(leftMs, 200)) : undefined;
}

/** A ticket is the alias that one try at the switch uses up. Without it, the engine refuses that try. */
export function dropTicket({ target, marker }: Job): Outcome | undefined {
  const alias = target?.aliases.find((name) => isTicket(name, marker));
  return target && alias !== undefined ? act("removeAlias", { index: refOf(target), alias }) : undefined;
}

/** Lifts the block of a pause that has had no reply, and goes on with what the status is to record of that. */
export function endUnansweredPause(
  job: Job,
  pause: Pause,
  source: Source,
  then: (record: ShrinkStatus) => Outcome,
): Outcome {
  // A switch that is still on its way must fail first. With attempts, the new attempt has already seen to that.
  const shutOut = job.usesAttempts ? undefined : (awaitEarlierReleasesPause(job) ?? dropTicket(job));
  if (shutOut) return shutOut;

  const secondsSoFar = secondsUntil(job.now, pause);
  const unblock = restoreSettings(source, [WRITE_BLOCK]);
  if (unblock) return withRecord(pauseSoFar(job.status, secondsSoFar), unblock);

  const endAfter = (seconds: number): Outcome =>
    then(pauseLifted(job, pause, seconds, "no answer came from the sidecar"));
  const hasJustUnblocked = lastReplyOf(job, "updateSettings") !== undefined;
  return hasJustUnblocked ? endAfter(secondsSoFar) : recallPauseSeconds(job, pause, endAfter);
}

/** Accounts for a pause in which the request gave up. Its sidecar may have ended it long before the rollback began. */
export function accountForPause(job: Job, mayAsk: boolean): Outcome | undefined {
  const pause = openPause(job.status);
  // Without attempts, a sidecar may yet begin its pause, and the rollback waits that out.
  if (!pause || !job.usesAttempts) return undefined;
  const secondsSoFar = secondsUntil(job.now, pause);
  if (!areBlocksAsFound(job)) return done(pauseSoFar(job.status, secondsSoFar));

  const endAfter = (seconds: number): Outcome => done(pauseEnded(job.status, pause, seconds));
  const hasJustUnblocked =
    job.status.pauseRefusedSeconds !== undefined && lastReplyOf(job, "updateSettings") !== undefined;
  if (hasJustUnblocked) return endAfter(secondsSoFar);
  return mayAsk ? recallPauseSeconds(job, pause, endAfter) : endAfter(secondsAtMost(job, pause));
}

export function waitAfterMissedPause(why: string | undefined, afterMs: number): Outcome {
  return wait("PauseMissed", `The last pause was given up, as ${why ?? "it failed"}. Another follows`, afterMs);
}

/** Leaves the writers in peace for a while after a pause that was in vain. It looks again within `longestWaitMs`. */
export function restAfterMissedPause({ spec, status, now }: Job, longestWaitMs = Infinity): Outcome | undefined {
  const { missedPause, unblockTime, pauses = 1 } = status;
  if (missedPause === undefined || unblockTime === undefined) return undefined;
  const doublings = Math.max(0, pauses - PAUSES_AT_SHORTEST_REST);
  const restMs = Math.min(Math.max(maxPauseMs(spec), REST_MS.shortest) * 2 ** doublings, REST_MS.longest);
  const leftMs = Date.parse(unblockTime) + restMs - now;
  return leftMs > 0 ? waitAfterMissedPause(missedPause, Math.min(leftMs, longestWaitMs)) : undefined;
}
