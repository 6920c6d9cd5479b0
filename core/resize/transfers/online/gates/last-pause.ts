import type { ShrinkStatus } from "../../../../../crds/shrink-status.ts";
import { READ_BLOCK, WRITE_BLOCK } from "../../../../../definition/setting-keys.ts";
import { targetSettings } from "../../../../../definition/target/settings.ts";
import { ticketName, type Round } from "../../../../../engine-sidecar/contract/online.ts";
import type { ReplyOf, RequestOf } from "../../../../../engine-sidecar/contract/operations.ts";
import type { Source } from "../../../job/facts.ts";
import { done, fail, restart, type Outcome } from "../../../job/outcome.ts";
import { latestPause, pauseEnded } from "../../../job/write-pause.ts";
import { noteLostChange, noteWhatIsCarried } from "../../../steps/carry-over.ts";
import { failForAliases } from "../../../steps/compare-aliases.ts";
import { compareSettings } from "../../../steps/compare-definition.ts";
import { aliasMoves, visibilityOf } from "../../../steps/switch.ts";
import { recordAfterSwitch } from "../after-switch.ts";
import { awaitMomentToPause } from "../catch-up.ts";
import { awaitEarlierReleasesPause, newPause, recallPauseSeconds } from "../pause.ts";
import { roundRequest, runRound, type SeededJob } from "../rounds.ts";

// This is what the last pause is made of, whether writes are refused in it or wait.

export type SwitchReply = ReplyOf<"pauseAndSwitch">;

export const backToRounds = (record?: ShrinkStatus): Outcome => ({ kind: "Back", to: "CatchUp", record });

/** One more round comes first, so that the one in the pause has only a moment to cover. */
export function afterOneMoreRound(job: SeededJob, then: (round: Round) => Outcome): Outcome {
  return (
    compareSettings(job, "catchUp") ??
    runRound(job, (soFar, round) => (awaitMomentToPause(job, soFar, round) ? backToRounds() : then(round)))
  );
}

/** A last pause that begins now: what the status has to hold first, and what the sidecar is told. */
export function newLastPause(
  job: SeededJob,
  source: Source,
): { record: ShrinkStatus; request: RequestOf<"pauseAndSwitch"> } {
  const { cutover, marker, tombstone } = job;
  // A source that is deleted within the pause refuses reads just before that.
  const blocks = cutover.takesName && job.usesAttempts ? [WRITE_BLOCK, READ_BLOCK] : [WRITE_BLOCK];
  const pause = newPause(job, source, blocks);
  const settings = targetSettings(job);
  const replace = { settings: { ...settings.reveal, ...settings.lifecycle }, nameAlias: visibilityOf(source) };
  const request = {
    ...roundRequest(job),
    ...pause.request,
    ticket: ticketName(marker, pause.number),
    tombstone,
    finalSettings: settings.unblock,
    afterSwitch: job.plan.revert && settings.open,
    moves: { ...aliasMoves(job), fromSource: cutover.replacesSource },
    replace: cutover.takesName ? replace : undefined,
  };
  return { record: { ...pause.record, ...noteWhatIsCarried(job, pause.record.sources) }, request };
}

/** A pause that makes the request give up has held writers up in vain too. */
export const whyMissed = ({ missed, mismatch, failure, aliasDifference }: SwitchReply): string | undefined =>
  missed ?? mismatch ?? failure ?? aliasDifference;

/** It is `undefined` if another try may switch. */
export function giveUpAfterPause({ mismatch, failure, aliasDifference }: SwitchReply): Outcome | undefined {
  if (failure) return fail("CopyFailed", `Catching up failed: ${failure}`);
  if (aliasDifference) return failForAliases(aliasDifference);
  // Two documents with one id are the likely cause, and the checks will name them.
  return mismatch ? restart("CountsDiffer", `After the last round ${mismatch}`) : undefined;
}

/** `refusedSeconds` is for how much of the pause writes were refused. By default it is all of it. */
export function concludeSwitch(job: SeededJob, reply: SwitchReply | undefined, refusedSeconds?: number): Outcome {
  // Without a reply, the sidecar may still be giving the target the source's name.
  const mayBeDeleting = !reply && job.cutover.takesName && job.sources.length > 0;
  const delay = mayBeDeleting ? awaitEarlierReleasesPause(job) : undefined;
  if (delay) return delay;

  const record = { ...recordAfterSwitch(job, reply?.switched), ...noteLostChange(job, reply?.notCarried) };
  const pause = latestPause(job.status);
  const areWritersWaiting = job.cutover.writersResumedAt(job) === undefined;
  if (!pause || areWritersWaiting) return done(record);
  const endAfter = (seconds: number): Outcome =>
    done({ ...record, ...pauseEnded(job.status, pause, seconds, refusedSeconds) });
  return reply ? endAfter(reply.seconds) : recallPauseSeconds(job, pause, endAfter);
}
