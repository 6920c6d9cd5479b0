import { OperationError } from "../../contract/errors.ts";
import { changeAliases } from "../../engine/aliases.ts";
import type { Handler } from "../../engine/handler.ts";
import { expectIndices, type IndexMetadata } from "../../engine/index-metadata.ts";
import { streamsOf } from "../../engine/name-resolution.ts";
import type { Session } from "../../engine/session.ts";
import { expectUnwritten } from "../../engine/shard-stats.ts";

async function expectUnused(session: Session, { name, aliases }: IndexMetadata, ownAlias?: string): Promise<void> {
  const streams = await streamsOf(session, [name]);
  const users = [...aliases.filter((alias) => alias !== ownAlias), ...streams.map((stream) => stream.name)];
  if (users.length > 0)
    throw new OperationError("Conflict", `${name} is not deleted, because it is in use by ${users.join(", ")}`);
}

export const withdrawMarker: Handler<"withdrawMarker"> = async (session, { target, marker, tombstone }) => {
  await expectIndices(session, [target]);
  await changeAliases(session, [
    { remove: { index: target.name, alias: marker, must_exist: true } },
    { add: { index: target.name, alias: tombstone, is_hidden: true } },
  ]);
  return {};
};

// Both delete by `remove_index`, which takes no alias for an index, and which can be part of a larger change.

export const discardTarget: Handler<"discardTarget"> = async (session, { target, tombstone }) => {
  const [index] = await expectIndices(session, [target]);
  await expectUnused(session, index, tombstone);
  await changeAliases(session, [{ remove_index: { index: target.name } }]);
  return {};
};

export const deleteSource: Handler<"deleteSource"> = async (session, { source, target, nameAlias }) => {
  const [index, copy] = await expectIndices(session, [source, target]);
  if (!copy.open || copy.copies.some(({ state }) => state !== "STARTED" && state !== "RELOCATING")) {
    throw new OperationError(
      "Conflict",
      `${source.name} is not deleted, because not every copy of ${target.name} has started`,
    );
  }
  await Promise.all([expectUnused(session, index), expectUnwritten(session, [source])]);
  const alias = { add: { index: target.name, alias: source.name, ...(nameAlias === "Hidden" && { is_hidden: true }) } };
  await changeAliases(session, [{ remove_index: { index: source.name } }, ...(nameAlias === "None" ? [] : [alias])]);
  return {};
};
