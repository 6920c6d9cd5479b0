import { z } from "zod";
import { OperationError, returningFailure } from "../../contract/errors.ts";
import type { IndexRef } from "../../contract/names.ts";
import type { Following, Round } from "../../contract/online.ts";
import { DocumentWriter } from "../../engine/document-writer.ts";
import { scanShard } from "../../engine/documents.ts";
import { refresh } from "../../engine/index-calls.ts";
import { awaitMaster } from "../../engine/master-queue.ts";
import { BackgroundSession, type Progress } from "../../engine/background-session.ts";
import { aFewAtOnce, pageSizeOf, shardsOf, windowOf } from "../../engine/search.ts";
import type { Host, Session } from "../../engine/session.ts";
import { readShardStats, type CopyStats } from "../../engine/shard-stats.ts";
import { closeView, openView, searchView, VIEW_LIFE_SECONDS, type View } from "../../engine/view.ts";
import { followMapping, readPair, type Pair } from "./definition.ts";
import { IndexedValues } from "./indexed-values.ts";
import { readBack } from "./read-back.ts";
import { changesBetween } from "./shard-changes.ts";
import { countView, ShardReader, type CountedView as Moment } from "./shard-reader.ts";

const LARGEST_PAGE = 2000;

/** A round, with what a switch needs to know of it. */
export interface Reached extends Round, Pair {
  /** The source's, as it was read. */
  maxSeqNos: number[];
  documents: number;
  /** The target's, as it was left. */
  targetSeqNos: number[];
  /** Whether what it wrote is indexed as in the source. This goes on after the round, so that a pause need not wait idly. */
  proof: Promise<OperationError | undefined>;
}

/** How far the target has come. `writes` is how many it has taken in all, or else somebody else has written to it. */
interface Position {
  engine: View["engine"];
  /** By shard. Empty at the seed. */
  moments: Moment[];
  writes: number;
  /** By shard of the target. The next round's documents come after these. */
  targetSeqNos: number[];
  proof?: Reached["proof"];
}

const total = <Item>(items: Item[], of: (item: Item) => number): number =>
  items.reduce((sum, item) => sum + of(item), 0);
const writesTo = (primaries: CopyStats[]): number => total(primaries, ({ stats }) => stats.maxSeqNo + 1);

function primariesOf(copies: CopyStats[], { name, uuid }: IndexRef, shards: number): CopyStats[] {
  const own = new Map(copies.filter((copy) => copy.uuid === uuid && copy.primary).map((copy) => [copy.shard, copy]));
  if (own.size < shards) throw new OperationError("Busy", `Waiting for every primary of ${name} to answer`);
  return [...own.values()].sort((a, b) => a.shard - b.shard);
}

/**
 * Brings a target up to its source, in rounds. All that it knows is in memory, and after any failure it forgets that: it
 * takes out of the target what rounds have written, and compares the source with the seed again.
 */
export class Follower {
  /** The round whose result nobody has collected yet. */
  pending?: Promise<Reached | OperationError>;
  readonly progress: Progress = {};
  readonly #session: Session;
  readonly #refusedProbes = new Set<string>();
  readonly #open = new Set<View>();
  #position?: Position;

