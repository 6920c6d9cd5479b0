import type { ShrinkStatus } from "../../../crds/shrink-status.ts";
import { nextAttempt, overdueAttempt } from "../job/attempt.ts";
import { gatherFacts } from "../job/facts.ts";
import type { Job } from "../job/job.ts";
import { firstOf, type Outcome } from "../job/outcome.ts";
import { parseState, unknownStep, type State } from "../job/state.ts";
import { areBlocksAsFound, makesWritesWait, openPause, pauseEnded, secondsUntil } from "../job/write-pause.ts";
import { partsOf, stepNamed, type OwnedStep } from "../parts.ts";
import { isAt, SWITCH_STEPS } from "../step-table.ts";
import { SOURCE_GUARDS, TARGET_GUARDS } from "../steps/guards.ts";
import { hasSwitched } from "../steps/switch.ts";
import { countFailures } from "./failures.ts";
import { renewAttemptBefore } from "./fencing.ts";
import { followOutcome } from "./follow-outcome.ts";
import { decideGivenUp } from "./giving-up.ts";
import { interruptionOf } from "./interruptions.ts";
import { alsoRecord, OBSERVE, waitAfterFailure, waitForCluster, type Move } from "./move.ts";
import { restUntilDeletion } from "./retention.ts";
import type { Situation } from "./situation.ts";

function checkGuards(job: Job): Outcome | undefined {
  // A switch whose reply was lost has changed what the guards look at.
  if (isAt(job, SWITCH_STEPS) && hasSwitched(job)) return undefined;
  const { method, transfer, cutover } = partsOf(job.spec);
  const lists = [SOURCE_GUARDS, transfer.guards, TARGET_GUARDS, method.guards, cutover.guards];
  const due = lists.flatMap((guards = []) => guards).filter(({ during }) => isAt(job, during));
  return firstOf(due, ({ check }) => check(job));
}

/** When the writers could write again: after the switch as the cut-over says, and in a rollback once the blocks are lifted. */
function writersResumedAt(job: Job): number | undefined {
  if (job.status.switchTime) return job.cutover.writersResumedAt(job);
  // The pauses of an online request end by themselves, so its transfer has to find out when.
  return job.status.abort && !job.transfer.limitsPause && areBlocksAsFound(job) ? job.now : undefined;
}

/** What the status records if the writers' pause has ended since the last observation. */
function noteEndOfPause(job: Job): ShrinkStatus | undefined {
  const pause = openPause(job.status);
  const resumedAt = writersResumedAt(job);
  if (!pause || resumedAt === undefined) return undefined;
  const seconds = secondsUntil(resumedAt, pause);
  return pauseEnded(job.status, pause, seconds, makesWritesWait(job.spec) ? 0 : seconds);
}

function comeToRest(situation: Situation, job: Job, step: OwnedStep, rest: Move): Move {
  const first = partsOf(job.spec).cutover.beforeResting?.(job);
  if (first) return followOutcome(situation, job, step, first);
  // Its next changes may be days away, and belong to another attempt.
  return alsoRecord(nextAttempt(job.status), rest);
}

/** The move that follows from what the engine shows. */
function advance(situation: Situation, job: Job, step: OwnedStep): Move {
  const { abort } = job.status;
  if (abort) return decideGivenUp(situation, job, step, abort);
  const rest = restUntilDeletion({ ...situation, request: { ...situation.request, status: job.status } }, job);
  if (rest) return comeToRest(situation, job, step, rest);
  return followOutcome(situation, job, step, checkGuards(job) ?? step.run(job));
}

function decideStep(situation: Situation, status: ShrinkStatus, state: State, step: OwnedStep): Move {
  const { request, cluster, observed, failure, peers, replies, now } = situation;
  const parts = partsOf(request.spec);

  const interruption = status.abort ? undefined : interruptionOf(situation, status, state, step);
  if (interruption) return interruption;
  // One part of a rollback that fails must not delay the others.
  if (cluster && status.abort && failure?.of === "Act") return OBSERVE;
  if (failure) return waitAfterFailure(failure.error, parts.transfer.hurry?.(request, now)?.retryDelayMs);
  if (!cluster) return waitForCluster(situation);
  if (!observed || !("indices" in observed)) return OBSERVE;

  const facts = gatherFacts({ ...request, status }, state, { indices: observed.indices, peers, replies, now });
  const job: Job = { ...facts, ...parts };
  const attempt = overdueAttempt(job, situation.mayHaveLateCalls ?? false);
  if (attempt !== undefined) return { kind: "Continue", next: { kind: "Decide" }, record: { attempt } };

  const endOfPause = noteEndOfPause(job);
  const move = advance(situation, { ...job, status: { ...status, ...endOfPause } }, step);
  return renewAttemptBefore(alsoRecord(endOfPause, move), situation, job);
}

/** The next move of a request that has passed its checks, and is at the step of this name. */
export function decideRunning(situation: Situation, stored: ShrinkStatus, stepName: string): Move {
  const step = stepNamed(situation.request.spec, stepName);
  if (!step) return { kind: "Stall", ...unknownStep(stepName) };
  const state = parseState(stored, step.name);
  if ("reason" in state) return { kind: "Stall", ...state };
  const failures = countFailures(situation, stored);
  return alsoRecord({ failures }, decideStep(situation, { ...stored, failures }, state, step));
}
