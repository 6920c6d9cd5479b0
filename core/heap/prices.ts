import type { EngineInfo } from "../../engine-sidecar/contract/cluster.ts";

/** Bytes of heap for one of each. */
export interface Prices {
  /** An index's settings and routing, on every node. */
  indexMetadata: number;
  /** An index, on each node that holds a shard of it. */
  index: number;
  shard: number;
  segment: number;
  /** A field in a segment, and what its terms, its doc values and an update to its segment add. */
  segmentField: number;
  indexedField: number;
  docValueField: number;
  updatedField: number;
}

/** The figure that Elasticsearch itself reckons with. A keyword field measures less. */
export const MAPPED_FIELD_BYTES = 1024;

/** Set a little above what `npm run bench:heap` measures. */
const PRICES = {
  openSearch3: {
    indexMetadata: 6500,
    index: 46_000,
    shard: 58_000,
    segment: 20_000,
    segmentField: 250,
    indexedField: 230,
    docValueField: 230,
    updatedField: 560,
  },
  openSearch2: {
    indexMetadata: 6500,
    index: 150_000,
    shard: 58_000,
    segment: 19_500,
    segmentField: 340,
    indexedField: 290,
    docValueField: 270,
    updatedField: 640,
  },
  elasticsearch: {
    indexMetadata: 5000,
    index: 4000,
    shard: 50_000,
    segment: 19_000,
    segmentField: 260,
    indexedField: 325,
    docValueField: 280,
    updatedField: 360,
  },
} satisfies Record<string, Prices>;

/** A version that was not measured takes the prices of its nearest kin. */
export function pricesOf({ engine, version }: EngineInfo): Prices {
  if (engine === "Elasticsearch") return PRICES.elasticsearch;
  return parseInt(version) < 3 ? PRICES.openSearch2 : PRICES.openSearch3;
}
