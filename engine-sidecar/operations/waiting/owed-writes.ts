import { addressed, type Address } from "../../engine/bulk-sender.ts";
import type { Stored } from "../../engine/document-writer.ts";
import type { RawDocument } from "../../engine/raw-documents.ts";
import type { Copy } from "./cautious-writer.ts";

// What the target has taken since the hold began is either a copy that the last round made, or the write of a client that
// did not wait. A copy is the same as the document in the source, for as long as that stays blocked.

/**
 * A client has `Added` a document that the source lacked, or `Changed` one that it had. `ChangedOnBoth` is one that had
 * changed on the source too, just before the hold. The record of moving back stores each by its place in this list.
 */
export const ORIGINS = ["Copied", "Added", "Changed", "ChangedOnBoth"] as const;
export type Origin = (typeof ORIGINS)[number];

/** A document that the target has taken since the hold began, and what the source has at its address now. */
export interface Written {
  document: RawDocument;
  found?: Stored;
}

/** What the source is to be given. */
export interface OwedWrites {
  changed: Copy[];
  added: RawDocument[];
  /** The ids of the documents that were written on both sides. */
  clashes: string[];
}

const keyOf = (address: Address): string => JSON.stringify(addressed(address));

const byAddress = (documents: RawDocument[]): Map<string, RawDocument> =>
  new Map(documents.map((document) => [keyOf(document), document]));

/** Divides the source's documents, given by shard, into those from before it was first unblocked and those from after. */
export function divideAt(seqNos: number[], byShard: RawDocument[][]): { latest: RawDocument[]; later: RawDocument[] } {
  const latest: RawDocument[] = [];
  const later: RawDocument[] = [];
  for (const [shard, documents] of byShard.entries()) {
    for (const document of documents) {
      if (document._seq_no > (seqNos[shard] ?? -1)) later.push(document);
      else latest.push(document);
    }
  }
  return { latest, later };
}

/** For a source that has stayed blocked. `latest` has its documents past the hold's checkpoints. */
export function originsOf(written: Written[], latest: RawDocument[]): Origin[] {
  const originals = byAddress(latest);
  const latestIds = new Set(latest.map(({ _id }) => _id));
  return written.map(({ document, found }) => {
    const original = originals.get(keyOf(document));
    if (original?.source.equals(document.source) && BigInt(original.version) >= BigInt(document.version))
      return "Copied";
    if (!found) return "Added";
    return latestIds.has(document._id) ? "ChangedOnBoth" : "Changed";
  });
}

/**
 * `later` has the documents that the source has taken since an earlier try unblocked it. Each is either a write that was
 * returned already, or one by the source's name. That is newer than all that the target has, and stands.
 */
export function owedWrites(written: Written[], origins: Origin[], later: RawDocument[]): OwedWrites {
  const newer = byAddress(later);
  const owed: OwedWrites = { changed: [], added: [], clashes: [] };
  for (const [at, { document, found }] of written.entries()) {
    const origin = origins[at];
    if (origin === "Copied") continue;
    if (origin === "ChangedOnBoth") owed.clashes.push(document._id);
    if (!found) {
      // Any other has been deleted by name.
      if (origin === "Added") owed.added.push(document);
      continue;
    }
    const over = BigInt(found._version);
    const rewritten = newer.get(keyOf({ _id: document._id, _routing: found._routing }));
    if (!rewritten) owed.changed.push({ ...document, over });
    else if (!rewritten.source.equals(document.source)) owed.clashes.push(document._id);
    // It was returned, and has yet to reach its version.
    else if (over < BigInt(document.version)) owed.changed.push({ ...document, over });
  }
  return owed;
}
