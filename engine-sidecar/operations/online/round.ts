import { OperationError, returningFailure } from "../../contract/errors.ts";
import type { Following, Round } from "../../contract/online.ts";
import type { BackgroundSession } from "../../engine/background-session.ts";
import { refresh } from "../../engine/index-calls.ts";
import { awaitMaster } from "../../engine/master-queue.ts";
import { aFewAtOnce, mostTermsOf, pageSizeOf, windowOf } from "../../engine/search.ts";
import type { Session } from "../../engine/session.ts";
import { readShardStats, type CopyStats } from "../../engine/shard-stats.ts";
import type { Routes } from "../aliases/side.ts";
import { copyBack } from "../revert/copy-back.ts";
import { Copier } from "./copier.ts";
import { IndexedValues } from "./indexed-values.ts";
import type { OpenViews } from "./open-views.ts";
import { blamingOthersFirst, expectOwnWritesOnly } from "./own-writes.ts";
import { countWrites, primariesOf, type Position } from "./position.ts";
import { compareRoundAliases } from "./round-aliases.ts";
import { changesBetween } from "./shard-changes.ts";
import { countView, ShardReader, type CountedView } from "./shard-reader.ts";
import { followMapping, readSourceAndTarget, type SourceAndTarget } from "./source-and-target.ts";

const LARGEST_PAGE = 2000;
/** Most of a short round is spent waiting for replies. */
const SHARDS_AT_ONCE = 8;

export interface RoundContext {
  following: Following;
  from: Position;
  /** It ends with the round. */
  session: BackgroundSession;
  sessionAfterRound: Session;
  views: OpenViews;
  /** See `IndexedValues`. */
  refusedProbes: Set<string>;
  routes: Routes;
}

/** `source` and `target` are as they were at the round's end. */
export interface RoundResult extends SourceAndTarget {
  position: Position;
  figures: Omit<Round, "fromSeed" | "seconds">;
  /** The source's, as the round read it. */
  maxSeqNos: number[];
  documents: number;
  /** Gives a failure unless what was written is indexed as in the source. It runs on, so that a pause can do more meanwhile. */
  valueCheck: Promise<OperationError | undefined>;
}

/** The source at the start of a round. */
export interface Start {
  /** Those of the source and, in a round from the seed, those of the seed. */
  copies: CopyStats[];
  /** These two are by shard. */
  primaries: CopyStats[];
  views: CountedView[];
}

const sum = (numbers: number[]): number => numbers.reduce((total, number) => total + number, 0);

async function openCountedView(
  { session, views, from }: RoundContext,
  index: string,
  { shard, node }: CopyStats,
  checkpoint: number,
): Promise<CountedView> {
  const view = await views.open(session, from.engine, { index, shard, node });
  return countView(session, view, checkpoint);
}

export async function viewSource(context: RoundContext): Promise<Start> {
  const { session, from } = context;
  const { source, seed, checkpoints } = context.following;
  const isFromSeed = from.views.length === 0;
  // The checkpoints are read before the refresh, so that the views have every write up to them.
  const copies = await readShardStats(session, isFromSeed && seed ? [source.name, seed.name] : [source.name]);
  const primaries = primariesOf(copies, source, checkpoints.length);
  await refresh(session, source.name);
  const views = await aFewAtOnce(
    primaries,
    (copy) => openCountedView(context, source.name, copy, copy.stats.checkpoint),
    SHARDS_AT_ONCE,
  );
  return { copies, primaries, views };
}

/** What the target has of one shard of the source: the previous round's view, or else a view of the seed. */
async function olderView(context: RoundContext, { copies }: Start, shard: number): Promise<CountedView> {
  const previous = context.from.views[shard];
  if (previous) return previous;
  const { seed, checkpoints } = context.following;
  if (!seed) throw new OperationError("Invalid", "seed: only a revert has none");
  const copy = primariesOf(copies, seed, checkpoints.length)[shard];
  if (!copy) throw new OperationError("Conflict", `${seed.name} has no shard ${shard}`);
  return openCountedView(context, seed.name, copy, checkpoints[shard] ?? -1);
}

