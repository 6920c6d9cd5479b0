import { WRITE_BLOCK } from "../../../definition/setting-keys.ts";
import type { Hold, MovedBack } from "../../contract/waiting.ts";
import { BackgroundSession } from "../../engine/background-session.ts";
import { addressed } from "../../engine/bulk-sender.ts";
import { DocumentWriter } from "../../engine/document-writer.ts";
import { putSettings, refresh } from "../../engine/index-calls.ts";
import { expectIndices, type IndexMetadata } from "../../engine/index-metadata.ts";
import type { RawDocument } from "../../engine/raw-documents.ts";
import { aFewAtOnce, mostTermsOf, pageSizeOf } from "../../engine/search.ts";
import type { Session } from "../../engine/session.ts";
import { readShardStats, type CopyStats } from "../../engine/shard-stats.ts";
import { drainWrites } from "../online/drain-writes.ts";
import { OpenViews } from "../online/open-views.ts";
import { countWrites, primariesOf } from "../online/position.ts";
import { changesBetween, pagesBetween, type Entry } from "../online/shard-changes.ts";
import { countView, ShardReader, type CountedView } from "../online/shard-reader.ts";
import type { SourceAndTarget } from "../online/source-and-target.ts";
import { CautiousWriter, type Copy } from "./cautious-writer.ts";
import { clashesOf, noopUpdatesIn } from "./clashes.ts";
import { mayRememberOwnDeletions } from "./moved-primaries.ts";

// A client with its own `wait_for_active_shards` does not wait at the gate, and its write is acknowledged by the target. If
// the hold is given up, the source has to get that write. What the target has taken since the hold began is either such a
// write or a copy, and a copy is the same as the document in the blocked source.

const LARGEST_PAGE = 1000;

/** What only the sidecar that began a hold knows of it. */
export interface HoldMemory {
  /** How many writes the target has taken in all, if no client has made any. */
  expectedWrites: number;
  /** The target's shards as they were when the hold began. */
  views: CountedView[];
}

export interface Returning extends SourceAndTarget {
  hold: Hold;
  memory?: HoldMemory;
  /** Whether an earlier try has let the source take writes again, so that it may have newer documents than the target. */
  isResumed: boolean;
  unblockSource: () => Promise<void>;
}

/** One try at giving the source the writes that clients have made to the target. Both indices are blocked and drained. */
class WriteReturn {
  readonly #session: BackgroundSession;
  readonly #returning: Returning;
  readonly #views: OpenViews;
  readonly #source: DocumentWriter;
  readonly #target: DocumentWriter;
  readonly #pageSize: number;

  constructor(session: BackgroundSession, returning: Returning) {
    const { source, target } = returning;
    this.#session = session;
    this.#returning = returning;
    this.#views = new OpenViews(session);
    this.#source = new DocumentWriter(session, source.name, source.name);
    this.#target = new DocumentWriter(session, target.name, target.name);
    this.#pageSize = Math.min(LARGEST_PAGE, pageSizeOf(source), pageSizeOf(target), mostTermsOf(target));
  }

