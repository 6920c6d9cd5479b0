import { isActive } from "../../job/copies.ts";
import type { JobWithTarget } from "../../job/job.ts";
import { done, firstOf, wait, type Outcome } from "../../job/outcome.ts";
import { HIDDEN, restoreSettings } from "../../job/source-settings.ts";
import { maxPauseMs } from "../../job/write-pause.ts";
import { awaitPrimaries } from "../block-writes.ts";
import { settingsDiffer } from "../compare-definition.ts";
import { changeTarget } from "../change-target.ts";
import { dropTicket, missedMessage, restLeftMs } from "./pause.ts";
import { fitsPause, runRound, standingOf, type Progress } from "./rounds.ts";

/** Rounds that only wait for something else follow each other no faster than this. */
const IDLE_PACE_MS = 500;

function judge(job: JobWithTarget, progress: Progress): Outcome {
  const isShort = (progress.roundSeconds.at(-1) ?? 0) * 1000 < IDLE_PACE_MS;
  if (!fitsPause(progress, maxPauseMs(job.spec)))
    return wait(...standingOf(progress), isShort && progress.rounds > 5 ? IDLE_PACE_MS : 0);
  if (restLeftMs(job) > 0)
    return wait("PauseMissed", missedMessage(job.status), Math.min(restLeftMs(job), IDLE_PACE_MS));
  return job.target.copies.every(isActive)
    ? done()
    : wait("ShardsUnassigned", `Waiting for every replica of ${job.target.name} to start`, IDLE_PACE_MS);
}

/** A switch that was given up comes back here, so this first undoes what that has left. */
export function catchUp(job: JobWithTarget): Outcome {
  return (
    dropTicket(job) ??
    firstOf(job.sources, (source) => restoreSettings(source, [HIDDEN]) ?? awaitPrimaries(job, source)) ??
    changeTarget(job, "catchUp") ??
    settingsDiffer(job, "catchUp") ??
    runRound(job, (progress) => judge(job, progress))
  );
}
