import { isSameJson } from "../../../definition/exact-json.ts";
import { WRITE_BLOCK } from "../../../definition/setting-keys.ts";
import { OperationError, returningFailure } from "../../contract/errors.ts";
import type { ReplyOf, RequestOf } from "../../contract/operations.ts";
import { readAliases, type FoundAlias } from "../../engine/aliases.ts";
import type { Handler } from "../../engine/handler.ts";
import { putSettings } from "../../engine/index-calls.ts";
import { expectIndices, isStarted } from "../../engine/index-metadata.ts";
import { retryChange } from "../../engine/last-seen.ts";
import { countIn } from "../../engine/search.ts";
import { finishBeforeShutdown, type Session } from "../../engine/session.ts";
import { expectUnwritten } from "../../engine/shard-stats.ts";
import { followerOf, stopFollowing } from "../online/follower.ts";
import { expectReplaceable } from "../online/last-pause.ts";
import { replyWithoutSwitch } from "../online/pause-and-switch.ts";
import { rememberPause } from "../online/pause-history.ts";
import { replaceSource } from "../online/replace-source.ts";
import { areCompared } from "../online/round-aliases.ts";
import type { RoundResult } from "../online/round.ts";
import { unmatchedFields, type SourceAndTarget } from "../online/source-and-target.ts";
import { correctAliases, moveAliases } from "../shrink/alias-switch.ts";
import { HeldSwitch } from "./held-switch.ts";
import { endHold } from "./move-back.ts";
import { openClosedGate } from "./open-gate.ts";

type Request = RequestOf<"waitAndSwitch">;
type Reply = ReplyOf<"waitAndSwitch">;

const conflict = (why: string): OperationError => new OperationError("Conflict", why);

/** All that can be checked before any writer waits, since a hold that is given up refuses writes. */
async function checkBeforeHold(
  session: Session,
  request: Request,
  round: RoundResult,
): Promise<SourceAndTarget & { aliases: FoundAlias[]; mismatch?: string }> {
  const [[source, target], aliases, documents, lostValues] = await Promise.all([
    expectIndices(session, [request.source, request.target]),
    request.moves.fromSource ? readAliases(session, [request.source.name]) : [],
    countIn(session, [round.target]),
    round.valueCheck,
    expectReplaceable(session, request),
    expectUnwritten(session, [{ ...request.target, maxSeqNos: round.position.targetSeqNos }]),
  ]);
  if (lostValues) throw lostValues;
  if (!target.aliases.includes(request.marker)) throw conflict(`${target.name} no longer had its marker`);
  if (!isSameJson(source.settings, request.sourceSettings))
    throw conflict(`the settings of ${source.name} had just changed`);
  // Fields that the source has gained since the round are the next round's to map.
  if (unmatchedFields(request, { source: round.source, target }).length > 0)
    throw conflict("the mappings had just changed");
  if (!target.copies.every(isStarted)) throw new OperationError("Busy", "a replica of the target had not started");
  if (!areCompared(request, aliases, round.position)) throw conflict("the aliases had just changed");
  const differs = documents !== round.documents;
  const mismatch = differs ? `the source has ${round.documents} documents and the target ${documents}` : undefined;
  return { source, target, aliases, mismatch };
}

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

async function holdAndSwitch(session: Session, request: Request, held: HeldSwitch, endsAt: number): Promise<Reply> {
  const missed = await held.run(session, endsAt).catch(returningFailure);
  const detached = session.detached();
  if (!missed) return goForward(detached, request, held, endsAt);

  const sourceBlock = request.sourceSettings[WRITE_BLOCK]?.toString();
  let ended: ReplyOf<"moveBack"> = { result: "Idle" };
  await retryChange(async () => {
    ended = await endHold(detached, { ...request, sourceBlock }, held.memory);
  });
  const { result, ...movedBack } = ended;
  if (result === "Late") return goForward(detached, request, held, endsAt);
  // The next rounds meet whatever is wrong with the copies, and they keep no writer waiting.
  if (missed.code === "Forbidden") throw missed;
  const wasNoticed = result === "MovedBack" || held.mayHaveBlocked;
  return { ...movedBack, seconds: wasNoticed ? held.secondsSoFar : 0, missed: missed.message };
}

async function tryToSwitch(session: Session, request: Request): Promise<Reply> {
  const endsAt = performance.now() + request.maxPauseMs;
  const follower = followerOf(session, request.target);
  const round = follower.lastRound;
  const { checkpoints, targetSeqNos } = request.hold;
  if (!round || !isSameJson(round.figures.reached, { checkpoints, targetSeqNos }))
    return { seconds: 0, missed: "another sidecar had run the last round" };

  const checked = await checkBeforeHold(session, request, round).catch(returningFailure);
  if (checked instanceof OperationError) return replyWithoutSwitch({ seconds: 0, missed: checked }, undefined);
  if (checked.mismatch) return { seconds: 0, mismatch: checked.mismatch };
  if (!request.moves.fromSource) return finishCopy(session, request, round);

  const held = new HeldSwitch(request, follower, { ...checked, round });
  return holdAndSwitch(session, request, held, endsAt).finally(() => {
    held.closeViews();
  });
}

export const waitAndSwitch: Handler<"waitAndSwitch"> = async (session, request) => {
  const reply = await finishBeforeShutdown(session.host, tryToSwitch(session, request));
  rememberPause(session.host, request.pauseId, reply.seconds);
  return reply;
};
