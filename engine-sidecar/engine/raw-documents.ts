import { z } from "zod";
import { eachItem, eachMember, endOfValue } from "./json-spans.ts";

/** A document as the engine sent it. Nothing in it is parsed that could lose a digit. */
export interface RawDocument {
  _id: string;
  _routing?: string;
  _seq_no: number;
  version: string;
  source: Buffer;
}

/** An external version can have more digits than a number keeps, so it is read by `parseExact` and kept as text. */
export const exactVersion = z.coerce.string().regex(/^\d+$/);

export const rawDocuments = z.custom<RawDocument[]>(Array.isArray);

const PARTS = ["_id", "_routing", "_seq_no", "_version", "_source"];
const NEWLINE = 0x0a;
const SPACE = 0x20;

/** A reply with a `RawDocument` for each item of the list at `path` that has a `_source`. */
export function withRawDocuments(bytes: Buffer, path: string[]): unknown {
  const documents: RawDocument[] = [];
  let envelope = "";

  function addDocument(start: number): number {
    const parts: (Buffer | undefined)[] = [];
    const end = eachMember(bytes, start, PARTS, (from, which) => {
      const to = endOfValue(bytes, from);
      parts[which] = bytes.subarray(from, to);
      return to;
    });
    const [id, routing, seqNo, version, source] = parts;
    if (!id || !source) return end;
    // A bulk request ends a document at a line break, and in JSON that can only be spacing.
    for (let at = source.indexOf(NEWLINE); at >= 0; at = source.indexOf(NEWLINE, at)) source[at] = SPACE;
    const text = (part: Buffer): string => String(JSON.parse(part.toString()));
    documents.push({
      _id: text(id),
      _routing: routing ? text(routing) : undefined,
      _seq_no: Number(seqNo?.toString()),
      version: String(version),
      source,
    });
    return end;
  }

  function descend(start: number, [name, ...rest]: string[]): number {
    if (name !== undefined) return eachMember(bytes, start, [name], (inner) => descend(inner, rest));
    const end = eachItem(bytes, start, addDocument);
    envelope = `${bytes.toString("utf8", 0, start)}[]${bytes.toString("utf8", end)}`;
    return end;
  }

  descend(0, path);
  return { ...(JSON.parse(envelope) as object), documents };
}

export const bytesOf = (documents: RawDocument[]): number =>
  documents.reduce((sum, { source }) => sum + source.length, 0);
