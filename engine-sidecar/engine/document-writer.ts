import { z } from "zod";
import { parseExact } from "../../definition/exact-json.ts";
import { OperationError } from "../contract/errors.ts";
import type { BackgroundSession } from "./background-session.ts";
import { addressed, BulkSender, indexLines, type Address } from "./bulk-sender.ts";
import { path } from "./paths.ts";
import { exactVersion, type RawDocument } from "./raw-documents.ts";
import type { Session } from "./session.ts";

const stored = z.object({
  _routing: z.string().optional(),
  _version: exactVersion,
  _seq_no: z.number(),
  _primary_term: z.number(),
});
/** What an index has under an id, without the body. */
export type Stored = z.infer<typeof stored>;

const lookedUp = z.object({ docs: z.array(z.looseObject({ found: z.boolean().optional() })) });

/** What the index has at each address now, refreshed or not. It is `undefined` for a document that is not there. */
async function lookUpNow(session: Session, name: string, addresses: Address[]): Promise<(Stored | undefined)[]> {
  if (addresses.length === 0) return [];
  const { docs } = await session.send({
    method: "POST",
    path: path`/${name}/_mget`,
    // Without a stored field to read, OpenSearch leaves the routing out.
    query: { _source: false, stored_fields: "_routing" },
    body: { docs: addresses.map(addressed) },
    reply: lookedUp,
    parse: parseExact,
  });
  return addresses.map((_, at) => {
    const found = docs[at]?.found ? stored.safeParse(docs[at]).data : undefined;
    if (found || docs[at]?.found === false) return found;
    throw new OperationError("Busy", `A shard of ${name} failed while documents were fetched`);
  });
}

/** Writes copies of documents to an index, and reads it by the name `readAs`. */
export class DocumentWriter {
  readonly bulks: BulkSender;
  readonly #session: BackgroundSession;
  readonly #readAs: string;

  constructor(session: BackgroundSession, index: string, readAs: string) {
    this.bulks = new BulkSender(session, index, readAs);
    this.#session = session;
    this.#readAs = readAs;
  }

  /** How many sequence numbers it has used up. */
  get writes(): number {
    return this.bulks.writes;
  }

  /** With their versions, over whatever is there. */
  async put(documents: RawDocument[]): Promise<void> {
    const lines = (document: RawDocument): Buffer[] => indexLines(document, document.version, "external_gte");
    // An id that was deleted and created again can have a lower version than before.
    const conflicting = await this.bulks.send(documents, lines);
    await this.removeIf(conflicting, () => true);
    const [stuck] = await this.bulks.send(conflicting, lines);
    if (stuck)
      throw new OperationError("Busy", `Somebody else is writing document ${JSON.stringify(stuck._id)} of the target`);
  }

  /** Spares a document of the same id and another routing, which may share the shard. */
  async remove(addresses: Address[]): Promise<void> {
    await this.removeIf(addresses, (wanted, found) => wanted._routing === found._routing);
  }

  lookUp(addresses: Address[]): Promise<(Stored | undefined)[]> {
    return lookUpNow(this.#session, this.#readAs, addresses);
  }

  /** Deletes each document that `isMeant` says is the one, and gives those that it has spared. */
  async removeIf<Item extends Address>(
    items: Item[],
    isMeant: (wanted: Item, found: Stored) => boolean,
    tries = 1,
  ): Promise<Item[]> {
    const present = await this.lookUp(items);
    const spared: Item[] = [];
    const doomed = new Map<Item, Stored>();
    for (const [at, item] of items.entries()) {
      const found = present[at];
      if (found && isMeant(item, found)) doomed.set(item, found);
      else if (found) spared.push(item);
    }
    // By sequence number, so that a deletion which arrives late leaves a newer document alone.
    const changed = await this.bulks.send([...doomed.keys()], (item) => {
      const condition = { if_seq_no: doomed.get(item)?._seq_no, if_primary_term: doomed.get(item)?._primary_term };
      return [Buffer.from(`${JSON.stringify({ delete: { ...addressed(item), ...condition } })}\n`)];
    });
    if (changed.length === 0) return spared;
    if (changed.length >= items.length && tries > 1)
      throw new OperationError("Busy", "Somebody else is writing to the target");
    return [...spared, ...(await this.removeIf(changed, isMeant, tries + 1))];
  }
}
