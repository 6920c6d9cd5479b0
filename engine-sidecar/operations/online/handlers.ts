import { setTimeout as delay } from "node:timers/promises";
import { isPermanent, OperationError } from "../../contract/errors.ts";
import { isUncopyable } from "../../engine/document-writer.ts";
import type { Handler } from "../../engine/handler.ts";
import { expectIndices } from "../../engine/index-metadata.ts";
import { path } from "../../engine/paths.ts";
import { LONG_POLL_SECONDS } from "../../engine/session.ts";
import { followerOf, stopFollowing } from "./follower.ts";
import { whilePaused } from "./pause.ts";
import { pauseAndSwitch } from "./switch.ts";

/** The engine wants the block only while it accepts the request. The clone's shards link the source's files later. */
const takeSeed: Handler<"takeSeed"> = async (session, request) => {
  const { seed, marker, settings } = request;
  const [source] = await expectIndices(session, [request.source]);
  const body = { settings, aliases: { [marker]: { is_hidden: true } } };
  const { seconds, missed } = await whilePaused(session.host, {
    ...request,
    source,
    work: (inTime) =>
      inTime.change({
        method: "POST",
        path: path`/${source.name}/_clone/${seed}`,
        query: { wait_for_active_shards: 0 },
        body,
      }),
  });
  if (missed && isPermanent(missed.code)) throw missed;
  return { seconds, missed: missed?.message };
};

const catchUp: Handler<"catchUp"> = async ({ host }, following) => {
  const follower = followerOf(host, following.target);
  const reached = await Promise.race([
    follower.round(following),
    delay(LONG_POLL_SECONDS * 1000, undefined, { ref: false }),
  ]);
  if (!reached) return {};
  follower.pending = undefined;
  if (reached instanceof OperationError && isUncopyable(reached)) return { failure: reached.message };
  if (reached instanceof OperationError) throw reached;
  const { fromSeed, seconds, changes, lagChanges, compared } = reached;
  return { round: { fromSeed, seconds, changes, lagChanges, compared } };
};

const endCatchUp: Handler<"endCatchUp"> = ({ host }, { target }) => {
  stopFollowing(host, target);
  return Promise.resolve({});
};

export const ONLINE_HANDLERS = { takeSeed, catchUp, pauseAndSwitch, endCatchUp };
