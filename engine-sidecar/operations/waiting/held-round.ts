import { isSameJson } from "../../../definition/exact-json.ts";
import { mappingUpdate } from "../../../definition/target/mapping.ts";
import { OperationError, returningFailure } from "../../contract/errors.ts";
import type { Clashes, Hold } from "../../contract/waiting.ts";
import type { FoundAlias } from "../../engine/aliases.ts";
import { DocumentWriter } from "../../engine/document-writer.ts";
import { putMapping, refresh } from "../../engine/index-calls.ts";
import { expectIndices } from "../../engine/index-metadata.ts";
import { awaitMaster } from "../../engine/master-queue.ts";
import { bytesOf } from "../../engine/raw-documents.ts";
import { countIn } from "../../engine/search.ts";
import { readShardStats, type CopyStats } from "../../engine/shard-stats.ts";
import { Batches } from "../online/batches.ts";
import { IndexedValues } from "../online/indexed-values.ts";
import { countWrites, primariesOf } from "../online/position.ts";
import { readBack } from "../online/read-back.ts";
import { compareRoundAliases } from "../online/round-aliases.ts";
import {
  eachShard,
  pageSizeFor,
  viewSource,
  type RoundContext,
  type RoundResult,
  type Start,
} from "../online/round.ts";
import { changesBetween, type Changes, type Entry } from "../online/shard-changes.ts";
import { ShardReader } from "../online/shard-reader.ts";
import { readSourceAndTarget, type SourceAndTarget } from "../online/source-and-target.ts";
import { CautiousWriter, type Copy } from "./cautious-writer.ts";
import { clashesOf, noopUpdatesIn } from "./clashes.ts";
import { mayRememberOwnDeletions } from "./moved-primaries.ts";

export interface HeldRoundResult extends Pick<RoundResult, "source" | "maxSeqNos" | "documents"> {
  compared: number;
  targetSeqNos: number[];
  clashes?: Clashes;
}

/** A document under a new routing may go to a shard that has nothing under its id. */
function copiesOf({ written, earlier }: Changes): Copy[] {
  return written.map((document) => {
    const old = earlier?.get(document._id);
    return { ...document, over: old && old._routing === document._routing ? BigInt(old.version) : 0n };
  });
}

/**
 * The last round of a hold, from a blocked source. A client that does not wait may be writing to the target meanwhile. Its
 * write is the later one, and stands.
 */
export class HeldRound {
  readonly #context: RoundContext;
  readonly #documents: DocumentWriter;
  readonly #writer: CautiousWriter;
  readonly #gone: Entry[] = [];
  readonly #conflicts: Copy[] = [];
  #copied = 0;
  #compared = 0;
  #hasReplaced = false;
  /** A difference that is a fault only if nobody else has written to the target. */
  #doubt?: OperationError;

  constructor(context: RoundContext) {
    const { session, following } = context;
    this.#context = context;
    this.#documents = new DocumentWriter(session, following.target.name, following.marker);
    this.#writer = new CautiousWriter(this.#documents);
  }

  /** How many writes the target has taken in all, if nobody else has made any. */
  get expectedWrites(): number {
    return this.#context.from.writes + this.#writer.writes;
  }

