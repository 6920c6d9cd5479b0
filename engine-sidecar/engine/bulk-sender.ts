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

export const addressed = ({ _id, _routing }: Address): object => ({ _id, routing: _routing });

/** The lines that index a document with this version. The version is written as text, so that it keeps every digit. */
export function indexLines(document: RawDocument, version: string, type: "external" | "external_gte"): Buffer[] {
  const action = JSON.stringify({ version_type: type, ...addressed(document) }).slice(1);
  return [Buffer.from(`{"index":{"version":${version},${action}}\n`), document.source, NEWLINE];
}

const result = z.object({ status: z.number(), error: engineCause.optional() });
const bulkReply = z.object({ items: z.array(z.record(z.string(), result)) });

/** The engine gives the version that stood in a write's way only in words, after the document's id. */
function versionInTheWay(reason: string | null | undefined): bigint | undefined {
  const [, version] =
    /current version \[(\d+)\] is higher or equal to the one provided \[\d+\]$/.exec(reason ?? "") ?? [];
  return version === undefined ? undefined : BigInt(version);
}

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

/** Sends bulks through no pipeline, by the attempt's alias or else by `fallback`, and so stops working once that is gone. */
export class BulkSender {
  /** How many sequence numbers it has used up. */
  writes = 0;
  /** For each item that was refused for its external version, the version that the index had. */
  readonly versionsMet = new WeakMap<Address, bigint | undefined>();
  readonly #session: BackgroundSession;
  readonly #index: string;
  readonly #fallback: string;
  #mostBytes = LARGEST_BULK_BYTES;

  constructor(session: BackgroundSession, index: string, fallback: string) {
    this.#session = session;
    this.#index = index;
    this.#fallback = fallback;
  }

  /** Gives the items that met a conflict. Those that the engine had no room for are sent again, for as long as it takes. */
  async send<Item extends Address>(items: Item[], lines: (item: Item) => Buffer[]): Promise<Item[]> {
    const conflicts: Item[] = [];
    let waiting = items.map((item) => ({ item, lines: lines(item) }));
    let refusals = 0;
    while (waiting.length > 0) {
      const sent = firstThatFit(waiting, this.#mostBytes);
      const alias = this.#session.aliasOf(this.#index);
      const results = await this.#sendOnce(alias ?? this.#fallback, sent);
      if (!results) continue;
      const deferred: Entry<Item>[] = [];
      let overload: string | undefined;
      for (const [at, entry] of sent.entries()) {
        const { status, error } = result.parse(results[at]);
        if (!error) this.writes++;
        else if (status === 409) {
          conflicts.push(entry.item);
          this.versionsMet.set(entry.item, versionInTheWay(error.reason));
        } else if (status === 400) throw uncopyable(describeRefusal(entry.item._id, error));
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
  async #sendOnce(alias: string, entries: Entry<Address>[]): Promise<unknown[] | undefined> {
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
    if (reply) return reply.items.map((item) => Object.values(item)[0]);
    const [first, second] = entries;
    if (!second)
      throw uncopyable(
        `document ${JSON.stringify(first?.item._id)} needs a request of ${body.length} bytes, which is refused as too large`,
      );
    this.#mostBytes = Math.floor(body.length / 2);
    return undefined;
  }
}
