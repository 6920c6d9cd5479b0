import { setTimeout as delay } from "node:timers/promises";
import { z } from "zod";
import { hasAsyncTranslog } from "../../definition/index-settings.ts";
import { isPermanent, OperationError, returningFailure } from "../contract/errors.ts";
import { changeAliases, FADE_MS } from "../engine/aliases.ts";
import type { Handler } from "../engine/handler.ts";
import * as calls from "../engine/index-calls.ts";
import { expectIndices } from "../engine/index-metadata.ts";
import { path } from "../engine/paths.ts";
import { makeCommitSafe } from "../engine/safe-commit.ts";
import { LONG_POLL_SECONDS } from "../engine/session.ts";
import { runningTasks } from "../engine/tasks.ts";

export { purgeTombstones } from "./purge-tombstones.ts";

export const updateSettings: Handler<"updateSettings"> = async (session, { index, settings }) => {
  await expectIndices(session, [index]);
  await calls.putSettings(session, index.name, settings);
  return {};
};

export const blockWrites: Handler<"blockWrites"> = async (session, { index }) => {
  await expectIndices(session, [index]);
  await calls.blockWrites(session, index.name);
  return {};
};

export const refreshIndex: Handler<"refreshIndex"> = async (session, { index, flush }) => {
  const [{ settings }] = await expectIndices(session, [index]);
  await calls.refresh(session, index.name, { flush });
  if (flush && hasAsyncTranslog(settings)) await makeCommitSafe(session, index.name);
  return {};
};

export const reopenIndex: Handler<"reopenIndex"> = async (session, { index, primaryTerms }) => {
  const [found] = await expectIndices(session, [index]);
  if (found.open && found.primaryTerms.join() !== primaryTerms.join()) return {};
  const address = session.addressOf(index.name);
  const query = { wait_for_active_shards: 1 };
  const closing = { method: "POST", path: path`/${address}/_close`, query } as const;
  const failure = found.open ? await session.change(closing).catch(returningFailure) : undefined;
  if (failure && (isPermanent(failure.code) || failure.message.includes("cluster.indices.close.enable")))
    return { refusal: failure.message };
  if (failure) throw failure;
  await session.change({ method: "POST", path: path`/${address}/_open`, query });
  return {};
};

export const addAlias: Handler<"addAlias"> = async (session, { index, alias, hidden }) => {
  await expectIndices(session, [index]);
  await changeAliases(session, [{ add: { index: index.name, alias, is_hidden: hidden } }]);
  return {};
};

export const removeAlias: Handler<"removeAlias"> = async (session, { index, alias, fade }) => {
  const [{ aliases }] = await expectIndices(session, [index]);
  if (!aliases.includes(alias)) return {};
  if (fade) {
    await changeAliases(session, [{ add: { index: index.name, alias, is_hidden: true } }]);
    await delay(FADE_MS);
  }
  await changeAliases(session, [{ remove: { index: index.name, alias } }]);
  return {};
};

export const forceMerge: Handler<"forceMerge"> = async (session, { index, segments }) => {
  await expectIndices(session, [index]);
  const { finished } = await session.host.jobs.poll(
    `merge ${index.uuid} ${segments}`,
    LONG_POLL_SECONDS * 1000,
    {},
    async (_, signal) => {
      const background = session.until(signal);
      // A merge outlives the connection that asked for it, so one may be left from another sidecar.
      const earlier = await runningTasks(background, "indices:admin/forcemerge");
      const isOfIndex = (name: string): boolean => name === index.name || session.ownsAlias(name);
      for (const { id } of earlier.filter(({ description }) => description.split(/[[\]]/).some(isOfIndex))) {
        await background.send({
          path: "/_tasks",
          query: { parent_task_id: id, wait_for_completion: true, timeout: "24h" },
          reply: z.object({}),
        });
      }
      const { _shards } = await background.send({
        method: "POST",
        path: path`/${session.addressOf(index.name)}/_forcemerge`,
        query: { max_num_segments: segments },
        reply: calls.broadcast,
      });
      if (_shards.failed > 0)
        throw new OperationError("Busy", `${_shards.failed} shards of ${index.name} failed to merge`);
    },
  );
  return { finished };
};
