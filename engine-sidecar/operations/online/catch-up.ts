import { setTimeout as delay } from "node:timers/promises";
import { OperationError } from "../../contract/errors.ts";
import type { Following } from "../../contract/online.ts";
import type { ReplyOf } from "../../contract/operations.ts";
import { isUncopyable } from "../../engine/bulk-sender.ts";
import type { Handler } from "../../engine/handler.ts";
import { LONG_POLL_SECONDS } from "../../engine/session.ts";
import { followerOf, stopFollowing, type Follower } from "./follower.ts";
import { isAliasDifference } from "./round-aliases.ts";

async function awaitRound(follower: Follower, following: Following): Promise<ReplyOf<"catchUp">> {
  follower.progress.overload = undefined;
  const pollEnded = delay(LONG_POLL_SECONDS * 1000, undefined, { ref: false });
  const result = await Promise.race([follower.currentRound(following, { isPaced: true }), pollEnded]);
  if (!result) return { overload: follower.progress.overload };

  follower.forgetRound();
  if (result instanceof OperationError) {
    if (isUncopyable(result)) return { failure: result.message };
    if (isAliasDifference(result)) return { aliasDifference: result.message };
    throw result;
  }
  return { round: result.figures };
}

/** A long poll. A round that outlasts it goes on, and a later call gets its result. */
export const catchUp: Handler<"catchUp"> = async (session, { documentsPerSecond, ...following }) => {
  const follower = followerOf(session, following.target);
  follower.pacer.limit = documentsPerSecond;
  const reply = await awaitRound(follower, following);
  return { ...reply, pacedDocuments: follower.pacer.documents };
};

export const endCatchUp: Handler<"endCatchUp"> = ({ host }, { target }) => {
  stopFollowing(host, target);
  return Promise.resolve({});
};
