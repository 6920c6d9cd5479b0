import { z } from "zod";
import { METADATA_BLOCKS } from "../../definition/index-settings.ts";
import { WRITE_BLOCK } from "../../definition/setting-keys.ts";
import { OperationError } from "../contract/errors.ts";
import type { IndexRef } from "../contract/names.ts";
import type { SurvivingIndex } from "../contract/shrink.ts";
import { changeAliases, type AliasAction } from "./aliases.ts";
import { blockWrites, refresh } from "./index-calls.ts";
import { expectIndices, isStarted, readIndices, type IndexMetadata } from "./index-metadata.ts";
import { path } from "./paths.ts";
import { searchIndices, searchShard, shardsOf, windowOf } from "./search.ts";
import type { Session } from "./session.ts";
import { expectUnwritten, readPrimaryStats, type PrimaryStats } from "./shard-stats.ts";

// Every index that Shardwright deletes is deleted here, once the engine shows that no document would be lost. If that
// may be shown later, a function here throws. If it never will, the function gives the reason to keep the index.

/** The index has taken no write since `maxSeqNos`, when it was copied into `survivor`. */
interface OriginalClaim {
  kind: "Original";
  maxSeqNos: number[];
  survivor: SurvivingIndex;
}

/** The index was copied from `survivors`, by the writes up to `copiedSeqNos`. Without those, the copy had not ended. */
interface CopyClaim {
  kind: "Copy";
  survivors: SurvivingIndex[];
  copiedSeqNos?: number[];
  mostDocuments?: number;
}

/** Why the caller believes that no document would be lost. The gate takes none of it on trust. */
export type Claim = { kind: "Empty" } | OriginalClaim | CopyClaim;

