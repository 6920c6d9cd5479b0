import { OperationError } from "../../../engine-sidecar/contract/errors.ts";
import type { RequestOf } from "../../../engine-sidecar/contract/operations.ts";
import type { SurvivingIndex } from "../../../engine-sidecar/contract/shrink.ts";
import type { ModelIndex } from "../engine/model-index.ts";
import { isActive } from "../engine/shard.ts";
import type { Handlers, Session } from "./session.ts";

const notYet = (index: ModelIndex, why: string) =>
  new OperationError("Conflict", `${index.name} is not deleted while ${why}`);

const keptBecause = (index: ModelIndex, why: string) => ({ kept: `${index.name} is kept, because ${why}` });

function expectUnused(session: Session, index: ModelIndex, ownAlias?: string): void {
  const users = session.aliasesOf(index).filter(([alias]) => alias !== ownAlias);
  if (users.length > 0)
    throw new OperationError("Conflict", `${index.name} is not deleted, because it is in use by ${users[0][0]}`);
}

/** What the index that should hold the documents of `doomed` has lost. */
function lossIn(session: Session, survivor: SurvivingIndex, doomed: ModelIndex): string | undefined {
  const index = session.find(survivor);
  if (!index) return `it may hold the only copy of ${survivor.name}`;
  for (const [number, shard] of index.shards.entries()) {
    const name = `shard ${number} of ${index.name}`;
    if (!isActive(shard.primary)) throw notYet(doomed, `${name} has no started copy`);
    const isBehind = shard.maxSeqNo < (survivor.maxSeqNos[number] ?? -1);
    if (isBehind || shard.history !== (survivor.histories?.[number] ?? shard.history))
      return `${name} was reset or restored, and may lack some of its documents`;
  }
  return undefined;
}

export function reasonToKeepCopy(
  session: Session,
  copy: ModelIndex,
  request: Partial<RequestOf<"discardTarget">>,
): string | undefined {
  const { sources = [], copiedSeqNos, mostDocuments = Infinity } = request;
  if (copy.neverStarted) return undefined;
  const [loss] = sources.flatMap((survivor) => lossIn(session, survivor, copy) ?? []);
  if (loss) return copy.documents.length === 0 ? undefined : loss;
  if (copiedSeqNos && copy.open) {
    if (!copy.isOn("index.blocks.write")) session.putSettings(copy, { "index.blocks.write": "true" });
    const later = copy.shards.flatMap((shard, number) =>
      [...shard.documents.values()].filter(({ seqNo }) => seqNo > copiedSeqNos[number]),
    );
    const stranger = later.find(({ id }) => !sources.some((survivor) => session.expect(survivor).find(id)));
    if (stranger) return `somebody wrote the document ${JSON.stringify(stranger.id)} into it`;
  }
  return copy.documents.length > mostDocuments ? "it has more documents than were copied into it" : undefined;
}

export function deleteSource(session: Session, request: RequestOf<"deleteSource">): { kept?: string } {
  const { target, nameAlias, filter, handOver } = request;
  const source = session.expect(request.source);
  if (handOver) session.expect(target);
  expectUnused(session, source);
  if (handOver && handOver.revision !== source.revision)
    throw new OperationError("Conflict", `The mappings or settings of ${source.name} have just changed`);
  session.expectUnwritten(source, request.source.maxSeqNos);
  const loss = lossIn(session, target, source);
  if (loss) return keptBecause(source, loss);
  const survivor = session.expect(target);
  if (!survivor.open || !survivor.shards.every(({ copies }) => copies.every(isActive)))
    throw notYet(source, `not every copy of ${target.name} has started`);

  const is_hidden = nameAlias === "Hidden" ? true : undefined;
  const naming = nameAlias === "None" ? [] : [{ add: { index: target.name, alias: source.name, filter, is_hidden } }];
  session.changeAliases([{ remove_index: { index: source.name } }, ...naming], [target.name]);
  return {};
}

export const DELETION: Handlers = {
  deleteSource,

  discardTarget(session, request) {
    const target = session.expect(request.target);
    expectUnused(session, target, request.tombstone);
    const reason = reasonToKeepCopy(session, target, request);
    if (reason) return keptBecause(target, reason);
    const survivors = (request.sources ?? []).flatMap(({ name }) => session.cluster.indices.get(name) ?? []);
    const changeable = survivors.filter((survivor) => !survivor.blockAgainst("change")).map(({ name }) => name);
    session.changeAliases([{ remove_index: { index: target.name } }], changeable);
    return {};
  },
};
