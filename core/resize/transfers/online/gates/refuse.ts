import type { ShrinkStatus } from "../../../../../crds/shrink-status.ts";
import { READ_BLOCK, WRITE_BLOCK } from "../../../../../definition/setting-keys.ts";
import { targetSettings } from "../../../../../definition/target/settings.ts";
import { ticketName } from "../../../../../engine-sidecar/contract/online.ts";
import type { ReplyOf } from "../../../../../engine-sidecar/contract/operations.ts";
import type { Source } from "../../../job/facts.ts";
import { act, done, fail, lastReplyOf, restart, withRecord, type Outcome } from "../../../job/outcome.ts";
import { latestPause, openPause, pauseEnded, type Pause } from "../../../job/write-pause.ts";
import { noteLostChange, noteWhatIsCarried } from "../../../steps/carry-over.ts";
import { failForAliases } from "../../../steps/compare-aliases.ts";
import { compareSettings } from "../../../steps/compare-definition.ts";
import { aliasMoves, hasSwitched, visibilityOf } from "../../../steps/switch.ts";
import { recordAfterSwitch } from "../after-switch.ts";
import { awaitMomentToPause } from "../catch-up.ts";
import type { Gate } from "../online.ts";
import { awaitEarlierReleasesPause, endUnansweredPause, newPause, pauseLifted, recallPauseSeconds } from "../pause.ts";
import { roundRequest, runRound, withSeededTarget, type SeededJob } from "../rounds.ts";

type Reply = ReplyOf<"pauseAndSwitch">;

const backToRounds = (record?: ShrinkStatus): Outcome => ({ kind: "Back", to: "CatchUp", record });

/** In this one call, the sidecar blocks the source, runs the last round and switches, or else lifts the block in time. */
function sendPause(job: SeededJob, source: Source): Outcome {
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
    moves: { ...aliasMoves(job), fromSource: cutover.replacesSource },
    replace: cutover.takesName ? replace : undefined,
  };
  const record = { ...pause.record, ...noteWhatIsCarried(job, pause.record.sources) };
  return withRecord(record, act("pauseAndSwitch", request));
}

/** One more round comes first, so that the one in the pause has only a moment to cover. */
function beginPause(job: SeededJob, source: Source): Outcome {
  return (
    compareSettings(job, "catchUp") ??
    runRound(job, (soFar, round) => (awaitMomentToPause(job, soFar, round) ? backToRounds() : sendPause(job, source)))
  );
}

function concludeMissedPause(job: SeededJob, pause: Pause, reply: Reply): Outcome {
  const { seconds, missed, mismatch, failure, aliasDifference } = reply;
  const record = pauseLifted(job, pause, seconds, missed ?? mismatch ?? failure ?? aliasDifference);
  if (failure) return withRecord(record, fail("CopyFailed", `Catching up failed: ${failure}`));
  if (aliasDifference) return withRecord(record, failForAliases(aliasDifference));
  // Two documents with one id are the likely cause, and the checks will name them.
  if (mismatch) return withRecord(record, restart("CountsDiffer", `After the last round ${mismatch}`));
  return backToRounds(record);
}

function concludeSwitch(job: SeededJob, reply: Reply | undefined): Outcome {
  // Without a reply, the sidecar may still be giving the target the source's name.
  const mayBeDeleting = !reply && job.cutover.takesName && job.sources.length > 0;
  const delay = mayBeDeleting ? awaitEarlierReleasesPause(job) : undefined;
  if (delay) return delay;

  const record = { ...recordAfterSwitch(job, reply?.switched), ...noteLostChange(job, reply?.notCarried) };
  const pause = latestPause(job.status);
  const areWritersWaiting = job.cutover.writersResumedAt(job) === undefined;
  if (!pause || areWritersWaiting) return done(record);
  const endAfter = (seconds: number): Outcome => done({ ...record, ...pauseEnded(job.status, pause, seconds) });
  return reply ? endAfter(reply.seconds) : recallPauseSeconds(job, pause, endAfter);
}

function pauseAndSwitch(job: SeededJob): Outcome {
  const reply = lastReplyOf(job, "pauseAndSwitch");
  if (hasSwitched(job)) return concludeSwitch(job, reply);
  const [source] = job.sources;
  if (!source) return fail("SourceLost", "The source is gone");
  const pause = openPause(job.status);
  if (!pause) return beginPause(job, source);
  return reply ? concludeMissedPause(job, pause, reply) : endUnansweredPause(job, pause, source, backToRounds);
}

/** The source has a write block for the last round and the switch, so writes are refused for that moment. */
export const REFUSE_WRITES: Gate = {
  steps: { PauseAndSwitch: { run: withSeededTarget(pauseAndSwitch) } },
};