  /** `before` is the source as the round before left it, and `aliases` are those that it had then. */
  async run(hold: Hold, before: SourceAndTarget, aliases: FoundAlias[]): Promise<HeldRoundResult> {
    const { session, following, from, refusedProbes, routes } = this.#context;
    // The source is blocked, so its mapping has the fields of all its documents as soon as the master has caught up.
    const [start, indices] = await Promise.all([viewSource(this.#context), this.#followMapping(before)]);
    const values = new IndexedValues(following, indices.source, refusedProbes);
    await this.#copy(start, indices, values, hold);

    const [latest] = await Promise.all([this.#readTarget(), refresh(session, following.target.name)]);
    const targetSeqNos = this.#primariesIn(latest).map(({ stats }) => stats.maxSeqNo);
    const documents = start.views.reduce((sum, view) => sum + view.documents, 0);
    if (!this.#haveOthersWritten(latest)) {
      const round = { ...indices, from, views: start.views, hasWritten: this.#writer.writes > 0, aliases };
      await Promise.all([
        this.#expectCount(indices, documents),
        values.expectInTarget(session, indices.target, from.targetSeqNos, targetSeqNos),
        compareRoundAliases(session, following, round, routes),
      ]).catch(this.#noteDoubt);
      if (this.#doubt && !this.#haveOthersWritten(await this.#readTarget())) throw this.#doubt;
    }
    const noopUpdates = this.#hasReplaced ? noopUpdatesIn(latest, following.target, hold) : 0;
    return {
      source: indices.source,
      maxSeqNos: start.primaries.map(({ stats }) => stats.maxSeqNo),
      documents,
      compared: this.#compared,
      targetSeqNos,
      clashes: clashesOf(this.#writer.clashes, noopUpdates, this.#writer.otherVersions),
    };
  }

  /** The target may have fields that clients have given it, so it is not compared with the source. */
  async #followMapping(before: SourceAndTarget): Promise<SourceAndTarget> {
    const { session, following } = this.#context;
    await awaitMaster(session, "immediate");
    const indices = await readSourceAndTarget(session, following);
    if (isSameJson(indices.source.mapping, before.source.mapping)) return indices;
    const { update } = mappingUpdate(indices.source, indices.target, following.reshape);
    await putMapping(session, following.target.name, update);
    return indices;
  }

  /** The deletions come last, so that no copy meets one of them and takes it for a client's. */
  async #copy(start: Start, indices: SourceAndTarget, values: IndexedValues, hold: Hold): Promise<void> {
    const { session, from } = this.#context;
    const pageSize = pageSizeFor(indices, start.primaries);
    const batches = new Batches<Copy>(pageSize, (copies) => this.#write(copies));
    await eachShard(start.views, async (view, shard) => {
      const older = new ShardReader(session, from.views[shard] ?? view, pageSize);
      for await (const changes of changesBetween(older, new ShardReader(session, view, pageSize), pageSize)) {
        const copies = copiesOf(changes);
        this.#gone.push(...changes.gone);
        this.#copied += copies.length;
        this.#hasReplaced ||= changes.gone.length > 0 || copies.some(({ over }) => over > 0n);
        await Promise.all([batches.add(copies, bytesOf(copies)), values.countInSource(session, view, copies)]);
      }
    });
    await batches.sendRest();
    await this.#resolveConflicts(hold);
    const covered = from.views.reduce((sum, { checkpoint }) => sum + checkpoint + 1, 0);
    const mostWrites = countWrites(start.primaries) - covered - this.#copied + 1;
    await Promise.all([this.#writer.remove(this.#gone), this.#writer.raiseVersions(mostWrites)]);
    const [id] = this.#writer.clashes;
    if (id !== undefined)
      this.#doubt ??= new OperationError("Conflict", `the target had another version of ${JSON.stringify(id)}`);
  }

  async #write(copies: Copy[]): Promise<void> {
    const { session, following } = this.#context;
    const { written, conflicts } = await this.#writer.tryToPut(copies);
    this.#conflicts.push(...conflicts);
    const compared = await readBack(session, following, written).catch(this.#noteDoubt);
    this.#compared += compared ?? 0;
  }

  /** Writes the copies that have met something of the rounds' own. Any other has met a client's write. */
  async #resolveConflicts(hold: Hold): Promise<void> {
    const found = await this.#documents.lookUp(this.#conflicts);
    const gone = new Set(this.#gone.map(({ _id, _routing, version }) => JSON.stringify([_id, _routing, version])));
    // A document that has changed its routing, and stays in the same shard of the target, has met its older self there.
    const rerouted: Copy[] = [];
    const metDeletion: Copy[] = [];
    for (const [at, copy] of this.#conflicts.entries()) {
      const { _routing, _version = "0" } = found[at] ?? {};
      if (gone.has(JSON.stringify([copy._id, _routing, _version]))) rerouted.push({ ...copy, over: BigInt(_version) });
      else if (!found[at] && copy.over === 0n) metDeletion.push(copy);
      else this.#writer.clashes.add(copy._id);
    }
    await this.#writer.put([...rerouted, ...(await this.#overOwnDeletions(metDeletion, hold))]);
  }

  /** Of the copies that have met a remembered deletion, this gives those that are to be written over it. */
  async #overOwnDeletions(copies: Copy[], hold: Hold): Promise<Copy[]> {
    if (copies.length === 0) return [];
    const { session, following } = this.#context;
    if (!this.#haveOthersWritten(await this.#readTarget()))
      return copies.map((copy) => this.#writer.overDeletion(copy));
    const [target] = await expectIndices(session, [following.target]);
    if (mayRememberOwnDeletions(target, hold))
      throw new OperationError(
        "Conflict",
        "a primary of the target moved while a client that does not wait was writing",
      );
    for (const { _id } of copies) this.#writer.clashes.add(_id);
    return [];
  }

  async #expectCount({ target }: SourceAndTarget, documents: number): Promise<void> {
    const found = await countIn(this.#context.session, [target]);
    if (found !== documents)
      throw new OperationError("Conflict", `the source had ${documents} documents and the target ${found}`);
  }

  readonly #noteDoubt = (error: unknown): undefined => {
    this.#doubt ??= returningFailure(error);
    return undefined;
  };

  #readTarget(): Promise<CopyStats[]> {
    const { session, following } = this.#context;
    return readShardStats(session, [following.target.name], { countsReads: true });
  }

  #primariesIn(copies: CopyStats[]): CopyStats[] {
    const { target, seededSeqNos } = this.#context.following;
    return primariesOf(copies, target, seededSeqNos.length);
  }

  #haveOthersWritten(copies: CopyStats[]): boolean {
    return countWrites(this.#primariesIn(copies)) !== this.expectedWrites;
  }
}