/** A search names the documents of a page by their sequence numbers, so a page has to fit one `terms` query too. */
export function pageSizeFor({ source, target }: SourceAndTarget, primaries: CopyStats[]): number {
  const bytes = sum(primaries.map(({ stats }) => stats.bytes));
  const documents = sum(primaries.map(({ stats }) => stats.documents));
  const bytesPerDocument = Math.max(1, bytes / Math.max(1, documents));
  return Math.min(LARGEST_PAGE, pageSizeOf(source, bytesPerDocument), windowOf(target), mostTermsOf(source));
}

export async function eachShard(
  views: CountedView[],
  work: (view: CountedView, shard: number) => Promise<void>,
): Promise<void> {
  await aFewAtOnce([...views.entries()], ([shard, view]) => work(view, shard), SHARDS_AT_ONCE);
}

async function copyChanges(context: RoundContext, start: Start, indices: SourceAndTarget): Promise<Copier> {
  const { session, following, from } = context;
  const pageSize = pageSizeFor(indices, start.primaries);
  const values = new IndexedValues(following, indices.source, context.refusedProbes);
  const copier = new Copier(session, following, values, pageSize);
  if (following.revert && from.views.length === 0) {
    const round = {
      ...indices,
      session,
      following,
      from,
      views: start.views,
      openViews: context.views,
      copier,
      pageSize,
    };
    await copyBack(round);
    return copier;
  }
  await eachShard(start.views, async (view, shard) => {
    const older = new ShardReader(session, await olderView(context, start, shard), pageSize);
    const newer = new ShardReader(session, view, pageSize);
    for await (const changes of changesBetween(older, newer, pageSize)) await copier.add(view, changes);
  });
  await copier.sendRest();
  return copier;
}

/** What the caller goes by to decide when to pause. `latest` has the source's copies at the round's end. */
function measure(
  { following, from }: RoundContext,
  start: Start,
  latest: CopyStats[],
): Pick<Round, "changes" | "lagChanges" | "openCursors"> {
  const { source, checkpoints } = following;
  const before = checkpoints.map((ofSeed, shard) => from.views[shard]?.checkpoint ?? ofSeed);
  const after = start.views.map(({ checkpoint }) => checkpoint);
  const lag = countWrites(primariesOf(latest, source, checkpoints.length)) - countWrites(start.primaries);
  const cursors = sum(latest.filter(({ uuid }) => uuid === source.uuid).map(({ openCursors }) => openCursors));
  const ownCursors = start.views.length + from.views.length;
  return {
    changes: sum(after) - sum(before),
    lagChanges: Math.max(0, lag),
    openCursors: Math.max(0, cursors - ownCursors),
  };
}

/** Brings the target from the position `from` to the source as it is now. */
export async function runRound(context: RoundContext): Promise<RoundResult> {
  const { session, following, from } = context;
  const { source, target } = following;
  const start = await viewSource(context);

  // The mapping is read after the views, and once the master has caught up with their nodes, so that it has all their fields.
  await awaitMaster(session, "immediate");
  const before = await readSourceAndTarget(session, following);
  await followMapping(session, following, before);

  const copied = await copyChanges(context, start, before);

  const [after, latest] = await Promise.all([
    readSourceAndTarget(session, following),
    readShardStats(session, [source.name, target.name]),
    refresh(session, target.name),
  ]);
  const writes = from.writes + copied.writes;
  const targetSeqNos = expectOwnWritesOnly(following, latest, writes).map(({ stats }) => stats.maxSeqNo);
  if (copied.difference) throw copied.difference;
  const valueCheck = copied.values
    .expectInTarget(context.sessionAfterRound, after.target, from.targetSeqNos, targetSeqNos)
    .catch(blamingOthersFirst(context.sessionAfterRound, following, writes))
    .then(() => undefined, returningFailure);
  const round = { ...after, from, views: start.views, hasWritten: copied.writes > 0 };
  const comparedAliases = await compareRoundAliases(session, following, round, context.routes).catch(
    blamingOthersFirst(session, following, writes),
  );

  return {
    ...after,
    position: { engine: from.engine, views: start.views, writes, targetSeqNos, comparedAliases },
    figures: {
      ...measure(context, start, latest),
      compared: copied.compared,
      reached: { checkpoints: start.views.map(({ checkpoint }) => checkpoint), targetSeqNos },
    },
    maxSeqNos: start.primaries.map(({ stats }) => stats.maxSeqNo),
    documents: sum(start.views.map(({ documents }) => documents)),
    valueCheck,
  };
}
