import { z } from "zod";
import { OperationError } from "../contract/errors.ts";
import { METADATA_BLOCKS } from "../../definition/index-settings.ts";
import type { IndexRef } from "../contract/names.ts";
import type { SurvivingIndex } from "../contract/shrink.ts";
import { changeAliases, type AliasAction } from "./aliases.ts";
import { blockWrites, refresh } from "./index-calls.ts";
import { expectIndices, isStarted, readIndices, type IndexMetadata } from "./index-metadata.ts";
import { path } from "./paths.ts";
import { searchIndices, searchShard, shardsOf, windowOf } from "./search.ts";
import type { Session } from "./session.ts";
import { expectUnwritten, readPrimaryStats, type PrimaryStats } from "./shard-stats.ts";

// Every index that Shardwright deletes is deleted here. A proof that may succeed later throws, and one that never will
// gives its reason.

/** Why the caller believes that no document would be lost. The gate takes none of it on trust. */
export type Claim =
  | { kind: "Empty" }
  /** It has taken no write since `maxSeqNos`, when it was copied into `keeper`. */
  | { kind: "Original"; maxSeqNos: number[]; keeper: SurvivingIndex }
  /** It was copied from `keepers`, by the writes up to `copiedSeqNos`. Without those, the copy had not ended. */
  | { kind: "Copy"; keepers: SurvivingIndex[]; copiedSeqNos?: number[]; mostDocuments?: number };

const MOST_STRANGERS = 500;

const notYet = (doomed: IndexRef, why: string): OperationError =>
  new OperationError("Conflict", `${doomed.name} is not deleted while ${why}`);

/** After a refresh. `undefined` unless every primary answers. */
async function countDocuments(session: Session, index: IndexMetadata): Promise<number | undefined> {
  if (!index.open || !index.copies.every((copy) => !copy.primary || isStarted(copy))) return undefined;
  await refresh(session, index.name);
  const [stats = []] = await readPrimaryStats(session, [index]);
  return stats.every((shard) => shard !== undefined)
    ? stats.reduce((sum, shard) => sum + shard.documents, 0)
    : undefined;
}

function lossOf(
  doomed: IndexRef,
  keeper: SurvivingIndex,
  index: IndexMetadata,
  stats: PrimaryStats,
): string | undefined {
  for (const copy of index.copies.filter(({ primary }) => primary)) {
    const shard = `shard ${copy.shard} of ${index.name}`;
    const figures = stats[copy.shard];
    // A closed index keeps its shards started, but gives no figures.
    if (!isStarted(copy) || (index.open && !figures)) throw notYet(doomed, `${shard} has no started copy`);
    const history = keeper.histories?.[copy.shard] ?? figures?.history;
    if (figures && (figures.maxSeqNo < (keeper.maxSeqNos[copy.shard] ?? -1) || figures.history !== history))
      return `${shard} was reset or restored, and may lack some of its documents`;
  }
  return undefined;
}

/** A translog with `durability: async` acknowledges writes that a crash would lose. A flush puts them on disk. */
async function expectOnDisk(
  session: Session,
  doomed: IndexRef,
  { maxSeqNos }: SurvivingIndex,
  index: IndexMetadata,
  stats: PrimaryStats,
): Promise<void> {
  const isOnDisk = (shards: PrimaryStats): boolean =>
    shards.every((figures, shard) => figures !== undefined && figures.onDisk >= (maxSeqNos[shard] ?? -1));
  if (isOnDisk(stats)) return;
  await refresh(session, index.name, { flush: true });
  const [flushed = []] = await readPrimaryStats(session, [index]);
  if (!isOnDisk(flushed)) throw notYet(doomed, `${index.name} has documents that are not on disk`);
}

/** The keepers, if each shard of theirs is started, has lost nothing and is on disk. Otherwise what was lost. */
async function wholeKeepers(
  session: Session,
  doomed: IndexRef,
  keepers: SurvivingIndex[],
): Promise<IndexMetadata[] | string> {
  const found = await readIndices(
    session,
    keepers.map(({ name }) => name),
  );
  const open = found.filter((index) => index.open);
  const allStats = await readPrimaryStats(session, open);
  for (const keeper of keepers) {
    const index = found.find(({ uuid }) => uuid === keeper.uuid);
    if (!index) return `it may hold the only copy of ${keeper.name}`;
    const stats = allStats[open.indexOf(index)] ?? [];
    const loss = lossOf(doomed, keeper, index, stats);
    if (loss) return loss;
    if (index.open) await expectOnDisk(session, doomed, keeper, index, stats);
  }
  return found;
}

const ids = z.object({ hits: z.object({ hits: z.array(z.object({ _id: z.string() })) }) });