/** By shard. If others have written more documents than this into a copy, it is kept without looking them up. */
const MOST_LOOKUPS = 500;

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
  survivor: SurvivingIndex,
  index: IndexMetadata,
  stats: PrimaryStats,
): string | undefined {
  for (const copy of index.copies.filter(({ primary }) => primary)) {
    const shard = `shard ${copy.shard} of ${index.name}`;
    const figures = stats[copy.shard];
    // A closed index keeps its shards started, but gives no figures.
    if (!isStarted(copy) || (index.open && !figures)) throw notYet(doomed, `${shard} has no started copy`);
    const history = survivor.histories?.[copy.shard] ?? figures?.history;
    if (figures && (figures.maxSeqNo < (survivor.maxSeqNos[copy.shard] ?? -1) || figures.history !== history))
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

/** Why the survivors may lack documents. `undefined` if each of their shards is started, has lost nothing and is on disk. */
async function lossAmong(
  session: Session,
  doomed: IndexRef,
  survivors: SurvivingIndex[],
  found: IndexMetadata[],
): Promise<string | undefined> {
  const open = found.filter((index) => index.open);
  const allStats = await readPrimaryStats(session, open);
  for (const survivor of survivors) {
    const index = found.find(({ uuid }) => uuid === survivor.uuid);
    if (!index) return `it may hold the only copy of ${survivor.name}`;
    const stats = allStats[open.indexOf(index)] ?? [];
    const loss = lossOf(doomed, survivor, index, stats);
    if (loss) return loss;
    if (index.open) await expectOnDisk(session, doomed, survivor, index, stats);
  }
  return undefined;
}

/** Blocks writes to the copy unless they are blocked, so that the figures which it gives stay true. */
async function readFinalStats(session: Session, copy: IndexMetadata): Promise<PrimaryStats> {
  const [stats = []] = await readPrimaryStats(session, [copy]);
  if (copy.settings[WRITE_BLOCK] === "true") return stats;
  if (stats.includes(undefined)) throw notYet(copy, "it can't show that it took no write");
  await blockWrites(session, copy.name);
  const [latest = []] = await readPrimaryStats(session, [copy]);
  return latest;
}

const idPage = z.object({ hits: z.object({ hits: z.array(z.object({ _id: z.string() })) }) });
const idsIn = ({ hits }: z.infer<typeof idPage>): string[] => hits.hits.map(({ _id }) => _id);

/** The id of a document that somebody else has put into the copy. One that the survivors have too does not count. */
async function findForeignDocument(
  session: Session,
  copy: IndexMetadata,
  survivors: IndexMetadata[],
  copiedSeqNos: number[],
): Promise<string | undefined> {
  const stats = await readFinalStats(session, copy);
  const written = copiedSeqNos.flatMap((seqNo, shard) => ((stats[shard]?.maxSeqNo ?? -1) > seqNo ? [shard] : []));
  if (written.length === 0) return undefined;

  await refresh(session, copy.name);
  const size = Math.min(MOST_LOOKUPS, ...[copy, ...survivors].map(windowOf));
  for (const address of shardsOf(copy).filter(({ shard }) => written.includes(shard))) {
    const query = { range: { _seq_no: { gt: copiedSeqNos[address.shard] } } };
    const ids = idsIn(await searchShard(session, address, { size, query, _source: false }, idPage));
    const canLookUp = ids.length < size && survivors.every(({ open }) => open);
    const byId = { size, query: { ids: { values: ids } }, _source: false };
    const pages = canLookUp ? await searchIndices(session, survivors, byId, idPage) : [];
    const known = new Set(pages.flatMap(idsIn));
    const foreign = ids.find((id) => !known.has(id));
    if (foreign !== undefined) return foreign;
  }
  return undefined;
}

export async function reasonToKeepEmpty(session: Session, index: IndexMetadata): Promise<string | undefined> {
  const count = await countDocuments(session, index);
  if (count === undefined) throw new OperationError("Busy", `Not every shard of ${index.name} gave its count`);
  return count > 0 ? "it holds documents after all" : undefined;
}

async function reasonToKeepOriginal(
  session: Session,
  index: IndexMetadata,
  { maxSeqNos, survivor }: OriginalClaim,
  found: IndexMetadata[],
): Promise<string | undefined> {
  const [loss] = await Promise.all([
    lossAmong(session, index, [survivor], found),
    expectUnwritten(session, [{ ...index, maxSeqNos }]),
  ]);
  if (loss) return loss;
  if (found.some(({ open, copies }) => !open || !copies.every(isStarted)))
    throw notYet(index, `not every copy of ${survivor.name} has started`);
  return undefined;
}

async function reasonToKeepCopy(
  session: Session,
  index: IndexMetadata,
  { survivors, copiedSeqNos, mostDocuments }: CopyClaim,
  found: IndexMetadata[],
): Promise<string | undefined> {
  if (index.neverStarted) return undefined;
  const loss = await lossAmong(session, index, survivors, found);
  if (loss) {
    const isEmpty = (await countDocuments(session, index)) === 0;
    return isEmpty ? undefined : loss;
  }
  if (copiedSeqNos && index.open) {
    const foreign = await findForeignDocument(session, index, found, copiedSeqNos);
    if (foreign !== undefined) return `somebody wrote the document ${JSON.stringify(foreign)} into it`;
  }
  if (mostDocuments !== undefined) {
    const count = (await countDocuments(session, index)) ?? 0;
    if (count > mostDocuments) return "it has more documents than were copied into it";
  }
  return undefined;
}

/** `found` has the claim's survivors as they are now. */
function reasonToKeep(
  session: Session,
  index: IndexMetadata,
  claim: Claim,
  found: IndexMetadata[],
): Promise<string | undefined> {
  switch (claim.kind) {
    case "Empty":
      return reasonToKeepEmpty(session, index);
    case "Original":
      return reasonToKeepOriginal(session, index, claim, found);
    case "Copy":
      return reasonToKeepCopy(session, index, claim, found);
  }
}

function survivorsOf(claim: Claim): SurvivingIndex[] {
  if (claim.kind === "Original") return [claim.survivor];
  return claim.kind === "Copy" ? claim.survivors : [];
}

/**
 * The indices by whose attempt's alias the engine can refuse a deletion that arrives late. A block on metadata would have
 * it refuse every deletion, and a rollback must not wait for that.
 */
function indicesToFenceBy(claim: Claim, survivors: IndexMetadata[]): string[] {
  if (claim.kind === "Original") return [claim.survivor.name];
  const isBlocked = ({ settings }: IndexMetadata): boolean => METADATA_BLOCKS.some((key) => settings[key] === "true");
  return survivors.filter((survivor) => !isBlocked(survivor)).map(({ name }) => name);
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
  const survivorNames = survivorsOf(claim).map(({ name }) => name);
  const [[index], survivors] = await Promise.all([
    expectIndices(session, [doomed]),
    readIndices(session, survivorNames),
  ]);
  const why = await reasonToKeep(session, index, claim, survivors);
  if (why !== undefined) return { kept: `${doomed.name} is kept, because ${why}` };

  // Neither call takes an alias for an index. Only the first can take one out of its data stream.
  if (claim.kind === "Empty") {
    await session.change({ method: "DELETE", path: path`/${doomed.name}` });
  } else {
    const actions = [{ remove_index: { index: doomed.name } }, ...alongside];
    await changeAliases(session, actions, indicesToFenceBy(claim, survivors));
  }
  return {};
}
