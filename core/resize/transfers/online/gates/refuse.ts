import type { Source } from "../../../job/facts.ts";
import { act, fail, lastReplyOf, withRecord, type Outcome } from "../../../job/outcome.ts";
import { openPause } from "../../../job/write-pause.ts";
import { hasSwitched } from "../../../steps/switch.ts";
import type { Gate } from "../online.ts";
import { describePauses } from "../pause-limit.ts";
import { endUnansweredPause, pauseLifted } from "../pause.ts";
import { withSeededTarget, type SeededJob } from "../rounds.ts";
import {
  afterOneMoreRound,
  backToRounds,
  concludeSwitch,
  giveUpAfterPause,
  newLastPause,
  whyMissed,
} from "./last-pause.ts";

/** In this one call, the sidecar blocks the source, runs the last round and switches, or else lifts the block in time. */
function sendPause(job: SeededJob, source: Source): Outcome {
  const { record, request } = newLastPause(job, source);
  return withRecord(record, act("pauseAndSwitch", request));
}

export function pauseAndSwitch(job: SeededJob): Outcome {
  const reply = lastReplyOf(job, "pauseAndSwitch");
  if (hasSwitched(job)) return concludeSwitch(job, reply);
  const [source] = job.sources;
  if (!source) return fail("SourceLost", "The source is gone");
  const pause = openPause(job.status);
  if (!pause) return afterOneMoreRound(job, () => sendPause(job, source));
  if (!reply) return endUnansweredPause(job, pause, source, backToRounds);
  return withRecord(
    pauseLifted(job, pause, reply.seconds, whyMissed(reply)),
    giveUpAfterPause(reply) ?? backToRounds(),
  );
}

/** The source has a write block for the last round and the switch, so writes are refused for that moment. */
export const REFUSE_WRITES: Gate = {
  describeWrites: describePauses,
  steps: { PauseAndSwitch: { run: withSeededTarget(pauseAndSwitch) } },
};
