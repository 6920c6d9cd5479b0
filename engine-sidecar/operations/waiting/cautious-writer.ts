import { OperationError } from "../../contract/errors.ts";
import { indexLines } from "../../engine/bulk-sender.ts";
import type { DocumentWriter } from "../../engine/document-writer.ts";
import type { RawDocument } from "../../engine/raw-documents.ts";
import type { Entry } from "../online/shard-changes.ts";

// During a hold, a client that does not wait can write to the index that a copy is on its way to. The copy must not
// overwrite that, and it must have its original's version. The engine takes no write that is both conditional and
// versioned. But every write raises a version, and a deletion's is remembered. So a write of exactly the next version
// succeeds only if nobody has come first, and a copy climbs to its version one write at a time.

/** A version that is further ahead was given by a client, unless the document was written that often. */
const SHORT_CLIMB = 16n;
/** Writers are waiting, so a document that was written more often than this is left with a lower version. */
const MOST_STEPS = 64;

/** A document, with the version that the index is known to have under its id. That is 0 for none. */
export interface Copy extends RawDocument {
  over: bigint;
}

/** Writes and deletes only the documents that nobody else has touched, and remembers which it had to leave. */
export class CautiousWriter {
  /** The ids that somebody else had written first. */
  readonly clashes = new Set<string>();
  /** The ids whose copies were left with another version than their originals have. */
  readonly otherVersions = new Set<string>();
  readonly #writer: DocumentWriter;
  /** The copies that are written, and have yet to reach their versions. */
  #climbing: Copy[] = [];

  constructor(writer: DocumentWriter) {
    this.#writer = writer;
  }

  get writes(): number {
    return this.#writer.writes;
  }

  /** Gives each copy that it wrote, with the version that it has for now, and those that met a conflict. */
  async tryToPut(copies: Copy[]): Promise<{ written: RawDocument[]; conflicts: Copy[] }> {
    const conflicts = await this.#step(copies, ({ over }) => over + 1n);
    const refused = new Set(conflicts);
    const written = copies.filter((copy) => !refused.has(copy));
    return { written: written.map((copy) => ({ ...copy, version: String(copy.over + 1n) })), conflicts };
  }

  async put(copies: Copy[]): Promise<void> {
    const { conflicts } = await this.tryToPut(copies);
    for (const { _id } of conflicts) this.clashes.add(_id);
  }

  /** Writes documents that the index lacks, even where it remembers a deletion. It gives the ids for which it did. */
  async create(documents: RawDocument[]): Promise<string[]> {
    const { conflicts } = await this.tryToPut(documents.map((document) => ({ ...document, over: 0n })));
    const found = await this.#writer.lookUp(conflicts);
    const metDeletion: Copy[] = [];
    for (const [at, copy] of conflicts.entries()) {
      if (found[at]) this.clashes.add(copy._id);
      else metDeletion.push(this.overDeletion(copy));
    }
    await this.put(metDeletion);
    return metDeletion.map(({ _id }) => _id);
  }

  /** For a conflict that `tryToPut` gave, and that was with a remembered deletion: the copy that can be written over that. */
  overDeletion(conflict: Copy): Copy {
    const over = this.#writer.bulks.versionsMet.get(conflict);
    if (over === undefined)
      throw new OperationError("Rejected", `the engine did not say which version ${JSON.stringify(conflict._id)} had`);
    return { ...conflict, over };
  }

  /** A document of the same id and another routing is no clash, and only shares the shard. */
  async remove(entries: Omit<Entry, "_seq_no">[]): Promise<void> {
    await this.#writer.removeIf(entries, ({ _id, _routing, version }, found) => {
      if (found._routing !== _routing) return false;
      if (found._version !== version) this.clashes.add(_id);
      return found._version === version;
    });
  }

  /**
   * Brings the copies to their versions. `mostWrites` is how often any one of them can have been written. A version that is
   * further ahead is a client's own, and the engine then keeps the higher one of two whichever comes first.
   */
  async raiseVersions(mostWrites: number): Promise<void> {
    function nextVersion({ over, version }: Copy): bigint {
      const ahead = BigInt(version) - over;
      return ahead > SHORT_CLIMB && ahead >= BigInt(mostWrites) ? BigInt(version) : over + 1n;
    }
    // A conflict means that a client has written over the copy, which is as it should be.
    for (let steps = 0; steps < MOST_STEPS && this.#climbing.length > 0; steps++)
      await this.#step(this.#climbing.splice(0), nextVersion);
    for (const { _id } of this.#climbing) this.otherVersions.add(_id);
  }

  async #step(copies: Copy[], versionOf: (copy: Copy) => bigint): Promise<Copy[]> {
    const lines = (copy: Copy): Buffer[] => indexLines(copy, String(versionOf(copy)), "external");
    const conflicts = await this.#writer.bulks.send(copies, lines);
    const refused = new Set(conflicts);
    for (const copy of copies.filter((sent) => !refused.has(sent))) {
      const over = versionOf(copy);
      if (over < BigInt(copy.version)) this.#climbing.push({ ...copy, over });
      // Only a deletion that is forgotten would let a version go down, and the index must remember the clients'.
      else if (over > BigInt(copy.version)) this.otherVersions.add(copy._id);
    }
    return conflicts;
  }
}
