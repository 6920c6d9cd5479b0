import { z } from "zod";
import type { AliasAction } from "../engine/aliases.ts";
import type { Handler } from "../engine/handler.ts";
import { expectIndices } from "../engine/index-metadata.ts";

/** The engine gives no alias the name of an index, not even one that the same request removes again. */
function failingIfExists(name: string, index: string): AliasAction[] {
  return [{ add: { index, alias: name, is_hidden: true } }, { remove: { index, alias: name, must_exist: false } }];
}

export const renewAttempt: Handler<"renewAttempt"> = async (session, { indices, unlessExists }) => {
  const [first] = await expectIndices(
    session,
    indices.map(({ index }) => index),
  );
  const actions = indices.flatMap(({ index: { name: index }, remove, add }): AliasAction[] => [
    ...remove.map((alias) => ({ remove: { index, alias, must_exist: true } })),
    ...(add === undefined ? [] : [{ add: { index, alias: add, is_hidden: true } }]),
  ]);
  if (first && unlessExists) actions.push(...failingIfExists(unlessExists, first.name));
  await session.change({ method: "POST", path: "/_aliases", body: { actions } });
  // A change that found its alias just before this one took it away is still in the master's queue.
  if (indices.some(({ remove }) => remove.length > 0))
    await session.send({
      path: "/_cluster/health",
      query: { wait_for_events: "urgent", filter_path: "timed_out" },
      reply: z.object({}),
    });
  return {};
};
