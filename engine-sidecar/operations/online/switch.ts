import { once } from "node:events";
import { isPermanent, OperationError, returningFailure } from "../../contract/errors.ts";
import { isTicket } from "../../contract/online.ts";
import type { ReplyOf, RequestOf } from "../../contract/operations.ts";
import { changeAliases, type AliasAction } from "../../engine/aliases.ts";
import { isUncopyable } from "../../engine/document-writer.ts";
import { ignoring } from "../../engine/failures.ts";
import type { Handler } from "../../engine/handler.ts";
import { expectIndices, isStarted, readIndices } from "../../engine/index-metadata.ts";
import { path } from "../../engine/paths.ts";
import { countIn } from "../../engine/search.ts";
import { toTheEnd, type Session } from "../../engine/session.ts";
import { expectUnwritten } from "../../engine/shard-stats.ts";
import { runningSnapshots } from "../../engine/snapshots.ts";
import { correctAliases, moveAliases, readMovingAliases } from "../shrink/alias-switch.ts";
import { unmatchedFields } from "./definition.ts";
import { followerOf, stopFollowing, type Follower, type Reached } from "./follower.ts";
import { drainWrites, rememberPause, whilePaused, type Pausing } from "./pause.ts";
import { replaceSource } from "./replace-source.ts";

type Request = RequestOf<"pauseAndSwitch">;

/** What one try at the switch has come to so far. */
interface Try {
  reached?: Reached;
  mismatch?: string;
  /** Whether the switch was sent, and whether it is known to have happened. */
  isSent?: boolean;
  hasSwitched?: boolean;
  /** For aliases that were redefined while the switch was on its way. */
  owed?: AliasAction[];
}

/** For work that goes on whether or not the pause does. */
async function whileInTime<Result>(inTime: Session, work: Promise<Result>): Promise<Result> {
  const late = inTime.signal.aborted ? Promise.resolve([]) : once(inTime.signal, "abort");
  const ended = await Promise.race([work.then((result) => ({ result })), late.then(() => undefined)]);
  if (!ended) throw new OperationError("Busy", "The round has not ended");
  return ended.result;
}

/** Those who write by the source's name would be refused until the snapshot ends. */
async function expectDeletable(session: Session, source: string): Promise<void> {
  if ((await runningSnapshots(session)).has(source))
    throw new OperationError("Busy", `a snapshot of ${source} had just begun`);
}

/** A round that outlasts the pause goes on, and counts as any other. */
async function lastRound(inTime: Session, follower: Follower, request: Request): Promise<Reached> {
  const reached = await whileInTime(inTime, follower.round(request));
  follower.pending = undefined;
  if (reached instanceof OperationError) throw reached;
  return reached;
}

function switching(follower: Follower, request: Request, attempt: Try): Pausing["work"] {
  const { source, target, marker, ticket, moves } = request;
  return async (inTime, { changeMs, leftMs }) => {
    await drainWrites(inTime, source.name);
    const reached = (attempt.reached = await lastRound(inTime, follower, request));
    if (unmatchedFields(request, reached).length > 0)
      throw new OperationError("Conflict", "the mappings had just changed");
    if (reached.source.settings["index.blocks.write"] !== "true")
      throw new OperationError("Conflict", "somebody lifted the block");
    if (!reached.target.copies.every(isStarted))
      throw new OperationError("Busy", "a replica of the target had not started");
    const aliasMoves = { ...moves, sources: moves.fromSource ? [source] : [], target, marker };
    const address = inTime.aliasOf(target.name) ?? marker;
    const [documents, disproof] = await Promise.all([
      countIn(inTime, [reached.target]),
      whileInTime(inTime, reached.proof),
      inTime.change({ method: "PUT", path: path`/${address}/_settings`, body: request.finalSettings }),
    ]);
    if (disproof) throw disproof;
    const [aliases] = await Promise.all([
      readMovingAliases(inTime, aliasMoves),
      request.replace && expectDeletable(inTime, source.name),
      expectUnwritten(inTime, [
        { ...source, maxSeqNos: reached.maxSeqNos },
        { ...target, maxSeqNos: reached.targetSeqNos },
      ]),
    ]);
    if (documents !== reached.documents) {
      attempt.mismatch = `the source has ${reached.documents} documents and the target ${documents}`;
      return;
    }
    if (leftMs() < changeMs) throw new OperationError("Busy", "too little of maxPause was left for the switch");
    attempt.isSent = true;
    const usingTicket = { remove: { index: target.name, alias: ticket, must_exist: true } };
    attempt.owed = await moveAliases(inTime, aliasMoves, aliases, [usingTicket]);
    attempt.hasSwitched = true;
  };
}

/** A switch that got no answer may still be on its way. Once its ticket is gone it has happened, or it never will. */
function mayLift({ target, marker, ticket, tombstone, moves }: Request, attempt: Try): Pausing["mayLift"] {
  return async (session) => {
    if (attempt.hasSwitched) return !moves.fromSource;
    if (attempt.isSent)
      await changeAliases(session, [{ remove: { index: target.name, alias: ticket, must_exist: true } }]).catch(
        ignoring("Conflict"),
      );
    const aliases = (await readIndices(session, [target.name])).find(({ uuid }) => uuid === target.uuid)?.aliases;
    // A later attempt has taken the block over.
    if (aliases?.some((alias) => isTicket(alias, marker) && alias !== ticket)) return false;
    const isOver = aliases !== undefined && !aliases.includes(marker) && !aliases.includes(tombstone);
    attempt.hasSwitched = isOver && attempt.isSent;
    return !isOver || !moves.fromSource;
  };
}

async function attemptSwitch(session: Session, request: Request): Promise<ReplyOf<"pauseAndSwitch">> {
  const endsAt = performance.now() + request.maxPauseMs;
  const follower = followerOf(session, request.target);
  if (!follower.isBetweenRounds) return { seconds: 0, missed: "another sidecar had run the last round" };
  const [source, target] = await expectIndices(session, [request.source, request.target]);
  if (!target.aliases.includes(request.marker))
    throw new OperationError("Conflict", `${target.name} no longer has its marker`);
  await changeAliases(session, [{ add: { index: target.name, alias: request.ticket, is_hidden: true } }]);

  const attempt: Try = {};
  const { seconds, missed } = await whilePaused(session, {
    ...request,
    maxPauseMs: endsAt - performance.now(),
    source,
    work: switching(follower, request, attempt),
    mayLift: mayLift(request, attempt),
  });
  const { reached, hasSwitched, mismatch, owed = [] } = attempt;
  if (!hasSwitched || !reached) {
    if (missed && isUncopyable(missed)) return { seconds, failure: missed.message };
    if (missed && isPermanent(missed.code)) throw missed;
    return { seconds, missed: missed?.message, mismatch };
  }
  const switchedAt = performance.now();
  stopFollowing(session.host, target);
  await correctAliases(session, owed);
  // What fails here, the caller's next steps do.
  const replaced = await replaceSource(session.detached(), request, reached, endsAt).catch(returningFailure);
  const { maxSeqNos, documents, compared, targetSeqNos } = reached;
  return {
    seconds: seconds && seconds + (performance.now() - switchedAt) / 1000,
    switched: { maxSeqNos, documents, compared, targetSeqNos },
    notCarried: replaced instanceof OperationError ? undefined : replaced.notCarried,
  };
}

export const pauseAndSwitch: Handler<"pauseAndSwitch"> = async (session, request) => {
  const reply = await toTheEnd(session.host, attemptSwitch(session, request));
  rememberPause(session.host, request.pauseId, reply.seconds);
  return reply;
};
