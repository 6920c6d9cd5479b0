import type { ShrinkSpec } from "../../../../../../crds/shrink-request.ts";
import type { HoldRecord } from "../../../../../../crds/shrink-status.ts";
import { WRITE_BLOCK } from "../../../../../../definition/setting-keys.ts";
import { isGateClosed } from "../../../../../../definition/target/closed-gate.ts";
import { targetSettings } from "../../../../../../definition/target/settings.ts";
import { refOf } from "../../../../../../engine-sidecar/contract/names.ts";
import type { Round } from "../../../../../../engine-sidecar/contract/online.ts";
import type { ReplyOf } from "../../../../../../engine-sidecar/contract/operations.ts";
import type { Source } from "../../../../job/facts.ts";
import { act, ask, fail, lastReplyOf, withRecord, type Outcome } from "../../../../job/outcome.ts";
import { openPause, pauseSoFar, secondsUntil, type Pause } from "../../../../job/write-pause.ts";
import { hasSettingsToCarry, noteWhatIsCarried } from "../../../../steps/carry-over.ts";
import { hasSwitched } from "../../../../steps/switch.ts";
import type { Gate } from "../../online.ts";
import { describeRetries } from "../../pause-limit.ts";
import { withSeededTarget, type SeededJob } from "../../rounds.ts";
import {
  afterOneMoreRound,
  backToRounds,
  concludeSwitch,
  giveUpAfterPause,
  newLastPause,
  whyMissed,
} from "../last-pause.ts";
import { pauseAndSwitch } from "../refuse.ts";
import { finalPipelineOfTarget, WAIT_CHECKS } from "./checks.ts";
import { dropStandIns, finalSettingsOf, holdOf, newHold, noteClashes } from "./hold.ts";
import { goOnAfter, holdLifted, noteMoveBack, reasonToKeepTarget, takeHoldBack } from "./move-back.ts";

type Reply = ReplyOf<"waitAndSwitch">;

/** Where the source refuses writes already, or the target is to refuse them, there is nothing to wait for. */
function isWorthWaiting(job: SeededJob, source: Source): boolean {
  const targetRefuses = job.cutover.replacesSource && targetSettings(job).unblock[WRITE_BLOCK] === "true";
  return source.settings[WRITE_BLOCK] !== "true" && !targetRefuses;
}

/** The hold has an attempt of its own. Whatever else writes to the target during it would be taken for a client. */
function prepareHold(job: SeededJob, source: Source, { reached }: Round): Outcome {
  const obstacle = finalPipelineOfTarget(source, job);
  if (obstacle) return fail("FinalPipeline", obstacle.message);
  if (!reached) return backToRounds();
  const attempt = (job.status.attempt ?? 0) + 1;
  const record = { attempt, hold: newHold(job, reached, attempt), ...noteWhatIsCarried(job) };
  return { kind: "Back", to: "PauseAndSwitch", record };
}

/** A hold begins only in the pass that has just run a round, and with the settings that were compared before that round. */
function isDue(job: SeededJob, hold: HoldRecord): boolean {
  if (hold.stage !== "Prepared" || hold.attempt !== job.status.attempt) return false;
  return lastReplyOf(job, "catchUp") !== undefined && !hasSettingsToCarry(job);
}

/** Once the gate is closed, it is one call in which the sidecar holds the writes, runs the last round and switches, or else moves back in time. */
function sendHold(job: SeededJob, source: Source, hold: HoldRecord): Outcome {
  const { record, request } = newLastPause(job, source);
  const held = { hold: holdOf(hold), finalSettings: finalSettingsOf(hold), heldReplicas: job.plan.heldReplicas ?? 1 };
  if (!lastReplyOf(job, "closeGate")) return act("closeGate", { ...request, ...held });
  return withRecord({ ...record, hold: { ...hold, stage: "Sent" } }, act("waitAndSwitch", { ...request, ...held }));
}

function concludeMissedHold(job: SeededJob, hold: HoldRecord, pause: Pause, reply: Reply): Outcome {
  const record = { ...holdLifted(job, pause, reply.seconds, whyMissed(reply)), ...noteMoveBack(job, reply) };
  const next = giveUpAfterPause(reply) ?? goOnAfter({});
  return withRecord({ ...record, hold: { ...hold, stage: "Answered" } }, next);
}

function concludeHeldSwitch(job: SeededJob, hold: HoldRecord, reply: Reply | undefined): Outcome {
  function conclude({ refusedSeconds = 0 }: ReplyOf<"openGate">): Outcome {
    const next = concludeSwitch(job, reply, refusedSeconds);
    if (next.kind !== "Done") return next;
    return withRecord({ ...noteClashes(job, reply?.clashes), hold: undefined }, next);
  }
  if (reply?.switched) return conclude(reply);
  const opening = ask(job, "openGate", { target: refOf(job.target), settings: finalSettingsOf(hold) }, conclude);
  const pause = openPause(job.status);
  if (!pause || !isGateClosed(job.target)) return opening;
  return withRecord(pauseSoFar(job.status, secondsUntil(job.now, pause), 0), opening);
}

function concludeHold(job: SeededJob, hold: HoldRecord): Outcome {
  const reply = lastReplyOf(job, "waitAndSwitch");
  if (hasSwitched(job)) return concludeHeldSwitch(job, hold, reply);
  const pause = openPause(job.status);
  if (pause && reply) return concludeMissedHold(job, hold, pause, reply);
  const stranded = fail("WritesStranded", "The source could not be given the writes that had not waited at the switch");
  return takeHoldBack(job, hold, job.status.strandedWrites === undefined ? backToRounds() : stranded);
}

function waitAndSwitch(job: SeededJob): Outcome {
  const { hold } = job.status;
  const [source] = job.sources;
  if (hold) {
    const mayBegin = source && isDue(job, hold) && isWorthWaiting(job, source);
    return mayBegin ? sendHold(job, source, hold) : concludeHold(job, hold);
  }
  if (!source || openPause(job.status) || hasSwitched(job) || !isWorthWaiting(job, source)) return pauseAndSwitch(job);
  return afterOneMoreRound(job, (round) => prepareHold(job, source, round));
}

function describeWrites(spec: ShrinkSpec): string {
  if (spec.cutover === "None") return "They go on without a pause.";
  const wait = `Those through an alias wait once, for up to ${String(spec.online?.maxPause)}, and are refused only if that pause is missed.`;
  return `${wait} ${describeRetries(spec)} Those by the index's own name are refused.`;
}

/** The write aliases move to the target before the last round, and writes wait there for a replica that is held back. */
export const MAKE_WRITES_WAIT: Gate = {
  describeWrites,
  checks: WAIT_CHECKS,
  steps: { PauseAndSwitch: { run: withSeededTarget(waitAndSwitch) } },
  guards: [{ during: ["HandOverLifecycle"], check: (job) => dropStandIns(job, job.target) }],
  undoFirst: (job) => job.status.hold && takeHoldBack(job, job.status.hold, goOnAfter({})),
  reasonToKeepTarget,
  tidyUp: (job) => [dropStandIns(job, job.target)],
};
