import { z } from "zod";
import { OperationError } from "../contract/errors.ts";
import type { BackgroundSession } from "./background-session.ts";
import { describeCause, describeRefusal, engineCause, EngineFailure, ignoring, TOO_LARGE } from "./failures.ts";
import { path } from "./paths.ts";
import type { RawDocument } from "./raw-documents.ts";

/** The type of a failure that says why a copy can never be true. */
const UNCOPYABLE = "uncopyable";
export const uncopyable = (why: string): EngineFailure => new EngineFailure("Rejected", UNCOPYABLE, why);
export const isUncopyable = (error: OperationError): boolean =>
  error instanceof EngineFailure && error.type === UNCOPYABLE;

/** The smallest nodes of Amazon OpenSearch Service take 10 MB. */
const LARGEST_BULK_BYTES = 5 * 1024 * 1024;
const NEWLINE = Buffer.from("\n");

export type Address = Pick<RawDocument, "_id" | "_routing">;

const result = z.object({ status: z.number(), error: engineCause.optional() });
const bulkReply = z.object({ items: z.array(z.object({ index: result.optional(), delete: result.optional() })) });
const storedVersion = z.object({
  found: z.boolean(),
  _routing: z.string().optional(),
  _seq_no: z.number().optional(),
  _primary_term: z.number().optional(),
});

export const addressed = ({ _id, _routing }: Address): object => ({ _id, routing: _routing });

/** An item of a bulk, with the bytes that stand for it. */
interface Entry<Item> {
  item: Item;
  lines: Buffer[];
}

const sizeOf = ({ lines }: Entry<unknown>): number => lines.reduce((sum, line) => sum + line.length, 0);

/** As many of the first entries as fit, and at least one. */
function firstThatFit<Item>(entries: Entry<Item>[], mostBytes: number): Entry<Item>[] {
  let bytes = 0;
  for (const [at, entry] of entries.entries()) {
    bytes += sizeOf(entry);
    if (bytes > mostBytes) return entries.slice(0, Math.max(1, at));
  }
  return entries;
}

/** Writes copies of documents through the attempt's alias, or else the marker, and so stops working once that is gone. */
export class DocumentWriter {
  /** How many sequence numbers it has used up. */
  writes = 0;
  readonly #session: BackgroundSession;
  readonly #target: string;
  readonly #marker: string;
  #mostBytes = LARGEST_BULK_BYTES;

  constructor(session: BackgroundSession, target: string, marker: string) {
    this.#session = session;
    this.#target = target;
    this.#marker = marker;
  }

  /** With their versions, and through no pipeline. */
  async put(documents: RawDocument[]): Promise<void> {
    const lines = ({ version, source, ...address }: RawDocument): Buffer[] => {
      const action = JSON.stringify({ version_type: "external_gte", ...addressed(address) }).slice(1);
      return [Buffer.from(`{"index":{"version":${version},${action}}\n`), source, NEWLINE];
    };
    // An id that was deleted and created again can have a lower version than before.
    const conflicting = await this.#bulk(documents, lines);
    await this.#remove(conflicting, () => true);
    const [stuck] = await this.#bulk(conflicting, lines);
    if (stuck)
      throw new OperationError("Busy", `Somebody else is writing document ${JSON.stringify(stuck._id)} of the target`);
  }

  /** Spares a document of the same id and another routing, which may share the shard. */
  remove(addresses: Address[]): Promise<void> {
    return this.#remove(addresses, (wanted, found) => wanted._routing === found._routing);
  }

  async #remove(
    addresses: Address[],
    isMeant: (wanted: Address, found: z.infer<typeof storedVersion>) => boolean,
    tries = 1,
  ): Promise<void> {
    if (addresses.length === 0) return;
    const { docs } = await this.#session.send({
      method: "POST",
      path: path`/${this.#marker}/_mget`,
      // Without a stored field to read, OpenSearch leaves the routing out.
      query: { _source: false, stored_fields: "_routing" },
      body: { docs: addresses.map(addressed) },
      reply: z.object({ docs: z.array(storedVersion.partial()) }),
    });
    const doomed = addresses.flatMap((address, at) => {
      const found = storedVersion.safeParse(docs[at]).data;
      if (!found) throw new OperationError("Busy", "A shard of the target failed while documents were fetched");
      return found.found && isMeant(address, found)
        ? [{ ...address, _seq_no: found._seq_no, _primary_term: found._primary_term }]
        : [];
    });
    // By sequence number, so that a deletion which arrives late leaves a newer document alone.
    const changed = await this.#bulk(doomed, (one) => [
      Buffer.from(
        `${JSON.stringify({ delete: { ...addressed(one), if_seq_no: one._seq_no, if_primary_term: one._primary_term } })}\n`,
      ),
    ]);
    if (changed.length >= addresses.length && tries > 1)
      throw new OperationError("Busy", "Somebody else is writing to the target");
    await this.#remove(changed, isMeant, tries + 1);
  }

  /** Gives the items that met a conflict. Those that the engine had no room for are sent again, for as long as it takes. */
  async #bulk<Item extends Address>(items: Item[], lines: (item: Item) => Buffer[]): Promise<Item[]> {
    const conflicts: Item[] = [];
    let waiting = items.map((item) => ({ item, lines: lines(item) }));
    let refusals = 0;
    while (waiting.length > 0) {
      const sent = firstThatFit(waiting, this.#mostBytes);
      const alias = this.#session.aliasOf(this.#target);
      const results = await this.#send(alias ?? this.#marker, sent);
      if (!results) continue;
      const deferred: Entry<Item>[] = [];
      let overload: string | undefined;
      for (const [at, entry] of sent.entries()) {
        const { status, error } = result.parse(results[at]);
        if (!error) this.writes++;
        else if (status === 409) conflicts.push(entry.item);
        else if (status === 400) throw uncopyable(describeRefusal(entry.item._id, error));
        // An attempt that has ended took nothing. The next poll names the next one, unless another sidecar has taken over.
        else if (status === 429 || (alias && error.type === "index_not_found_exception")) deferred.push(entry);
        else throw new OperationError(error.type === "security_exception" ? "Forbidden" : "Busy", describeCause(error));
        if (status === 429 && error) overload = describeCause(error);
      }
      waiting = [...deferred, ...waiting.slice(sent.length)];
      if (deferred.length > 0) await this.#session.backOff(refusals++, overload);
    }
    return conflicts;
  }

  /** The result of each entry, or `undefined` if they are too large together. Later bulks are then half their size. */
  async #send(alias: string, entries: Entry<Address>[]): Promise<unknown[] | undefined> {
    const body = Buffer.concat(entries.flatMap(({ lines }) => lines));
    const query = {
      require_alias: true,
      pipeline: "_none",
      wait_for_active_shards: 1,
      filter_path: "items.*.status,items.*.error",
    };
    const reply = await this.#session
      .send({ method: "POST", path: path`/${alias}/_bulk`, query, body, reply: bulkReply })
      .catch(ignoring(TOO_LARGE));
    if (reply) return reply.items.map((item) => item.index ?? item.delete);
    const [first, second] = entries;
    if (!second)
      throw uncopyable(
        `document ${JSON.stringify(first?.item._id)} needs a request of ${body.length} bytes, which is refused as too large`,
      );
    this.#mostBytes = Math.floor(body.length / 2);
    return undefined;
  }
}
