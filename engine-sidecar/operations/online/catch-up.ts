import { setTimeout as delay } from "node:timers/promises";
import { OperationError } from "../../contract/errors.ts";
import { isUncopyable } from "../../engine/bulk-sender.ts";
import type { Handler } from "../../engine/handler.ts";
import { LONG_POLL_SECONDS } from "../../engine/session.ts";
import { followerOf, stopFollowing } from "./follower.ts";
import { isAliasDifference } from "./round-aliases.ts";

/** A long poll. A round that outlasts it goes on, and a later call gets its result. */
export const catchUp: Handler<"catchUp"> = async (session, following) => {
  const follower = followerOf(session, following.target);
  follower.progress.overload = undefined;
  const pollEnded = delay(LONG_POLL_SECONDS * 1000, undefined, { ref: false });
  const result = await Promise.race([follower.currentRound(following), pollEnded]);
  if (!result) return { overload: follower.progress.overload };

  follower.forgetRound();
  if (result instanceof OperationError) {
    if (isUncopyable(result)) return { failure: result.message };
    if (isAliasDifference(result)) return { aliasDifference: result.message };
    throw result;
  }
  return { round: result.figures };
};

export const endCatchUp: Handler<"endCatchUp"> = ({ host }, { target }) => {
  stopFollowing(host, target);
  return Promise.resolve({});
};
