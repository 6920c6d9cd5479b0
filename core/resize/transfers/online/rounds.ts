import type { RevertPlan } from "../../../../crds/revert-plan.ts";
import type { ShrinkStatus } from "../../../../crds/shrink-status.ts";
import { reshapeOf } from "../../../../definition/target/mapping.ts";
import { asksForOtherLeniency } from "../../../../definition/target/requested-settings.ts";
import { explicitSettings, targetSettings } from "../../../../definition/target/settings.ts";
import { refOf } from "../../../../engine-sidecar/contract/names.ts";
import type { Following, Round } from "../../../../engine-sidecar/contract/online.ts";
import type { Job } from "../../job/job.ts";
import { failForLackOf, withVerifiedTarget, type JobWithTarget, type Run, type VerifiedJob } from "../../job/needs.ts";
import { actOnce, ask, fail, wait, type Outcome } from "../../job/outcome.ts";
import { makesWritesWait, toWholeMs } from "../../job/write-pause.ts";
import { isAt, stepsUpToSwitch } from "../../step-table.ts";
import { failForAliases, keptAliasesOf } from "../../steps/compare-aliases.ts";
import { longestRoundMs, sidecarPauseMs } from "./pause-limit.ts";
import { noteWritesByName } from "./writes-by-name.ts";

// A round copies to the target what has changed in the source since the round before. The sidecar does the work, and keeps
// its place in memory. It can always start again from the seed.

/** What the status holds of the rounds so far. */
export type CatchUp = NonNullable<ShrinkStatus["catchUp"]>;

/** A job with what its rounds start from: the seed, or for a revert the switch that it takes back. */
export interface FollowingJob extends JobWithTarget {
  start: Pick<Following, "seed" | "revert" | "checkpoints" | "primaryTerms" | "seededSeqNos">;
}

/** Such a job, whose target has been verified. */
export type SeededJob = FollowingJob & VerifiedJob;

/** The steps during which rounds may have written to the target. */
export const ROUND_STEPS = stepsUpToSwitch("CatchUp");

const RECENT_ROUNDS = 2;

export function startOfRevert({
  heldReplicas,
  checkpoints,
  primaryTerms,
  oldSeqNos,
}: RevertPlan): FollowingJob["start"] {
  return { revert: { heldReplicas }, checkpoints, primaryTerms, seededSeqNos: oldSeqNos };
}

export function withSeededTarget(run: (job: SeededJob) => Outcome): Run {
  return withVerifiedTarget((job) => {
    if (job.plan.revert) return run({ ...job, start: startOfRevert(job.plan.revert) });
    const { seed } = job.status;
    if (seed?.uuid === undefined) return failForLackOf("seed.uuid", job);
    const { name, uuid, checkpoints, primaryTerms } = seed;
    const seededSeqNos = job.verification.targetSeqNos;
    return run({ ...job, start: { seed: { name, uuid }, checkpoints, primaryTerms, seededSeqNos } });
  });
}

/** All that a sidecar needs to run a round, even if it knows nothing of the earlier ones. */
export function roundRequest(job: FollowingJob): Following {
  const { spec, records, start, target, marker } = job;
  return {
    ...start,
    source: refOf(records[0]),
    target: refOf(target),
    marker,
    settings: targetSettings(job).catchUp,
    reshape: reshapeOf(job),
    verify: spec.verify,
    dropsValues: asksForOtherLeniency({ target: { settings: explicitSettings(job) } }),
    keptAliases: keptAliasesOf(job),
    watchesWriters: makesWritesWait(spec) && job.cutover.replacesSource ? true : undefined,
  };
}

/** The round in a pause does not wait for the limit, but has to copy all that has piled up while this one did. */
function secondsWithoutLimit({ seconds, idleSeconds = 0, changes, lagChanges }: Round): number {
  if (idleSeconds === 0) return seconds;
  const piledUp = (lagChanges * idleSeconds) / seconds;
  return (seconds - idleSeconds) * Math.max(1, piledUp / Math.max(1, changes));
}

function addRound(before: CatchUp | undefined, round: Round): CatchUp {
  const { fromSeed, changes, lagChanges, compared } = round;
  const seconds = Math.max(0.001, toWholeMs(round.seconds));
  // The rounds before a fresh start say nothing of how long the next will take.
  const earlierSeconds = before && !fromSeed ? before.roundSeconds : [];
  return {
    lagChanges,
    lagSeconds: lagChanges > 0 ? seconds : 0,
    writesPerSecond: Math.round(lagChanges / seconds),
    copiesPerSecond: Math.round(Math.max(0, changes) / seconds),
    rounds: (before?.rounds ?? 0) + 1,
    freshStarts: before ? before.freshStarts + Number(fromSeed) : 0,
    comparedDocuments: (before?.comparedDocuments ?? 0) + compared,
    drainTime: before?.drainTime,
    targetSeqNos: round.reached?.targetSeqNos,
    roundSeconds: [...earlierSeconds, Math.max(0.001, toWholeMs(secondsWithoutLimit(round)))].slice(-RECENT_ROUNDS),
  };
}

/** Whether the recent rounds say that one more would end within a pause. */
export function roundFitsPause(job: Job, { roundSeconds }: CatchUp): boolean {
  return (
    roundSeconds.length === RECENT_ROUNDS &&
    Math.max(...roundSeconds) * 1000 <= longestRoundMs(job.spec, sidecarPauseMs(job))
  );
}

/** Ends the pass, and says how far behind the target is. */
export function waitForRounds(catchUp: CatchUp | undefined, afterMs: number): Outcome {
  if (!catchUp) return wait("CatchingUp", "Copying the writes that came in meanwhile", afterMs);
  const { lagChanges, lagSeconds, writesPerSecond: writes, copiesPerSecond: copies, roundSeconds } = catchUp;
  const pace = `the writers make ${writes} changes a second and the rounds copy ${copies}. The target is ${lagChanges} changes and ${lagSeconds} s behind`;
  const areWritersFaster = writes > 0 && writes >= 0.9 * copies && roundSeconds.length > 1;
  if (areWritersFaster) return wait("WritersFaster", `The rounds get no shorter: ${pace}`, afterMs);
  return wait("CatchingUp", `Copying new writes until the last ones fit into a pause: ${pace}`, afterMs);
}

/** Runs a round, and once that has ended, goes on with how far it has brought the target. */
export function runRound(job: FollowingJob, then: (catchUp: CatchUp, round: Round) => Outcome): Outcome {
  return ask(job, "catchUp", roundRequest(job), ({ round, failure, aliasDifference, overload }) => {
    if (failure) return fail("CopyFailed", `Catching up failed: ${failure}`);
    if (aliasDifference) return failForAliases(aliasDifference);
    if (overload) return wait("Overloaded", `Waiting until the engine has room for the copies: ${overload}`, 0);
    if (!round) return waitForRounds(job.status.catchUp, 0);
    const catchUp = addRound(job.status.catchUp, round);
    const next = then(catchUp, round);
    const writers = round.writesByName && !job.status.writesByName ? noteWritesByName(job) : {};
    return { ...next, record: { catchUp, failures: undefined, ...writers, ...next.record } };
  });
}

/** Frees what the sidecar keeps open for the rounds. */
export function stopRounds(job: Job): Outcome | undefined {
  const uuid = job.status.targetUuid;
  if (uuid === undefined || !isAt(job, ROUND_STEPS)) return undefined;
  return actOnce(job, "endCatchUp", { target: { name: job.plan.target, uuid } });
}
