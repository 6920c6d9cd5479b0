import { HIDDEN } from "../../../../definition/setting-keys.ts";
import type { Round } from "../../../../engine-sidecar/contract/online.ts";
import { nextAttempt } from "../../job/attempt.ts";
import { hasAllCopies, isMoving, primariesOf } from "../../job/copies.ts";
import { timeOf } from "../../job/state.ts";
import { done, firstOf, wait, withRecord, type Outcome } from "../../job/outcome.ts";
import { restoreSettings } from "../../job/source-settings.ts";
import { makesWritesWait } from "../../job/write-pause.ts";
import { needsApproval } from "../../steps/approval.ts";
import { awaitFigures } from "../../steps/await-copies.ts";
import { applyStage } from "../../steps/change-target.ts";
import { compareSettings } from "../../steps/compare-definition.ts";
import { awaitSnapshot } from "../../steps/snapshots.ts";
import { LONGEST_DRAIN_MS } from "../../steps/switch.ts";
import { dropTicket, restAfterMissedPause } from "./pause.ts";
import { roundFitsPause, runRound, waitForRounds, type CatchUp, type SeededJob } from "./rounds.ts";

/** Rounds that only wait for something else follow each other no faster than this. */
const IDLE_PACE_MS = 500;
/** The first few rounds follow each other at once, however short they are. */
const UNPACED_ROUNDS = 5;

function awaitShorterRounds(job: SeededJob, catchUp: CatchUp): Outcome | undefined {
  if (roundFitsPause(job, catchUp)) return undefined;
  const wasShort = (catchUp.roundSeconds.at(-1) ?? 0) * 1000 < IDLE_PACE_MS;
  return waitForRounds(catchUp, wasShort && catchUp.rounds > UNPACED_ROUNDS ? IDLE_PACE_MS : 0);
}

function awaitReplicas({ target, plan }: SeededJob): Outcome | undefined {
  if (hasAllCopies(target, plan.revert?.heldReplicas)) return undefined;
  return wait("ShardsUnassigned", `Waiting for every replica of ${target.name} to start`, IDLE_PACE_MS);
}

/** A primary that arrives during a hold can make that fail, and on the target it hides who has deleted a document. */
function awaitPrimariesAtRest({ spec, cutover, sources, target }: SeededJob): Outcome | undefined {
  if (!makesWritesWait(spec) || !cutover.replacesSource) return undefined;
  const moving = [...sources, target].find((index) => primariesOf(index).some(isMoving));
  return moving && wait("ShardsMoving", `Waiting for a primary of ${moving.name} to finish moving`, IDLE_PACE_MS);
}

/** Deleting the source within the pause ends its scrolls and points in time, so they are given their time before. */
function awaitCursors({ cutover, now }: SeededJob, catchUp: CatchUp, { openCursors }: Round): Outcome | undefined {
  if (!cutover.takesName || !openCursors) return undefined;
  const { drainTime = timeOf(now) } = catchUp;
  if (now - Date.parse(drainTime) >= LONGEST_DRAIN_MS) return undefined;
  return withRecord(
    { catchUp: { ...catchUp, drainTime } },
    wait("Draining", "Waiting for scrolls and points in time on the source to end", IDLE_PACE_MS),
  );
}

/** It is `undefined` if the last pause can begin after this round. */
export function awaitMomentToPause(job: SeededJob, catchUp: CatchUp, round: Round): Outcome | undefined {
  return (
    awaitShorterRounds(job, catchUp) ??
    restAfterMissedPause(job, IDLE_PACE_MS) ??
    awaitReplicas(job) ??
    awaitPrimariesAtRest(job) ??
    awaitSnapshot(job, IDLE_PACE_MS) ??
    awaitCursors(job, catchUp, round)
  );
}

/** A switch that was given up comes back to the rounds, so this first undoes what that has left. */
export function prepareRound(job: SeededJob): Outcome | undefined {
  return (
    dropTicket(job) ??
    firstOf(job.sources, (source) => restoreSettings(source, [HIDDEN]) ?? awaitFigures(job, source)) ??
    applyStage(job, "catchUp") ??
    compareSettings(job, "catchUp")
  );
}

function afterRound(job: SeededJob, soFar: CatchUp, round: Round): Outcome {
  // The moment for the pause is found once the switch is approved.
  if (needsApproval(job)) return awaitShorterRounds(job, soFar) ?? awaitReplicas(job) ?? done();
  // Under a new attempt, only the sidecar that makes the switch can write to the target.
  return awaitMomentToPause(job, soFar, round) ?? done(nextAttempt(job.status));
}

/** The step CatchUp. */
export function catchUp(job: SeededJob): Outcome {
  return prepareRound(job) ?? runRound(job, (soFar, round) => afterRound(job, soFar, round));
}
