import { OperationError } from "../../contract/errors.ts";
import type { IndexRef } from "../../contract/names.ts";
import type { ReplyOf, RequestOf } from "../../contract/operations.ts";
import { changeAliases, removal, type AliasAction } from "../../engine/aliases.ts";
import { deleteIfSafe } from "../../engine/deletion-gate.ts";
import type { Handler } from "../../engine/handler.ts";
import { expectIndices, type IndexMetadata } from "../../engine/index-metadata.ts";
import { lastSeenDuring } from "../../engine/last-seen.ts";
import { streamsOf } from "../../engine/name-resolution.ts";
import { drainSearches } from "../../engine/running-searches.ts";
import type { Session } from "../../engine/session.ts";
import { carryFromDeleted, readDefinition } from "./late-changes.ts";

async function expectUnused(session: Session, index: IndexRef, ownAliases: string[] = []): Promise<IndexMetadata> {
  const [found] = await expectIndices(session, [index]);
  const { name } = found;
  const aliases = found.aliases.filter((alias) => !ownAliases.includes(alias) && !session.ownsAlias(alias));
  const streams = await streamsOf(session, [name]);
  const users = [...aliases, ...streams.map((stream) => stream.name)];
  if (users.length > 0)
    throw new OperationError("Conflict", `${name} is not deleted, because it is in use by ${users.join(", ")}`);
  return found;
}

export const withdrawMarker: Handler<"withdrawMarker"> = async (session, { target, marker, tombstone }) => {
  await expectIndices(session, [target]);
  await changeAliases(session, [
    removal({ index: target.name, alias: marker }),
    { add: { index: target.name, alias: tombstone, is_hidden: true } },
  ]);
  return {};
};

export const discardTarget: Handler<"discardTarget"> = async (
  session,
  { target, tombstone, sources = [], copiedSeqNos, mostDocuments },
) => {
  await expectUnused(session, target, [tombstone]);
  return deleteIfSafe(session, target, { kind: "Copy", survivors: sources, copiedSeqNos, mostDocuments });
};

type Request = RequestOf<"deleteSource">;

/** Makes the source's name an alias of the target, if that is wanted. */
function nameTransfer({ source, target, nameAlias, filter }: Request): AliasAction[] {
  if (nameAlias === "None") return [];
  const is_hidden = nameAlias === "Hidden" ? true : undefined;
  return [{ add: { index: target.name, alias: source.name, filter, is_hidden } }];
}

function deleteAndTransferName(session: Session, request: Request): Promise<ReplyOf<"deleteSource">> {
  const { source, target } = request;
  const claim = { kind: "Original", maxSeqNos: source.maxSeqNos, survivor: target } as const;
  return deleteIfSafe(session, source, claim, nameTransfer(request));
}

export const deleteSource: Handler<"deleteSource"> = async (session, request) => {
  const { source, target, handOver } = request;
  if (!handOver) {
    await expectUnused(session, source);
    return deleteAndTransferName(session, request);
  }

  const [[{ aliases }], before] = await Promise.all([
    expectIndices(session, [target]),
    readDefinition(session, source),
  ]);
  const { drainMs, cancelMs = drainMs / 2 } = handOver;
  await drainSearches(session, { index: source.name, aliases, drainMs, cancelMs });
  const { revision } = await expectUnused(session, source);
  if (!before || revision !== handOver.revision)
    throw new OperationError("Conflict", `The mappings or settings of ${source.name} have just changed`);

  // Others can change the source until the moment of its deletion, so it is watched until then.
  const deletion = deleteAndTransferName(session, request);
  const { result, seen: last = before } = await lastSeenDuring(deletion, () => readDefinition(session, source));
  if (result.kept) return result;
  const notCarried = await carryFromDeleted(session.detached(), target, { before, last, reshape: handOver.reshape });
  return { notCarried };
};
