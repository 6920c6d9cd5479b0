import type { ShrinkStatus } from "../../../../../crds/shrink-status.ts";
import { ticketName } from "../../../../../engine-sidecar/contract/online.ts";
import type { ReplyOf } from "../../../../../engine-sidecar/contract/operations.ts";
import { historiesOf, primariesOf, primaryStats, sum } from "../../../job/copies.ts";
import { hasAttempts, hasSwitched, type JobWithTarget, type Source } from "../../../job/job.ts";
import { act, done, fail, recording, replyOfKind, restart, type Outcome } from "../../../job/outcome.ts";
import { READ_BLOCK, restoreSettings, WRITE_BLOCK } from "../../../job/source-settings.ts";
import { awaitsName, isPausing, pauseEnded } from "../../../job/write-pause.ts";
import { targetSettings } from "../../../../../definition/target/settings.ts";
import { referenceOf } from "../../blocking/block-writes.ts";
import { carriedAtSwitch } from "../../../steps/carry-over.ts";
import { settingsDiffer } from "../../../steps/compare-definition.ts";
import { aliasMoves, switched } from "../../../steps/switch.ts";
import { visibilityOf, withNotCarried } from "../../../cutovers/delete-sources.ts";
import { obstacleToPause } from "../catch-up.ts";
import { awaitPause, endPause, pauseBegun, pauseLifted, pauseRequest, withSecondsOfLostPause } from "../pause.ts";
import { followingOf, runRound } from "../rounds.ts";

type Reply = ReplyOf<"pauseAndSwitch">;

const backToRounds = (record?: ShrinkStatus): Outcome => ({ kind: "Back", to: "CatchUp", record });

function beginPause(job: JobWithTarget, source: Source): Outcome {
  const { spec, marker, tombstone } = job;
  const blocksReads = spec.cutover === "Replace" && hasAttempts(job);
  const begun = pauseBegun(job, source, blocksReads ? [WRITE_BLOCK, READ_BLOCK] : [WRITE_BLOCK]);
  const record = { ...begun, ...carriedAtSwitch(job, begun.sources) };
  const settings = targetSettings(job);
  const request = {
    ...followingOf(job),
    ...pauseRequest(job, source, record),
    ticket: ticketName(marker, record.pauses ?? 0),
    tombstone,
    finalSettings: settings.unblock,
    moves: { ...aliasMoves(job), fromSource: spec.cutover !== "None" },
    replace:
      spec.cutover === "Replace"
        ? { settings: { ...settings.reveal, ...settings.lifecycle }, nameAlias: visibilityOf(source) }
        : undefined,
  };
  return recording(record, act("pauseAndSwitch", request));
}

/** The figures by which a later deletion of the source is judged. Without a reply, they are taken now. */
function afterSwitch(job: JobWithTarget, reply: Reply | undefined): ShrinkStatus {
  const {
    status,
    target,
    sources: [source],
  } = job;
  const { verification, catchUp } = status;
  const stats = primaryStats(target);
  const documents = reply?.switched?.documents ?? sum(stats?.map((shard) => shard.documents) ?? []);
  const maxSeqNos =
    reply?.switched?.maxSeqNos ?? (source ? primariesOf(source).map((copy) => copy.stats?.maxSeqNo ?? -1) : []);
  return {
    ...switched(job),
    ...withNotCarried(job, reply?.notCarried),
    ...(source && {
      sources: [{ ...source.record, screenedSeqNos: undefined, reference: { ...referenceOf(source), maxSeqNos } }],
    }),
    catchUp: catchUp && {
      ...catchUp,
      lagChanges: 0,
      lagSeconds: 0,
      comparedDocuments: catchUp.comparedDocuments + (reply?.switched?.compared ?? 0),
    },
    verification: verification && {
      ...verification,
      sourceDocuments: documents,
      targetDocuments: documents,
      ...(stats && {
        targetSeqNos: reply?.switched?.targetSeqNos ?? stats.map(({ checkpoint = -1 }) => checkpoint),
        targetHistories: historiesOf(stats),
      }),
    },
  };
}

function afterMiss(job: JobWithTarget, { seconds, missed, mismatch, failure }: Reply): Outcome {
  const record = pauseLifted(job, seconds, missed);
  if (failure) return recording(record, fail("CopyFailed", `Catching up failed: ${failure}`));
  // Two documents with one id are the likely cause, and the checks will name them.
  return mismatch
    ? recording(record, restart("CountsDiffer", `After the last round ${mismatch}`))
    : backToRounds(record);
}

function endSwitch(job: JobWithTarget, reply: Reply | undefined): Outcome {
  const record = afterSwitch(job, reply);
  // The pause goes on until the source is deleted or, if it was only copied, until it is given back.
  const isStillBlocked =
    job.spec.cutover === "None" && job.sources.some((source) => restoreSettings(source, [WRITE_BLOCK]));
  if (awaitsName(job) || isStillBlocked) return done(record);
  const ended = (seconds: number): Outcome => done({ ...record, ...pauseEnded(job.status, seconds) });
  return reply ? ended(reply.seconds) : withSecondsOfLostPause(job, ended);
}

export function pauseAndSwitch(job: JobWithTarget): Outcome {
  const {
    spec,
    status,
    sources: [source],
  } = job;
  const reply = replyOfKind(job, "pauseAndSwitch");
  if (hasSwitched(job)) {
    // The sidecar may still be giving the target the source's name.
    const isReplacing = !reply && source !== undefined && spec.cutover === "Replace";
    return (isReplacing ? awaitPause(job) : undefined) ?? endSwitch(job, reply);
  }
  if (!source) return fail("SourceLost", "The source is gone");
  if (isPausing(status)) return reply ? afterMiss(job, reply) : endPause(job, source, backToRounds);
  // One more round, so that the one in the pause has only a moment to cover.
  return (
    settingsDiffer(job, "catchUp") ??
    runRound(job, (progress, round) =>
      obstacleToPause(job, progress, round) ? backToRounds() : beginPause(job, source),
    )
  );
}
