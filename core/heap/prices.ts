import type { EngineInfo } from "../../engine-sidecar/contract/cluster.ts";
import { FITTED_PRICES } from "./fitted-prices.ts";

/** Bytes of heap for one of each. The sidecar's contract says more of what it counts. */
export interface Prices {
  /** An index's settings and routing, on every node. */
  indexMetadata: number;

  /** An index, on each node that holds a shard of it, and what nested fields add to that. */
  index: number;
  nestedIndex: number;
  /** What a mapped field measures, and each byte of its name. */
  mappedField: number;
  mappedNameByte: number;
  /** OpenSearch 3 keeps one description of the fields of several segments for the index, from its first write on. */
  indexField: number;

  shard: number;
  /** A field that has values, once for each copy. One that opened with segments has read their names once more. */
  shardField: number;
  reopenedNameByte: number;
  /** Elasticsearch keeps one description of the fields of several segments for each copy. */
  combinedField: number;

  segment: number;
  /** What a segment adds in an index with nested fields: a cache of its own, and the bit sets in it. */
  nestedSegment: number;
  bitSetByte: number;
  /** Each thread that reads a shard by id keeps one on each segment. */
  cursor: number;
  plainSegment: number;
  updatedSegment: number;
  reopenedSegment: number;
  optionalFile: number;
  maskedDocument: number;

  /** A field in a segment, and what its terms, its doc values and an update to its segment add. */
  segmentField: number;
  indexedField: number;
  docValueField: number;
  updatedField: number;
  normField: number;
  pointField: number;
  sortedField: number;
  fieldNumber: number;
  /** Elasticsearch shares names and attributes between segments, but only those that the open shard wrote. */
  descriptionByte: number;
  reopenedDescriptionByte: number;
  tableByte: number;
  boundTerm: number;
  termByte: number;
}

/** How many there are of the things that have a price. */
export type Counts = Partial<Prices>;

/** The figure that Elasticsearch itself reckons with. A field measures less. */
export const MAPPED_FIELD_BYTES = 1024;

/** A version that was not measured takes the prices of the nearest one that was. */
export function pricesOf({ engine, version }: EngineInfo): Prices {
  if (engine === "Elasticsearch") return FITTED_PRICES["elasticsearch-8"];
  return FITTED_PRICES[parseInt(version) < 3 ? "opensearch-2" : "opensearch-3"];
}

export function priceOf(counts: Counts, prices: Prices): number {
  let bytes = 0;
  for (const key of Object.keys(counts) as (keyof Prices)[]) bytes += (counts[key] ?? 0) * prices[key];
  return Math.round(bytes);
}
