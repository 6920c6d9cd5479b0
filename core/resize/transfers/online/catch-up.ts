import type { Round } from "../../../../engine-sidecar/contract/online.ts";
import { nextAttempt } from "../../job/attempt.ts";
import { isActive } from "../../job/copies.ts";
import { timeOf, type JobWithTarget } from "../../job/job.ts";
import { done, firstOf, recording, wait, type Outcome } from "../../job/outcome.ts";
import { HIDDEN, restoreSettings } from "../../job/source-settings.ts";
import { awaitPrimaries } from "../blocking/block-writes.ts";
import { settingsDiffer } from "../../steps/compare-definition.ts";
import { changeTarget } from "../../steps/change-target.ts";
import { LONGEST_DRAIN_MS } from "../../cutovers/delete-sources.ts";
import { awaitSnapshot } from "../../steps/snapshots.ts";
import { dropTicket, missedMessage, restLeftMs } from "./pause.ts";
import { fitsPause, runRound, standingOf, type Progress } from "./rounds.ts";

/** Rounds that only wait for something else follow each other no faster than this. */
const IDLE_PACE_MS = 500;

/** A Replace deletes the source within the pause, which ends its scrolls and points in time. They get their time before. */
function awaitCursors(
  { spec, now }: JobWithTarget,
  progress: Progress,
  { openCursors = 0 }: Round,
): Outcome | undefined {
  if (spec.cutover !== "Replace" || openCursors === 0) return undefined;
  const { drainTime = timeOf(now) } = progress;
  if (now - Date.parse(drainTime) >= LONGEST_DRAIN_MS) return undefined;
  const waiting = wait("Draining", "Waiting for scrolls and points in time on the source to end", IDLE_PACE_MS);
  return recording({ catchUp: { ...progress, drainTime } }, waiting);
}

/** Why the last pause can't begin after this round. */
export function obstacleToPause(job: JobWithTarget, progress: Progress, round: Round): Outcome | undefined {
  const isShort = (progress.roundSeconds.at(-1) ?? 0) * 1000 < IDLE_PACE_MS;
  if (!fitsPause(job, progress))
    return wait(...standingOf(progress), isShort && progress.rounds > 5 ? IDLE_PACE_MS : 0);
  if (restLeftMs(job) > 0)
    return wait("PauseMissed", missedMessage(job.status), Math.min(restLeftMs(job), IDLE_PACE_MS));
  if (!job.target.copies.every(isActive))
    return wait("ShardsUnassigned", `Waiting for every replica of ${job.target.name} to start`, IDLE_PACE_MS);
  return awaitSnapshot(job, IDLE_PACE_MS) ?? awaitCursors(job, progress, round);
}

/** A switch that was given up comes back here, so this first undoes what that has left. */
export function catchUp(job: JobWithTarget): Outcome {
  return (
    dropTicket(job) ??
    firstOf(job.sources, (source) => restoreSettings(source, [HIDDEN]) ?? awaitPrimaries(job, source)) ??
    changeTarget(job, "catchUp") ??
    settingsDiffer(job, "catchUp") ??
    // Under a new attempt, only the sidecar that makes the switch can write to the target.
    runRound(job, (progress, round) => obstacleToPause(job, progress, round) ?? done(nextAttempt(job.status)))
  );
}
