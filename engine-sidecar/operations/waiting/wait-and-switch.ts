import { WRITE_BLOCK } from "../../../definition/setting-keys.ts";
import { OperationError, returningFailure } from "../../contract/errors.ts";
import type { ReplyOf, RequestOf } from "../../contract/operations.ts";
import { isUncopyable } from "../../engine/bulk-sender.ts";
import type { Handler } from "../../engine/handler.ts";
import { putSettings } from "../../engine/index-calls.ts";
import { retryChange } from "../../engine/last-seen.ts";
import { finishBeforeShutdown, type Session } from "../../engine/session.ts";
import { followerOf, stopFollowing } from "../online/follower.ts";
import { rememberPause } from "../online/pause-history.ts";
import { replaceSource } from "../online/replace-source.ts";
import type { RoundResult } from "../online/round.ts";
import { correctAliases } from "../shrink/alias-corrections.ts";
import { moveAliases } from "../shrink/alias-switch.ts";
import { forgetPreparation, preparationOf } from "./close-gate.ts";
import { HeldSwitch } from "./held-switch.ts";
import { endHold } from "./move-back.ts";
import { openClosedGate } from "./open-gate.ts";
import { TargetMayUnblock } from "./return-writes.ts";

type Request = RequestOf<"waitAndSwitch">;
type Reply = ReplyOf<"waitAndSwitch">;

/** A source that keeps its aliases keeps its writers too. The target is then a copy of it as the last round read it. */
async function finishCopy(session: Session, request: Request, round: RoundResult): Promise<Reply> {
  const { target, marker, moves, finalSettings } = request;
  await putSettings(session, target.name, finalSettings);
  await moveAliases(session, { ...moves, sources: [], target, marker }, []);
  stopFollowing(session.host, target);
  const { maxSeqNos, documents, position } = round;
  return { seconds: 0, switched: { maxSeqNos, documents, compared: 0, targetSeqNos: position.targetSeqNos } };
}

/** After the switch: lets the writes through, and replaces the source if that is asked for. */
async function goForward(session: Session, request: Request, held: HeldSwitch, endsAt: number): Promise<Reply> {
  const { target, finalSettings } = request;
  const { result } = held;
  let seconds = 0;
  const [{ refusedSeconds }] = await Promise.all([
    openClosedGate(session, { target, settings: finalSettings }, () => (seconds = held.secondsSoFar)),
    correctAliases(session, held.corrections),
  ]);
  stopFollowing(session.host, target);
  // Only somebody else can have switched before the last round ended. The caller reads from the engine what is left to do.
  if (!result) return { seconds, refusedSeconds };

  const { source, maxSeqNos, documents, compared, targetSeqNos, clashes } = result;
  const lastRound = { source, maxSeqNos, position: { targetSeqNos } };
  // If this fails, the caller's next steps replace the source.
  const replaced = await replaceSource(session, request, lastRound, endsAt).catch(returningFailure);
  return {
    // Those who write by the source's name have been refused until now.
    seconds: request.replace ? held.secondsSoFar : seconds,
    refusedSeconds,
    switched: { maxSeqNos, documents, compared, targetSeqNos },
    notCarried: replaced instanceof OperationError ? undefined : replaced.notCarried,
    clashes,
  };
}

/** Writers are held up meanwhile, so this does not leave it to the caller to try again, unless only a new attempt is safe. */
function giveUp(session: Session, request: Request, held: HeldSwitch): Promise<ReplyOf<"moveBack">> {
  const sourceBlock = request.sourceSettings[WRITE_BLOCK]?.toString();
  return retryChange(() =>
    endHold(session, { ...request, sourceBlock }, held.memory).catch((error: unknown) => {
      throw error instanceof TargetMayUnblock ? new OperationError("Conflict", error.message) : error;
    }),
  );
}

async function holdAndSwitch(session: Session, request: Request, held: HeldSwitch, endsAt: number): Promise<Reply> {
  const missed = await held.run(session, endsAt).catch(returningFailure);
  const detached = session.detached();
  if (!missed) return goForward(detached, request, held, endsAt);

  const { result, ...movedBack } = await giveUp(detached, request, held);
  if (result === "Late") return goForward(detached, request, held, endsAt);
  // The next rounds meet whatever is wrong with the copies, and they keep no writer waiting.
  if (missed.code === "Forbidden") throw missed;
  const wasNoticed = result === "MovedBack" || held.mayHaveBlocked;
  return { ...movedBack, seconds: wasNoticed ? held.secondsSoFar : 0, missed: missed.message };
}

async function tryToSwitch(session: Session, request: Request): Promise<Reply> {
  const endsAt = performance.now() + request.maxPauseMs;
  const { result } = preparationOf(session, request);
  if (!result) return { seconds: 0, missed: "another sidecar had run the last round" };
  if (result instanceof OperationError) {
    if (isUncopyable(result)) return { seconds: 0, failure: result.message };
    if (result.code === "Forbidden") throw result;
    // The shard limit, for one, can refuse the held-back replica now and allow it later.
    return { seconds: 0, missed: result.message };
  }
  const { before, gate } = result;
  if (before.mismatch) return { seconds: 0, mismatch: before.mismatch };
  if (!gate) return finishCopy(session, request, before.round);
  const held = new HeldSwitch(request, followerOf(session, request.target), before, gate);
  return holdAndSwitch(session, request, held, endsAt);
}

export const waitAndSwitch: Handler<"waitAndSwitch"> = async (session, request) => {
  const reply = await finishBeforeShutdown(session.host, tryToSwitch(session, request)).finally(() => {
    forgetPreparation(session, request);
  });
  rememberPause(session.host, request.pauseId, reply.seconds);
  return reply;
};
