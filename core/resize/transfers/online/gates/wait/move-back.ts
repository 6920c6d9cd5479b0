import type { HoldRecord, ShrinkStatus } from "../../../../../../crds/shrink-status.ts";
import { originalSetting } from "../../../../../../definition/original-settings.ts";
import { WRITE_BLOCK } from "../../../../../../definition/setting-keys.ts";
import { reshapeOf } from "../../../../../../definition/target/mapping.ts";
import { refOf } from "../../../../../../engine-sidecar/contract/names.ts";
import type { ReplyOf, RequestOf } from "../../../../../../engine-sidecar/contract/operations.ts";
import type { MovedBack } from "../../../../../../engine-sidecar/contract/waiting.ts";
import { nextAttempt } from "../../../../job/attempt.ts";
import type { Job } from "../../../../job/job.ts";
import { ask, wait, withRecord, type Outcome } from "../../../../job/outcome.ts";
import { latestPause, openPause, secondsUntil, type Pause } from "../../../../job/write-pause.ts";
import { forgetBlocks, pauseLifted, recallPauseSeconds } from "../../pause.ts";
import { dropStandIns, holdOf, noteClashes } from "./hold.ts";

// A hold that has not switched is always ended once more, under a new attempt, whatever its own sidecar has reported. Only
// then can none of its calls still arrive.

/** Writers have been kept out for long enough then. They get their source back, even without the writes that it lacks. */
const OVERDUE_SECONDS = 45;

/** Stores the record, and goes on with a new pass. */
export const goOnAfter = (record: ShrinkStatus): Outcome =>
  withRecord(record, wait("MovingBack", "Leading the writers back to the source", 0));

/** What the status records of what a sidecar has found while it moved back. */
export function noteMoveBack(job: Job, { stranded, clashes }: MovedBack): ShrinkStatus {
  return { ...noteClashes(job, clashes), strandedWrites: job.status.strandedWrites ?? stranded };
}

/** What the status records of a missed hold. Its block may still arrive, so the source's own value stays on record. */
export function holdLifted(job: Job, pause: Pause, seconds: number, why: string | undefined): ShrinkStatus {
  return { ...pauseLifted(job, pause, seconds, why), sources: job.records };
}

function commonRequest(job: Job, hold: HoldRecord): RequestOf<"returnDeletions"> {
  const { records, plan, status, now } = job;
  const pause = latestPause(status);
  return {
    source: refOf(records[0]),
    target: { name: plan.target, uuid: status.targetUuid ?? "unknown" },
    hold: holdOf(hold),
    isOverdue: pause !== undefined && secondsUntil(now, pause) > OVERDUE_SECONDS,
  };
}

function moveBack(job: Job, hold: HoldRecord, then: (reply: ReplyOf<"moveBack">) => Outcome): Outcome {
  const { marker, tombstone, sources } = job;
  const found = sources[0] && originalSetting(sources[0], WRITE_BLOCK);
  // A hold is sent only for a source without a block. Until then, a block is somebody else's.
  const sourceBlock = hold.stage === "Prepared" || found === "false" ? found?.toString() : undefined;
  const request = { ...commonRequest(job, hold), marker, tombstone, reshape: reshapeOf(job), sourceBlock };
  return ask(job, "moveBack", request, (reply) => {
    // The next observation shows the switch.
    if (reply.result === "Late") return goOnAfter({});
    return withRecord(noteMoveBack(job, reply), then(reply));
  });
}

/** Another sidecar takes over a hold that has had no reply. */
function takeOver(job: Job, hold: HoldRecord): Outcome {
  return moveBack(job, hold, ({ result }) => {
    const record: ShrinkStatus = { hold: { ...hold, stage: "MovedBack" } };
    const pause = openPause(job.status);
    if (!pause) return goOnAfter(record);
    const endAfter = (seconds: number): Outcome =>
      goOnAfter({ ...record, ...holdLifted(job, pause, seconds, "no answer came from the sidecar") });
    return result === "MovedBack" ? endAfter(secondsUntil(job.now, pause)) : recallPauseSeconds(job, pause, endAfter);
  });
}

function returnDeletions(job: Job, hold: HoldRecord, then: Outcome): Outcome {
  if (!job.target || job.sources.length === 0 || job.status.strandedWrites) return then;
  return ask(job, "returnDeletions", commonRequest(job, hold), ({ finished, stranded }) => {
    if (finished) return stranded ? goOnAfter({ strandedWrites: stranded }) : then;
    return wait("MovingBack", "Looking for documents that clients deleted on the target at the switch", 0);
  });
}

/** Takes a hold back that has not switched, and goes on with `then` once nothing is left of it. */
export function takeHoldBack(job: Job, hold: HoldRecord, then: Outcome): Outcome {
  if (hold.attempt === job.status.attempt) return goOnAfter(nextAttempt(job.status));
  const over = withRecord({ hold: undefined, sources: job.records.map(forgetBlocks) }, then);
  switch (hold.stage) {
    case "Sent":
      return takeOver(job, hold);
    case "Prepared":
    case "Answered":
      return moveBack(job, hold, () => dropStandIns(job, job.sources[0]) ?? over);
    case "MovedBack":
      return dropStandIns(job, job.sources[0]) ?? returnDeletions(job, hold, over);
  }
}

export function reasonToKeepTarget({ plan, status: { strandedWrites } }: Job): string | undefined {
  if (strandedWrites === undefined) return undefined;
  return `${plan.target} is kept, hidden, because it may hold writes that the source lacks: ${strandedWrites}`;
}