  async run(): Promise<MovedBack> {
    const { source, target, hold, memory, isResumed, unblockSource } = this.#returning;
    const copies = await readShardStats(this.#session, [target.name], { countsReads: true });
    const noopUpdates = noopUpdatesIn(copies, target, hold);
    const writesBefore = hold.targetSeqNos.reduce((sum, seqNo) => sum + seqNo + 1, 0);
    const writes = countWrites(primariesOf(copies, target, hold.targetSeqNos.length));
    if (writes === (memory?.expectedWrites ?? writesBefore)) return { clashes: clashesOf(new Set(), noopUpdates) };

    const latest = await this.#documentsIn(await this.#readers(source, hold.checkpoints));
    const beforeHold = isResumed ? [] : latest;
    await this.#copyUnlessDeleted(beforeHold);
    const readers = await this.#readers(target, hold.targetSeqNos);
    const written = await this.#documentsIn(readers);
    const { deleted, doubtful } = await this.#findDeletions(beforeHold, readers);
    const { changed, added } = await this.#sortOut(written, latest);

    await unblockSource();
    const writer = new CautiousWriter(this.#source);
    await writer.remove(deleted);
    await Promise.all([writer.put(changed), writer.create(added)]);
    await writer.raiseVersions(writes - writesBefore);

    const latestIds = new Set(latest.map(({ _id }) => _id));
    const onBothSides = changed.map(({ _id }) => _id).filter((id) => latestIds.has(id));
    return { clashes: clashesOf(new Set([...writer.clashes, ...onBothSides, ...doubtful]), noopUpdates) };
  }

  /** A reader for each shard, whose checkpoint is the sequence number from before the hold. */
  async #readers(index: IndexMetadata, before: number[]): Promise<ShardReader[]> {
    const session = this.#session;
    const [copies, { engine }] = await Promise.all([
      readShardStats(session, [index.name]),
      session.engineInfo(),
      refresh(session, index.name),
    ]);
    return aFewAtOnce(primariesOf(copies, index, before.length), async ({ shard, node }: CopyStats) => {
      const view = await this.#views.open(session, engine, { index: index.name, shard, node });
      return new ShardReader(session, await countView(session, view, before[shard] ?? -1), this.#pageSize);
    });
  }

  async #documentsIn(readers: ShardReader[]): Promise<RawDocument[]> {
    const documents: RawDocument[] = [];
    await aFewAtOnce(readers, async (reader) => {
      const { last } = await reader.tailAfter(reader.checkpoint);
      for await (const page of pagesBetween(reader, reader.checkpoint, last, this.#pageSize)) documents.push(...page);
    });
    return documents;
  }

  async #lackingInTarget(documents: RawDocument[]): Promise<RawDocument[]> {
    const found = await this.#target.lookUp(documents);
    return documents.filter((_, at) => !found[at]);
  }

  /**
   * The target may lack one of the source's latest documents because a client has deleted it, or because it was never
   * copied. Only a write tells these apart, by meeting the remembered deletion. After this, it lacks only the deleted ones.
   */
  async #copyUnlessDeleted(latest: RawDocument[]): Promise<void> {
    const { name } = this.#returning.target;
    const lacking = await this.#lackingInTarget(latest);
    if (lacking.length === 0) return;
    await putSettings(this.#session, name, { [WRITE_BLOCK]: null });
    try {
      await new CautiousWriter(this.#target).tryToPut(lacking.map((document) => ({ ...document, over: 0n })));
    } finally {
      await putSettings(this.#session, name, { [WRITE_BLOCK]: "true" });
    }
    await drainWrites(this.#session, name);
  }

  /** What clients have deleted on the target. A document that they only may have deleted is kept, and its id is `doubtful`. */
  async #findDeletions(
    latest: RawDocument[],
    readers: ShardReader[],
  ): Promise<{ deleted: Entry[]; doubtful: string[] }> {
    const lacking = await this.#lackingInTarget(latest);
    const gone = await this.#deletedSince(readers);
    if (lacking.length === 0) return { deleted: gone, doubtful: [] };
    const [target] = await expectIndices(this.#session, [this.#returning.target]);
    const isInDoubt = mayRememberOwnDeletions(target, this.#returning.hold);
    const goneIds = new Set(gone.map(({ _id }) => _id));
    const isCertain = ({ _id }: Entry): boolean => !isInDoubt || goneIds.has(_id);
    return {
      deleted: [...lacking.filter(isCertain), ...gone],
      doubtful: lacking.filter((document) => !isCertain(document)).map(({ _id }) => _id),
    };
  }

  /** The documents that the target had when the hold began, and has no more. Only the sidecar that began it can tell. */
  async #deletedSince(readers: ShardReader[]): Promise<Entry[]> {
    const deleted: Entry[] = [];
    await aFewAtOnce([...(this.#returning.memory?.views ?? []).entries()], async ([shard, view]) => {
      const older = new ShardReader(this.#session, view, this.#pageSize);
      for await (const { gone } of changesBetween(older, readers[shard] ?? older, this.#pageSize))
        deleted.push(...gone);
    });
    return deleted;
  }

  /** Leaves the copies out of what was `written` to the target, and says which of the rest the source has an older one of. */
  async #sortOut(written: RawDocument[], latest: RawDocument[]): Promise<{ changed: Copy[]; added: RawDocument[] }> {
    const originals = new Map(latest.map((document) => [JSON.stringify(addressed(document)), document]));
    const fromClients = written.filter((document) => {
      const original = originals.get(JSON.stringify(addressed(document)));
      return !original?.source.equals(document.source) || BigInt(original.version) < BigInt(document.version);
    });
    const found = await this.#source.lookUp(fromClients);
    const changed: Copy[] = [];
    const added: RawDocument[] = [];
    for (const [at, document] of fromClients.entries()) {
      const over = BigInt(found[at]?._version ?? 0);
      const mayBeNewer = this.#returning.isResumed && over > BigInt(document.version);
      if (!found[at]) added.push(document);
      else if (!mayBeNewer) changed.push({ ...document, over });
    }
    return { changed, added };
  }
}

export async function returnWrites(session: Session, returning: Returning): Promise<MovedBack> {
  const ended = new AbortController();
  const signal = AbortSignal.any([session.signal, ended.signal]);
  try {
    return await new WriteReturn(
      new BackgroundSession(session.host, signal, { attempt: session.attempt }),
      returning,
    ).run();
  } finally {
    // This closes the views.
    ended.abort();
  }
}
