import { hash } from "node:crypto";
import { eachItem, eachMember, endOfValue } from "./json-spans.ts";

const CONTENT = ["_id", "_routing", "_source"] as const;
const WITH_VERSIONS = [...CONTENT, "_version", "_seq_no"] as const;

/** What must be the same in a document and its copy. A reindex gives new versions. */
export const comparedParts = (versions: boolean): readonly (typeof WITH_VERSIONS)[number][] =>
  versions ? WITH_VERSIONS : CONTENT;

/** Of some documents. A sum does not depend on their order, and unlike XOR it notices one that is there twice. */
export interface Digest {
  count: number;
  sum: bigint;
}

export const NO_DOCUMENTS: Digest = { count: 0, sum: 0n };

export const sumDigests = (digests: Digest[]): Digest =>
  digests.reduce((all, { count, sum }) => ({ count: all.count + count, sum: all.sum + sum }), NO_DOCUMENTS);

/** The parts of one document, side by side. It grows to the largest, and is kept so that pages leave less garbage. */
let joined = Buffer.alloc(0);

function hashOfHit(bytes: Buffer, start: number, names: readonly string[]): { value: bigint; end: number } {
  const spans = names.map(() => ({ from: 0, to: 0 }));
  const end = eachMember(bytes, start, names, (from, which) => {
    const to = endOfValue(bytes, from);
    spans[which] = { from, to };
    return to;
  });
  if (joined.length < end - start + names.length) joined = Buffer.allocUnsafe(end - start + names.length);
  let length = 0;
  for (const { from, to } of spans) {
    length += bytes.copy(joined, length, from, to);
    // No JSON value holds this byte, so one part can't pass for the end of another.
    joined[length++] = 0;
  }
  return { value: BigInt(`0x${hash("sha256", joined.subarray(0, length)).slice(0, 32)}`), end };
}

/**
 * A search reply with a `Digest` in place of its hits. The engine sends a `_source` as it was stored, so its bytes are
 * hashed as they come: that keeps every digit of a number, and is much faster than parsing them.
 */
export function digestPage(bytes: Buffer, versions: boolean): unknown {
  const digest: Digest = { count: 0, sum: 0n };
  let envelope = "";

  function addHit(start: number): number {
    const { value, end } = hashOfHit(bytes, start, comparedParts(versions));
    digest.sum += value;
    digest.count++;
    return end;
  }

  function addHits(start: number): number {
    const end = eachItem(bytes, start, addHit);
    envelope = `${bytes.toString("utf8", 0, start)}[]${bytes.toString("utf8", end)}`;
    return end;
  }

  eachMember(bytes, 0, ["hits"], (hits) => eachMember(bytes, hits, ["hits"], addHits));
  return { ...(JSON.parse(envelope) as object), hits: digest };
}
