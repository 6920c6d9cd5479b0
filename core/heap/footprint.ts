import type { HeapPart } from "../../crds/search-cluster-heap.ts";
import type { ShardReading } from "../../engine-sidecar/contract/heap.ts";
import type { ActiveCopy } from "../../engine-sidecar/contract/policy.ts";
import type { IndexSnapshot } from "../cluster/snapshot/snapshot.ts";
import type { Cost } from "./cost.ts";
import { fileCounts, indexFileCounts, segmentCounts, shardNameBytes, type CopyFigures } from "./counts.ts";
import { MAPPED_FIELD_BYTES, priceOf, type Counts, type Prices } from "./prices.ts";

export const FROM_FILES: readonly HeapPart[] = ["segmentFields", "terms"];

/** What one node says of itself, by index name. */
export interface NodeFacts {
  mappedFields: Map<string, number>;
  /** Absent: nothing has read this node's files. */
  readings?: Map<string, ShardReading>;
  getThreads: number;
}

export interface PricedCopy {
  shard: number;
  segments: number;
  /** What the copy's segments cost, with their fields and terms. */
  segmentBytes: number;
  /** The counts from which `segmentBytes` was priced. */
  counts: Counts;
  /** The names of its fields, once each. */
  nameBytes: number;
}

/** An index on one node that holds a shard of it. */
export interface Footprint {
  /** Its whole cost there, except for its share of the cluster state. */
  cost: Cost;
  /** What it costs there beyond its copies. */
  fixedBytes: number;
  /** What it has there beyond its copies. */
  counts: Counts;
  copies: PricedCopy[];
  /** How many threads of the node serve reads by id, or 0 if that is unknown. */
  getThreads: number;
}

/** What the index's mapped fields take, or `undefined` if the mapping is unknown and the engine gives no figure. */
function mappedBytes({ name, open, mapping }: IndexSnapshot, { mappedFields }: NodeFacts): number | undefined {
  if (!open) return 0;
  const reported = mappedFields.get(name);
  // The engine's figure counts its metadata fields too, but trails a change of the mapping by a moment.
  return mapping ? Math.max(reported ?? 0, mapping.fields * MAPPED_FIELD_BYTES) : reported;
}

/** Prices one index on one node. It runs for every such pair, so it adds up in place rather than make new objects. */
export function footprintOf(index: IndexSnapshot, active: ActiveCopy[], facts: NodeFacts, prices: Prices): Footprint {
  const figures = active.map(
    ({ shard, segments }): CopyFigures => facts.readings?.get(`${index.name}/${shard}`) ?? { shard, segments },
  );
  const isNested = (index.mapping?.nestedFields ?? 0) > 0 || figures.some((copy) => copy.bitSetBytes);
  const mapped = mappedBytes(index, facts);
  const known = { mappedFields: mapped ?? 0, shards: 0, segments: 0, segmentFields: 0, terms: 0 };
  const copies = figures.map((copy): PricedCopy => {
    const { shard, segments, contents } = copy;
    const listed = segmentCounts(copy, isNested, facts.getThreads);
    const read = contents && fileCounts(copy, contents);
    const ofListed = priceOf(listed, prices);
    const ofRead = read ? priceOf(read, prices) : 0;
    // `terms` is their bare length. What holds them counts with their fields.
    const terms = contents?.termBytes ?? 0;
    known.shards += prices.shard;
    known.segments += ofListed;
    known.segmentFields += ofRead - terms;
    known.terms += terms;
    const counts = read ? Object.assign(read, listed) : listed;
    return { shard, segments, segmentBytes: ofListed + ofRead, counts, nameBytes: shardNameBytes(copy) };
  });

  const fields = index.open ? (index.mapping?.fields ?? 0) : 0;
  const own = { index: 1, nestedIndex: Number(isNested), mappedField: fields };
  const fromFiles = figures.some(({ contents }) => contents) ? indexFileCounts(figures, fields) : {};
  // The 1 kB for each mapped field is more than they take. The surplus is taken first off the index's own cost, and then
  // off that of its fields in segments, so that no byte counts twice.
  const spare = known.mappedFields - priceOf(own, prices);
  const ofIndex = Math.max(-spare, 0);
  const ofFields = Math.max(priceOf(fromFiles, prices) - Math.max(spare, 0), -known.segmentFields);
  known.shards += ofIndex;
  known.segmentFields += ofFields;
  const unread = figures.every(({ contents }) => contents) ? [] : FROM_FILES;
  return {
    cost: { known, unknown: mapped === undefined ? ["mappedFields", ...unread] : unread },
    fixedBytes: known.mappedFields + ofIndex + ofFields,
    counts: Object.assign(own, fromFiles),
    copies,
    getThreads: facts.getThreads,
  };
}
