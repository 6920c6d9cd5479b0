import { isPermanent, OperationError, returningFailure } from "../../contract/errors.ts";
import type { ReplyOf, RequestOf } from "../../contract/operations.ts";
import { isUncopyable } from "../../engine/bulk-sender.ts";
import type { Handler } from "../../engine/handler.ts";
import { putSettings } from "../../engine/index-calls.ts";
import { retryChange } from "../../engine/last-seen.ts";
import { expectIndices } from "../../engine/index-metadata.ts";
import { finishBeforeShutdown, type Session } from "../../engine/session.ts";
import { correctAliases } from "../shrink/alias-corrections.ts";
import { followerOf, stopFollowing } from "./follower.ts";
import { rememberPause } from "./pause-history.ts";
import { whilePaused, type PauseResult } from "./pause.ts";
import { replaceSource } from "./replace-source.ts";
import { LastPause } from "./last-pause.ts";
import { isAliasDifference } from "./round-aliases.ts";

type Reply = ReplyOf<"pauseAndSwitch">;

function replyWithoutSwitch({ seconds, missed }: PauseResult, mismatch: string | undefined): Reply {
  if (missed && isUncopyable(missed)) return { seconds, failure: missed.message };
  if (missed && isAliasDifference(missed)) return { seconds, aliasDifference: missed.message };
  if (missed && isPermanent(missed.code)) throw missed;
  return { seconds, missed: missed?.message, mismatch };
}

/** A revert's target holds every write back until now. If this fails, the caller's next step does it. */
async function letWritersIn(session: Session, { target, afterSwitch }: RequestOf<"pauseAndSwitch">): Promise<void> {
  if (afterSwitch) await retryChange(() => putSettings(session, target.name, afterSwitch)).catch(returningFailure);
}

async function tryToSwitch(session: Session, request: RequestOf<"pauseAndSwitch">): Promise<Reply> {
  const endsAt = performance.now() + request.maxPauseMs;
  const follower = followerOf(session, request.target);
  // A round from the seed would take far longer than a pause may.
  if (!follower.lastRound) return { seconds: 0, missed: "another sidecar had run the last round" };
  const [source, target] = await expectIndices(session, [request.source, request.target]);
  if (!target.aliases.includes(request.marker))
    throw new OperationError("Conflict", `${target.name} no longer has its marker`);

  const lastPause = new LastPause(request, follower);
  await lastPause.addTicket(session);
  const paused = await whilePaused(session, {
    source,
    sourceSettings: request.sourceSettings,
    maxPauseMs: endsAt - performance.now(),
    work: (inTime, clock) => lastPause.run(inTime, clock),
    mayLift: (lifting) => lastPause.mayLiftBlock(lifting),
  });
  const round = lastPause.lastRound;
  if (!lastPause.hasSwitched || !round) return replyWithoutSwitch(paused, lastPause.mismatch);

  const switchedAt = performance.now();
  stopFollowing(session.host, target);
  await Promise.all([correctAliases(session, lastPause.corrections), letWritersIn(session.detached(), request)]);
  // If this fails, the caller's next steps replace the source.
  const replaced = await replaceSource(session.detached(), request, round, endsAt).catch(returningFailure);

  // Those who write by the source's name have waited until now. A source that was blocked already has had no pause at all.
  const secondsSinceSwitch = (performance.now() - switchedAt) / 1000;
  const { maxSeqNos, documents, figures, position } = round;
  return {
    seconds: paused.seconds === 0 ? 0 : paused.seconds + secondsSinceSwitch,
    switched: { maxSeqNos, documents, compared: figures.compared, targetSeqNos: position.targetSeqNos },
    notCarried: replaced instanceof OperationError ? undefined : replaced.notCarried,
  };
}

export const pauseAndSwitch: Handler<"pauseAndSwitch"> = async (session, request) => {
  const reply = await finishBeforeShutdown(session.host, tryToSwitch(session, request));
  rememberPause(session.host, request.pauseId, reply.seconds);
  return reply;
};
