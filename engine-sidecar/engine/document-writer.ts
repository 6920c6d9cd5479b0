import { setTimeout as delay } from "node:timers/promises";
import { z } from "zod";
import { OperationError } from "../contract/errors.ts";
import { describeCause, describeRefusal, engineCause, EngineFailure } from "./failures.ts";
import { path } from "./paths.ts";
import type { RawDocument } from "./raw-documents.ts";
import type { Session } from "./session.ts";

/** The type of a failure that says why a copy can never be true. */
const UNCOPYABLE = "uncopyable";
export const uncopyable = (why: string): EngineFailure => new EngineFailure("Rejected", UNCOPYABLE, why);
export const isUncopyable = (error: OperationError): boolean =>
  error instanceof EngineFailure && error.type === UNCOPYABLE;

const ATTEMPTS = 8;
const NEWLINE = Buffer.from("\n");

export type Address = Pick<RawDocument, "_id" | "_routing">;

const result = z.object({ status: z.number(), error: engineCause.optional() });
const bulkReply = z.object({ items: z.array(z.object({ index: result.optional(), delete: result.optional() })) });
const standing = z.object({
  found: z.boolean(),
  _routing: z.string().optional(),
  _seq_no: z.number().optional(),
  _primary_term: z.number().optional(),
});

export const addressed = ({ _id, _routing }: Address): object => ({ _id, routing: _routing });

/** Writes copies of documents through an alias, and stops working once that is gone. */
export class DocumentWriter {
  /** How many sequence numbers it has used up. */
  writes = 0;
  readonly #session: Session;
  readonly #alias: string;

  constructor(session: Session, alias: string) {
    this.#session = session;
    this.#alias = alias;
  }

  /** With their versions, and through no pipeline. */
  async put(documents: RawDocument[]): Promise<void> {
    const lines = ({ version, source, ...address }: RawDocument): Buffer[] => {
      const action = JSON.stringify({ version_type: "external_gte", ...addressed(address) }).slice(1);
      return [Buffer.from(`{"index":{"version":${version},${action}}\n`), source, NEWLINE];
    };
    // An id that was deleted and created again can have a lower version than before.
    const outranked = await this.#bulk(documents, lines);
    await this.#remove(outranked, () => true);
    const [stuck] = await this.#bulk(outranked, lines);
    if (stuck)
      throw new OperationError("Busy", `Somebody else is writing document ${JSON.stringify(stuck._id)} of the target`);
  }

  /** Spares a document of the same id and another routing, which may share the shard. */
  remove(addresses: Address[]): Promise<void> {
    return this.#remove(addresses, (wanted, found) => wanted._routing === found._routing);
  }

  async #remove(
    addresses: Address[],
    isMeant: (wanted: Address, found: z.infer<typeof standing>) => boolean,
    attempt = 1,
  ): Promise<void> {
    if (addresses.length === 0) return;
    const { docs } = await this.#session.send({
      method: "POST",
      path: path`/${this.#alias}/_mget`,
      // Without a stored field to read, OpenSearch leaves the routing out.
      query: { _source: false, stored_fields: "_routing" },
      body: { docs: addresses.map(addressed) },
      reply: z.object({ docs: z.array(standing.partial()) }),
    });
    const doomed = addresses.flatMap((address, at) => {
      const found = standing.safeParse(docs[at]).data;
      if (!found) throw new OperationError("Busy", "A shard of the target failed while documents were fetched");
      return found.found && isMeant(address, found)
        ? [{ ...address, _seq_no: found._seq_no, _primary_term: found._primary_term }]
        : [];
    });
    // By sequence number, so that a deletion which arrives late strikes nothing newer.
    const changed = await this.#bulk(doomed, (one) => [
      Buffer.from(
        `${JSON.stringify({ delete: { ...addressed(one), if_seq_no: one._seq_no, if_primary_term: one._primary_term } })}\n`,
      ),
    ]);
    if (changed.length >= addresses.length && attempt > 1)
      throw new OperationError("Busy", "Somebody else is writing to the target");
    await this.#remove(changed, isMeant, attempt + 1);
  }

  /** Gives the items that met a conflict. Those that the engine had no room for are sent again. */
  async #bulk<Item extends Address>(items: Item[], lines: (item: Item) => Buffer[], attempt = 1): Promise<Item[]> {
    if (items.length === 0) return [];
    const reply = await this.#session.send({
      method: "POST",
      path: path`/${this.#alias}/_bulk`,
      query: {
        require_alias: true,
        pipeline: "_none",
        wait_for_active_shards: 1,
        filter_path: "items.*.status,items.*.error",
      },
      body: Buffer.concat(items.flatMap(lines)),
      reply: bulkReply,
    });
    const [conflicts, deferred]: [Item[], Item[]] = [[], []];
    items.forEach((item, at) => {
      const { status, error } = result.parse(reply.items[at]?.index ?? reply.items[at]?.delete);
      if (!error) this.writes++;
      else if (status === 409) conflicts.push(item);
      else if (status === 429 && attempt < ATTEMPTS) deferred.push(item);
      else if (status === 400) throw uncopyable(describeRefusal(item._id, error));
      else throw new OperationError(error.type === "security_exception" ? "Forbidden" : "Busy", describeCause(error));
    });
    if (deferred.length > 0) await delay(25 * 2 ** attempt);
    return [...conflicts, ...(await this.#bulk(deferred, lines, attempt + 1))];
  }
}
