import { OperationError } from "../../contract/errors.ts";
import type { IndexRef } from "../../contract/names.ts";
import { changeAliases } from "../../engine/aliases.ts";
import { deleteIfSafe } from "../../engine/deletion-gate.ts";
import type { Handler } from "../../engine/handler.ts";
import { expectIndices } from "../../engine/index-metadata.ts";
import { streamsOf } from "../../engine/name-resolution.ts";
import type { Session } from "../../engine/session.ts";

async function expectUnused(session: Session, index: IndexRef, ownAlias?: string): Promise<void> {
  const [{ name, aliases }] = await expectIndices(session, [index]);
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

export const discardTarget: Handler<"discardTarget"> = async (
  session,
  { target, tombstone, sources = [], copiedSeqNos, mostDocuments },
) => {
  await expectUnused(session, target, tombstone);
  return deleteIfSafe(session, target, { kind: "Copy", keepers: sources, copiedSeqNos, mostDocuments });
};

export const deleteSource: Handler<"deleteSource"> = async (session, { source, target, nameAlias, filter }) => {
  await expectUnused(session, source);
  const alias = { index: target.name, alias: source.name, filter, ...(nameAlias === "Hidden" && { is_hidden: true }) };
  const claim = { kind: "Original", maxSeqNos: source.maxSeqNos, keeper: target } as const;
  return deleteIfSafe(session, source, claim, nameAlias === "None" ? [] : [{ add: alias }]);
};
