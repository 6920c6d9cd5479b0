import { setTimeout as delay } from "node:timers/promises";
import { isPermanent, OperationError } from "../../contract/errors.ts";
import { birthAliases } from "../../engine/aliases.ts";
import { isUncopyable } from "../../engine/document-writer.ts";
import { EngineFailure } from "../../engine/failures.ts";
import type { Handler } from "../../engine/handler.ts";
import { expectIndices } from "../../engine/index-metadata.ts";
import { path } from "../../engine/paths.ts";
import { LONG_POLL_SECONDS } from "../../engine/session.ts";
import { followerOf, stopFollowing } from "./follower.ts";
import { rememberPause, whilePaused } from "./pause.ts";
import { pauseAndSwitch } from "./switch.ts";

/** The engine wants the block only while it accepts the request. The clone's shards link the source's files later. */
const takeSeed: Handler<"takeSeed"> = async (session, request) => {
  const { seed, marker, settings, reserves } = request;
  const calledAt = performance.now();
  const [source] = await expectIndices(session, [request.source]);
  const aliases = { ...birthAliases(session, seed, marker), ...(reserves && { [reserves]: { is_hidden: true } }) };
  const body = { settings, aliases };
  const { seconds, missed } = await whilePaused(session, {
    ...request,
    maxPauseMs: request.maxPauseMs - (performance.now() - calledAt),
    source,
    work: (inTime) =>
      inTime.change({
        method: "POST",
        path: path`/${source.name}/_clone/${seed}`,
        query: { wait_for_active_shards: 0 },
        body,
      }),
  });
  rememberPause(session.host, request.pauseId, seconds);
  // The caller's next look shows whose index has taken the reserved name.
  const isNameTaken = missed instanceof EngineFailure && missed.type === "invalid_alias_name_exception";
  if (missed && isPermanent(missed.code) && !isNameTaken) throw missed;
  return { seconds, missed: missed?.message };
};

const catchUp: Handler<"catchUp"> = async (session, following) => {
  const follower = followerOf(session, following.target);
  follower.progress.overload = undefined;
  const reached = await Promise.race([
    follower.round(following),
    delay(LONG_POLL_SECONDS * 1000, undefined, { ref: false }),
  ]);
  if (!reached) return { overload: follower.progress.overload };
  follower.pending = undefined;
  if (reached instanceof OperationError && isUncopyable(reached)) return { failure: reached.message };
  if (reached instanceof OperationError) throw reached;
  const { fromSeed, seconds, changes, lagChanges, compared, openCursors } = reached;
  return { round: { fromSeed, seconds, changes, lagChanges, compared, openCursors } };
};

const endCatchUp: Handler<"endCatchUp"> = ({ host }, { target }) => {
  stopFollowing(host, target);
  return Promise.resolve({});
};

const recallPause: Handler<"recallPause"> = ({ host }, { pauseId }) =>
  Promise.resolve({ seconds: host.pauses.get(pauseId) });

export const ONLINE_HANDLERS = { takeSeed, catchUp, pauseAndSwitch, recallPause, endCatchUp };
