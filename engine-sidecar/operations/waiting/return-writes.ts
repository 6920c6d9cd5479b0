import { WRITE_BLOCK } from "../../../definition/setting-keys.ts";
import { OperationError, returningFailure } from "../../contract/errors.ts";
import type { Hold, MovedBack } from "../../contract/waiting.ts";
import { BackgroundSession } from "../../engine/background-session.ts";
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
import { CautiousWriter } from "./cautious-writer.ts";
import { clashesOf, noopUpdatesIn } from "./clashes.ts";
import { mayRememberOwnDeletions } from "./moved-primaries.ts";
import { divideAt, originsOf, owedWrites, type OwedWrites, type Written } from "./owed-writes.ts";
import { expectCurrent, returnRecordOf, storeReturnRecord, type Owed } from "./return-record.ts";

// A client with its own `wait_for_active_shards` does not wait at the gate, and its write is acknowledged by the target. If
// the hold is given up, the source has to get that write.

const LARGEST_PAGE = 1000;

/** A call that unblocks the target has had no answer. It may yet arrive, so the next try needs a new attempt. */
export class TargetMayUnblock extends OperationError {}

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
  unblockSource: () => Promise<void>;
}

/** A blocked index, and what it has taken since the hold began. */
interface Reading {
  primaries: CopyStats[];
  /** These two are by shard. */
  readers: ShardReader[];
  documents: RawDocument[][];
}

/** What clients have deleted on the target. A document that they only may have deleted is kept, and its id is `doubtful`. */
interface Deletions {
  deleted: Entry[];
  doubtful: string[];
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
    const { target, hold, memory, unblockSource } = this.#returning;
    const copies = await readShardStats(this.#session, [target.name], { countsReads: true });
    const noopUpdates = noopUpdatesIn(copies, target, hold);
    const nothingOwed = { clashes: clashesOf(new Set(), noopUpdates) };
    const writesBefore = hold.targetSeqNos.reduce((sum, seqNo) => sum + seqNo + 1, 0);
    const writes = countWrites(primariesOf(copies, target, hold.targetSeqNos.length));
    if (writes === writesBefore) return nothingOwed;

    const record = returnRecordOf(target);
    if (record) {
      expectCurrent(record, writes, target);
      if (!record.owed) return nothingOwed;
    } else if (writes === memory?.expectedWrites) {
      await storeReturnRecord(this.#session, target, { targetWrites: writes });
      return nothingOwed;
    }
    const { changed, added, deleted, clashes, doubtful } = await this.#findOwed(record?.owed);

    await unblockSource();
    const writer = new CautiousWriter(this.#source);
    const [, recreated] = await Promise.all([writer.put(changed), writer.create(added)]);
    // The deletions come last, so that a document which has changed its routing does not meet one of them.
    await Promise.all([writer.remove(deleted), writer.raiseVersions(writes - writesBefore)]);

    // Such a deletion may have been made by name, after an earlier try had returned the document.
    const mayBeUndone = record ? recreated : [];
    const ids = new Set([...writer.clashes, ...clashes, ...doubtful, ...mayBeUndone]);
    return { clashes: clashesOf(ids, noopUpdates) };
  }

  /** It goes by what an earlier try has `recorded`, and otherwise makes that record. */
  async #findOwed(recorded: Owed | undefined): Promise<OwedWrites & Deletions> {
    const { source, target, hold } = this.#returning;
    const whileBlocked = recorded ? undefined : await this.#read(source, hold.checkpoints);
    if (whileBlocked) await this.#copyUnlessDeleted(whileBlocked.documents.flat());
    const ofTarget = await this.#read(target, hold.targetSeqNos);
    const written = await this.#lookUpInSource(ofTarget.documents.flat());
    // An earlier try's call may still unblock the source. Whatever the look-up has then found is among these documents.
    const ofSource = whileBlocked ?? (await this.#read(source, hold.checkpoints));

    const sourceSeqNos = recorded?.sourceSeqNos ?? ofSource.primaries.map(({ stats }) => stats.maxSeqNo);
    const { latest, later } = divideAt(sourceSeqNos, ofSource.documents);
    const deletions = await this.#findDeletions(latest, ofTarget.readers);
    const origins = recorded?.origins ?? originsOf(written, latest);
    if (!recorded) {
      const targetWrites = countWrites(ofTarget.primaries);
      await storeReturnRecord(this.#session, target, { targetWrites, owed: { sourceSeqNos, origins } });
    }
    return { ...owedWrites(written, origins, later), ...deletions };
  }

  /** `before` has each shard's sequence number from before the hold. */
  async #read(index: IndexMetadata, before: number[]): Promise<Reading> {
    const session = this.#session;
    const [copies, { engine }] = await Promise.all([
      readShardStats(session, [index.name]),
      session.engineInfo(),
      refresh(session, index.name),
    ]);
    const primaries = primariesOf(copies, index, before.length);
    const readers = await aFewAtOnce(primaries, async ({ shard, node }) => {
      const view = await this.#views.open(session, engine, { index: index.name, shard, node });
      return new ShardReader(session, await countView(session, view, before[shard] ?? -1), this.#pageSize);
    });
    return { primaries, readers, documents: await aFewAtOnce(readers, (reader) => this.#documentsIn(reader)) };
  }

  /** They are in an order that every copy of the shard gives. */
  async #documentsIn(reader: ShardReader): Promise<RawDocument[]> {
    const documents: RawDocument[] = [];
    const { last } = await reader.tailAfter(reader.checkpoint);
    for await (const page of pagesBetween(reader, reader.checkpoint, last, this.#pageSize)) documents.push(...page);
    return documents.sort((a, b) => a._seq_no - b._seq_no);
  }

  async #lookUpInSource(documents: RawDocument[]): Promise<Written[]> {
    const found = await this.#source.lookUp(documents);
    return documents.map((document, at) => ({ document, found: found[at] }));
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
    const failure = await putSettings(this.#session, name, { [WRITE_BLOCK]: null }).catch(returningFailure);
    if (failure) throw failure.code === "Unreachable" ? new TargetMayUnblock(failure.code, failure.message) : failure;
    try {
      await new CautiousWriter(this.#target).tryToPut(lacking.map((document) => ({ ...document, over: 0n })));
    } finally {
      await putSettings(this.#session, name, { [WRITE_BLOCK]: "true" });
    }
    await drainWrites(this.#session, name);
  }

  async #findDeletions(latest: RawDocument[], readers: ShardReader[]): Promise<Deletions> {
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
