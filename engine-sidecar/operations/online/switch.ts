import { once } from "node:events";
import { setTimeout as delay } from "node:timers/promises";
import { isPermanent, OperationError, returningFailure } from "../../contract/errors.ts";
import { isTicket } from "../../contract/online.ts";
import type { ReplyOf, RequestOf } from "../../contract/operations.ts";
import { changeAliases } from "../../engine/aliases.ts";
import { isUncopyable } from "../../engine/document-writer.ts";
import { ignoring } from "../../engine/failures.ts";
import type { Handler } from "../../engine/handler.ts";
import { expectIndices, isStarted, readIndices } from "../../engine/index-metadata.ts";
import { path } from "../../engine/paths.ts";
import { countIn } from "../../engine/search.ts";
import { detached, toTheEnd, type Session } from "../../engine/session.ts";
import { expectUnwritten, readShardStats } from "../../engine/shard-stats.ts";
import { switchingActions } from "../shrink/alias-switch.ts";
import { deleteSource } from "../shrink/delete-index.ts";
import { unmatchedFields } from "./definition.ts";
import { followerOf, stopFollowing, type Follower, type Reached } from "./follower.ts";
import { drainWrites, whilePaused, type Pausing } from "./pause.ts";

type Request = RequestOf<"pauseAndSwitch">;

/** A search that was routed just before the switch may not have reached a shard yet. One that runs long is not awaited. */
const DRAIN_MS = { least: 200, most: 1000 };

/** What one attempt has come to so far. */
interface Attempt {
  reached?: Reached;
  mismatch?: string;
  /** Whether the switch was sent, and whether it is known to have happened. */
  isSent?: boolean;
  hasSwitched?: boolean;
}

/** A round that outlasts the pause goes on, and counts as any other. */
async function lastRound(inTime: Session, follower: Follower, request: Request): Promise<Reached> {
  const late = inTime.signal.aborted ? Promise.resolve([]) : once(inTime.signal, "abort");
  const reached = await Promise.race([follower.round(request), late.then(() => undefined)]);
  if (!reached) throw new OperationError("Busy", "The round has not ended");
  follower.pending = undefined;
  if (reached instanceof OperationError) throw reached;
  return reached;
}

function switching(follower: Follower, request: Request, attempt: Attempt): Pausing["work"] {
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
    const [documents, actions] = await Promise.all([
      countIn(inTime, [reached.target]),
      switchingActions(inTime, { ...moves, sources: moves.fromSource ? [source] : [], target, marker }),
      inTime.change({ method: "PUT", path: path`/${marker}/_settings`, body: request.finalSettings }),
    ]);
    await expectUnwritten(inTime, [
      { ...source, maxSeqNos: reached.maxSeqNos },
      { ...target, maxSeqNos: reached.targetSeqNos },
    ]);
    if (documents !== reached.documents) {
      attempt.mismatch = `the source has ${reached.documents} documents and the target ${documents}`;
      return;
    }
    if (leftMs() < changeMs) throw new OperationError("Busy", "too little of maxPause was left for the switch");
    attempt.isSent = true;
    await changeAliases(inTime, [{ remove: { index: target.name, alias: ticket, must_exist: true } }, ...actions]);
    attempt.hasSwitched = true;
  };
}

/** A switch that got no answer may still be on its way. Once its ticket is gone it has happened, or it never will. */
function mayLift({ target, marker, ticket, tombstone, moves }: Request, attempt: Attempt): Pausing["mayLift"] {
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

async function drainSearches(session: Session, index: string, leftMs: number): Promise<void> {
  const until = performance.now() + Math.min(DRAIN_MS.most, leftMs / 2);
  await delay(Math.max(0, Math.min(DRAIN_MS.least, leftMs / 2)));
  while (
    performance.now() < until &&
    (await readShardStats(session, [index])).some(({ stats }) => stats.openSearches > 0)
  )
    await delay(10);
}

/** Gives the target all that only the source can tell, and then its name. What fails here, the caller's next steps do. */
async function replaceSource(
  session: Session,
  { source, target, replace }: Request,
  reached: Reached,
  leftMs: number,
): Promise<void> {
  if (!replace) return;
  await Promise.all([
    session.change({ method: "PUT", path: path`/${target.name}/_settings`, body: replace.settings }),
    drainSearches(session, source.name, leftMs),
  ]);
  await deleteSource(session, {
    source: { ...source, maxSeqNos: reached.maxSeqNos },
    target: { ...target, maxSeqNos: reached.targetSeqNos },
    nameAlias: replace.nameAlias,
  });
}

async function attemptSwitch(session: Session, request: Request): Promise<ReplyOf<"pauseAndSwitch">> {
  const { host } = session;
  const follower = followerOf(host, request.target);
  if (!follower.isBetweenRounds) return { seconds: 0, missed: "another sidecar had run the last round" };
  const [source, target] = await expectIndices(session, [request.source, request.target]);
  if (!target.aliases.includes(request.marker))
    throw new OperationError("Conflict", `${target.name} no longer has its marker`);
  await changeAliases(session, [{ add: { index: target.name, alias: request.ticket, is_hidden: true } }]);

  const attempt: Attempt = {};
  const { seconds, missed } = await whilePaused(host, {
    ...request,
    source,
    work: switching(follower, request, attempt),
    mayLift: mayLift(request, attempt),
  });
  const { reached, hasSwitched, mismatch } = attempt;
  if (!hasSwitched || !reached) {
    if (missed && isUncopyable(missed)) return { seconds, failure: missed.message };
    if (missed && isPermanent(missed.code)) throw missed;
    return { seconds, missed: missed?.message, mismatch };
  }
  const switchedAt = performance.now();
  stopFollowing(host, target);
  await replaceSource(detached(host), request, reached, request.maxPauseMs - seconds * 1000).catch(returningFailure);
  const { maxSeqNos, documents, compared } = reached;
  return {
    seconds: seconds && seconds + (performance.now() - switchedAt) / 1000,
    switched: { maxSeqNos, documents, compared },
  };
}

export const pauseAndSwitch: Handler<"pauseAndSwitch"> = (session, request) =>
  toTheEnd(session.host, attemptSwitch(session, request));
