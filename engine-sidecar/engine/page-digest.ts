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

/**
 * A search reply with a `Digest` in place of its hits. The engine sends a `_source` as it was stored, so its text is
 * hashed as it comes: that keeps every digit of a number, and is much faster than parsing it.
 */
export function digestPage(text: string, versions: boolean): unknown {
  const names: readonly string[] = comparedParts(versions);
  const digest: Digest = { count: 0, sum: 0n };
  let envelope = "";

  function addHit(start: number): number {
    const parts = names.map(() => "");
    const end = eachMember(text, start, (value, key) => {
      const [valueEnd, place] = [endOfValue(text, value), names.indexOf(key)];
      if (place >= 0) parts[place] = text.slice(value, valueEnd);
      return valueEnd;
    });
    digest.sum += BigInt(`0x${hash("sha256", parts.join(",")).slice(0, 32)}`);
    digest.count++;
    return end;
  }

  function addHits(start: number): number {
    const end = eachItem(text, start, addHit);
    envelope = `${text.slice(0, start)}[]${text.slice(end)}`;
    return end;
  }

  const underHits = (start: number, read: (start: number) => number): number =>
    eachMember(text, start, (value, key) => (key === "hits" ? read(value) : endOfValue(text, value)));
  underHits(0, (hits) => underHits(hits, addHits));
  return { ...(JSON.parse(envelope) as object), hits: digest };
}