  constructor(host: Host, signal: AbortSignal) {
    const session = (this.#session = new BackgroundSession(host, signal, this.progress));
    // A view whose shard has long to wait for its turn would expire.
    const renewing = setInterval(
      () => {
        for (const view of this.#open)
          void searchView(session, view, { size: 0 }, z.object({})).catch(returningFailure);
      },
      (VIEW_LIFE_SECONDS * 1000) / 3,
    ).unref();
    signal.addEventListener("abort", () => {
      clearInterval(renewing);
      void this.closeViews();
    });
  }

  get isBetweenRounds(): boolean {
    return this.#position !== undefined && !this.pending;
  }

  /** The pending round, or a new one. */
  round(following: Following): Promise<Reached | OperationError> {
    return (this.pending ??= this.#run(following).catch(returningFailure));
  }

  async closeViews(kept: Moment[] = []): Promise<void> {
    const closing = [...this.#open].filter(({ id }) => !kept.some((moment) => moment.id === id));
    for (const view of closing) this.#open.delete(view);
    await Promise.all(closing.map((view) => closeView(this.#session.host, view)));
  }

  async #run(following: Following): Promise<Reached> {
    const started = performance.now();
    const known = this.#position;
    // Without this, the other shards would go on after one has failed, and write into the next round.
    const attempt = new AbortController();
    const signal = AbortSignal.any([this.#session.signal, attempt.signal]);
    const session = new BackgroundSession(this.#session.host, signal, this.progress);
    this.#position = undefined;
    try {
      const disproof = await known?.proof;
      if (disproof) throw disproof;
      const { position, ...reached } = await this.#advance(
        session,
        following,
        known ?? (await this.#rewind(session, following)),
      );
      this.#position = position;
      return { ...reached, fromSeed: !known, seconds: (performance.now() - started) / 1000 };
    } finally {
      attempt.abort();
      void this.closeViews(this.#position?.moments);
    }
  }

  async #rewind(session: BackgroundSession, following: Following): Promise<Position> {
    const { seededSeqNos, marker } = following;
    const [{ target }, copies, { engine }] = await Promise.all([
      readPair(session, following),
      readShardStats(session, [following.target.name]),
      session.detect(),
    ]);
    const primaries = primariesOf(copies, target, seededSeqNos.length);
    const written = shardsOf(target).filter(({ shard }) => primaries[shard]?.stats.maxSeqNo !== seededSeqNos[shard]);
    const writer = new DocumentWriter(session, target.name, marker);
    if (written.length > 0) await refresh(session, target.name);
    await aFewAtOnce(written, async (address) => {
      const query = { range: { _seq_no: { gt: seededSeqNos[address.shard] } } };
      for await (const page of scanShard(session, address, { query, _source: false })) await writer.remove(page);
    });
    return { engine, moments: [], writes: writesTo(primaries) + writer.writes, targetSeqNos: seededSeqNos };
  }

  async #momentAt(
    session: Session,
    { engine }: Position,
    index: string,
    { shard, node }: CopyStats,
    checkpoint: number,
  ): Promise<Moment> {
    const view = await openView(session, engine, { index, shard, node });
    this.#open.add(view);
    return countView(session, view, checkpoint);
  }

  async #advance(
    session: BackgroundSession,
    following: Following,
    from: Position,
  ): Promise<Omit<Reached, "fromSeed" | "seconds"> & { position: Position }> {
    const { source, seed, target, checkpoints, seededSeqNos } = following;
    // Read before the refresh, so that the views have every write up to these checkpoints.
    const copies = await readShardStats(session, [source.name, ...(from.moments.length > 0 ? [] : [seed.name])]);
    const primaries = primariesOf(copies, source, checkpoints.length);
    await refresh(session, source.name);
    const moments = await aFewAtOnce(primaries, (copy) =>
      this.#momentAt(session, from, source.name, copy, copy.stats.checkpoint),
    );
    // Read after the views, and once the master has caught up with their nodes, so that it maps every field in them.
    await awaitMaster(session, "immediate");
    const pair = await readPair(session, following);
    await followMapping(session, following, pair);

    const bytesPerDocument =
      total(primaries, ({ stats }) => stats.bytes) /
      Math.max(
        1,
        total(primaries, ({ stats }) => stats.documents),
      );
    const pageSize = Math.min(
      LARGEST_PAGE,
      pageSizeOf(pair.source, Math.max(1, bytesPerDocument)),
      windowOf(pair.target),
    );
    const writer = new DocumentWriter(session, target.name, following.marker);
    const values = new IndexedValues(following, pair.source, this.#refusedProbes);
    const since = checkpoints.map((checkpoint, shard) => from.moments[shard]?.checkpoint ?? checkpoint);
    let compared = 0;
    await aFewAtOnce([...moments.entries()], async ([shard, newer]) => {
      const checkpoint = since[shard] ?? -1;
      const seedCopy = from.moments[shard] ? undefined : primariesOf(copies, seed, checkpoints.length)[shard];
      const older = seedCopy
        ? await this.#momentAt(session, from, seed.name, seedCopy, checkpoint)
        : from.moments[shard];
      if (!older) return;
      const changes = changesBetween(
        new ShardReader(session, older, pageSize),
        new ShardReader(session, newer, pageSize),
        pageSize,
      );
      for await (const { gone, written } of changes) {
        await writer.remove(gone);
        await Promise.all([writer.put(written), values.countInSource(session, newer, written)]);
        const count = await readBack(session, following, written);
        compared += count;
      }
    });

    const [after, latest] = await Promise.all([
      readPair(session, following),
      readShardStats(session, [source.name, target.name]),
      refresh(session, target.name),
    ]);
    const writes = from.writes + writer.writes;
    const targetPrimaries = primariesOf(latest, target, seededSeqNos.length);
    if (writesTo(targetPrimaries) !== writes)
      throw new OperationError("Busy", `Somebody else has written to ${target.name}`);
    const targetSeqNos = targetPrimaries.map(({ stats }) => stats.maxSeqNo);
    const proof = values
      .expectInTarget(this.#session, after.target, from.targetSeqNos, targetSeqNos)
      .then(() => undefined, returningFailure);
    const cursors = total(
      latest.filter(({ uuid }) => uuid === source.uuid),
      ({ openCursors }) => openCursors,
    );
    return {
      ...after,
      position: { ...from, moments, writes, targetSeqNos, proof },
      proof,
      openCursors: Math.max(0, cursors - moments.length - from.moments.length),
      changes: total(moments, ({ checkpoint }) => checkpoint) - total(since, Number),
      lagChanges: Math.max(0, writesTo(primariesOf(latest, source, checkpoints.length)) - writesTo(primaries)),
      compared,
      maxSeqNos: primaries.map(({ stats }) => stats.maxSeqNo),
      documents: total(moments, ({ documents }) => documents),
      targetSeqNos,
    };
  }
}

const keyOf = ({ uuid }: IndexRef): string => `follow ${uuid}`;

/** From now on, its rounds write under this session's attempt. */
export function followerOf({ host, attempt }: Session, target: IndexRef): Follower {
  const follower = host.jobs.keep(keyOf(target), (signal) => new Follower(host, signal));
  follower.progress.attempt = attempt;
  return follower;
}

export function stopFollowing(host: Host, target: IndexRef): void {
  host.jobs.stop(keyOf(target));
}