/** Names a document that somebody else has put into the copy. One that they changed past our block is only damaged. */
async function strangerIn(
  session: Session,
  copy: IndexMetadata,
  keepers: IndexMetadata[],
  copiedSeqNos: number[],
): Promise<string | undefined> {
  const isBlocked = copy.settings["index.blocks.write"] === "true";
  const [stats = []] = await readPrimaryStats(session, [copy]);
  if (!isBlocked && stats.includes(undefined)) throw notYet(copy, "it can't show that it took no write");
  if (!isBlocked) await blockWrites(session, copy.name);
  const [latest = []] = isBlocked ? [stats] : await readPrimaryStats(session, [copy]);
  const written = copiedSeqNos.flatMap((seqNo, shard) => ((latest[shard]?.maxSeqNo ?? -1) > seqNo ? [shard] : []));
  if (written.length === 0) return undefined;

  await refresh(session, copy.name);
  const size = Math.min(MOST_STRANGERS, ...[copy, ...keepers].map(windowOf));
  for (const address of shardsOf(copy).filter(({ shard }) => written.includes(shard))) {
    const query = { range: { _seq_no: { gt: copiedSeqNos[address.shard] } } };
    const values = (await searchShard(session, address, { size, query, _source: false }, ids)).hits.hits.map(
      ({ _id }) => _id,
    );
    const isChecked = values.length < size && keepers.every(({ open }) => open);
    const pages = isChecked
      ? await searchIndices(session, keepers, { size, query: { ids: { values } }, _source: false }, ids)
      : [];
    const known = new Set(pages.flatMap(({ hits }) => hits.hits.map(({ _id }) => _id)));
    const stranger = values.find((id) => !known.has(id));
    if (stranger !== undefined) return `somebody wrote the document ${JSON.stringify(stranger)} into it`;
  }
  return undefined;
}

export async function reasonToKeep(session: Session, index: IndexMetadata, claim: Claim): Promise<string | undefined> {
  switch (claim.kind) {
    case "Empty": {
      const count = await countDocuments(session, index);
      if (count === undefined) throw new OperationError("Busy", `Not every shard of ${index.name} gave its count`);
      return count > 0 ? "it holds documents after all" : undefined;
    }
    case "Original": {
      const [keepers] = await Promise.all([
        wholeKeepers(session, index, [claim.keeper]),
        expectUnwritten(session, [{ ...index, maxSeqNos: claim.maxSeqNos }]),
      ]);
      if (typeof keepers === "string") return keepers;
      if (keepers.some(({ open, copies }) => !open || !copies.every(isStarted)))
        throw notYet(index, `not every copy of ${claim.keeper.name} has started`);
      return undefined;
    }
    case "Copy": {
      if (index.neverStarted) return undefined;
      const keepers = await wholeKeepers(session, index, claim.keepers);
      if (typeof keepers === "string") return (await countDocuments(session, index)) === 0 ? undefined : keepers;
      const stranger =
        claim.copiedSeqNos && index.open && (await strangerIn(session, index, keepers, claim.copiedSeqNos));
      if (stranger) return stranger;
      const count = claim.mostDocuments === undefined ? undefined : await countDocuments(session, index);
      return (count ?? 0) > (claim.mostDocuments ?? 0) ? "it has more documents than were copied into it" : undefined;
    }
  }
}

/** The indices whose attempt's alias can vouch that a deletion is not late. A block on metadata would refuse it outright. */
async function witnessesOf(session: Session, claim: Claim): Promise<string[]> {
  if (claim.kind === "Original") return [claim.keeper.name];
  if (claim.kind === "Empty" || !session.attempt) return [];
  const keepers = await readIndices(
    session,
    claim.keepers.map(({ name }) => name),
  );
  const isBlocked = ({ settings }: IndexMetadata): boolean => METADATA_BLOCKS.some((key) => settings[key] === "true");
  return keepers.filter((keeper) => !isBlocked(keeper)).map(({ name }) => name);
}

/**
 * Deletes the index if the engine shows, now, that each of its documents has a started copy on disk elsewhere, or that it
 * has none. `alongside` happens in the same request.
 */
export async function deleteIfSafe(
  session: Session,
  doomed: IndexRef,
  claim: Claim,
  alongside: AliasAction[] = [],
): Promise<{ kept?: string }> {
  const [[index], witnesses] = await Promise.all([expectIndices(session, [doomed]), witnessesOf(session, claim)]);
  const why = await reasonToKeep(session, index, claim);
  if (why !== undefined) return { kept: `${doomed.name} is kept, because ${why}` };
  // Neither call takes an alias for an index. Only the first can take one out of its data stream.
  if (claim.kind === "Empty") await session.change({ method: "DELETE", path: path`/${doomed.name}` });
  else await changeAliases(session, [{ remove_index: { index: doomed.name } }, ...alongside], witnesses);
  return {};
}
