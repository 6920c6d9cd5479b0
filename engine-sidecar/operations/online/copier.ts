import { returningFailure, type OperationError } from "../../contract/errors.ts";
import type { Following } from "../../contract/online.ts";
import type { BackgroundSession } from "../../engine/background-session.ts";
import { isUncopyable, type Address } from "../../engine/bulk-sender.ts";
import { DocumentWriter } from "../../engine/document-writer.ts";
import { bytesOf, type RawDocument } from "../../engine/raw-documents.ts";
import type { View } from "../../engine/view.ts";
import { Batches } from "./batches.ts";
import type { IndexedValues } from "./indexed-values.ts";
import { readBack } from "./read-back.ts";

/** Writes the changes of one round to the target, and checks what it has written. */
export class Copier {
  /** How many documents were compared, and the first that was not as it should be. */
  compared = 0;
  difference?: OperationError;
  /** The values that the target must now have. */
  readonly values: IndexedValues;
  readonly #session: BackgroundSession;
  readonly #following: Following;
  readonly #writer: DocumentWriter;
  readonly #removals: Batches<Address>;
  readonly #copies: Batches<RawDocument>;

  constructor(session: BackgroundSession, following: Following, values: IndexedValues, pageSize: number) {
    this.values = values;
    this.#session = session;
    this.#following = following;
    this.#writer = new DocumentWriter(session, following.target.name, following.marker);
    this.#removals = new Batches(pageSize, (gone) => this.#writer.remove(gone));
    this.#copies = new Batches(pageSize, (written) => this.#put(written));
  }

  get writes(): number {
    return this.#writer.writes;
  }

  /** `written` was read from this view of the source. */
  async add(view: View, { gone, written }: { gone: Address[]; written: RawDocument[] }): Promise<void> {
    await this.#session.pace(gone.length + written.length);
    await Promise.all([
      this.#removals.add(gone),
      this.#copies.add(written, bytesOf(written)),
      this.values.countInSource(this.#session, view, written),
    ]);
  }

  async sendRest(): Promise<void> {
    await Promise.all([this.#removals.sendRest(), this.#copies.sendRest()]);
  }

  /** A difference is only noted, since it counts for nothing if somebody else has written to the target. */
  noteComparison(result: number | OperationError): void {
    if (typeof result === "number") this.compared += result;
    else if (isUncopyable(result)) this.difference ??= result;
    else throw result;
  }

  async #put(written: RawDocument[]): Promise<void> {
    await this.#writer.put(written);
    this.noteComparison(await readBack(this.#session, this.#following, written).catch(returningFailure));
  }
}
