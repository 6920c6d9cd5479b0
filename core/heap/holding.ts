import type { HeapPart } from "../../crds/search-cluster-heap.ts";
import type { ShardReading } from "../../engine-sidecar/contract/heap.ts";
import type { ActiveCopy } from "../../engine-sidecar/contract/policy.ts";
import type { IndexSnapshot } from "../cluster/snapshot/snapshot.ts";
import { bytesOf, sumCosts, type Cost } from "./cost.ts";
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

export interface HeldCopy {
  shard: number;
  segments: number;
  /** What the copy's segments cost, with their fields and terms. */
  segmentBytes: number;
  /** What that is the price of. */
  counts: Counts;
  /** The names of its fields, once each. */
  nameBytes: number;
}

/** An index on one node that holds a shard of it. */
export interface Holding {
  /** All but its share of the cluster state. */
  cost: Cost;
  /** What it costs there beyond its copies. */
  fixedBytes: number;
  /** What it has there beyond its copies. */
  counts: Counts;
  copies: HeldCopy[];
  /** How many threads of the node serve reads by id, or 0 if that is unknown. */
  getThreads: number;
}

function heldCopy(shard: number, figures: CopyFigures, listed: Counts, prices: Prices): [HeldCopy, Cost] {
  const { segments, contents } = figures;
  const counts = contents ? { ...listed, ...fileCounts(figures, contents) } : listed;
  const segmentBytes = priceOf(counts, prices);
  const known = { shards: prices.shard, segments: priceOf(listed, prices) };
  // `terms` is their bare length. What holds them counts with their fields.
  const read = contents && {
    terms: contents.termBytes,
    segmentFields: segmentBytes - known.segments - contents.termBytes,
  };
  return [
    { shard, segments, segmentBytes, counts, nameBytes: shardNameBytes(figures) },
    { known: { ...known, ...read }, unknown: read ? [] : FROM_FILES },
  ];
}

function mappedCost({ name, open, mapping }: IndexSnapshot, { mappedFields }: NodeFacts): Cost {
  const reported = mappedFields.get(name);
  // The engine's figure counts its metadata fields too, but trails a change of the mapping by a moment.
  const bytes = open ? Math.max(reported ?? 0, (mapping?.fields ?? 0) * MAPPED_FIELD_BYTES) : 0;
  const isKnown = !open || reported !== undefined || mapping !== undefined;
  return { known: { mappedFields: bytes }, unknown: isKnown ? [] : ["mappedFields"] };
}

export function holdingOf(index: IndexSnapshot, active: ActiveCopy[], facts: NodeFacts, prices: Prices): Holding {
  const figures = active.map((copy): [number, CopyFigures] => [
    copy.shard,
    facts.readings?.get(`${index.name}/${copy.shard}`) ?? { segments: copy.segments },
  ]);
  const isNested = (index.mapping?.nestedFields ?? 0) > 0 || figures.some(([, copy]) => copy.bitSetBytes);
  const held = figures.map(([shard, copy]) =>
    heldCopy(shard, copy, segmentCounts(copy, isNested, facts.getThreads), prices),
  );
  const [ofCopies, mapped] = [sumCosts(held.map(([, cost]) => cost)), mappedCost(index, facts)];

  const fields = index.open ? (index.mapping?.fields ?? 0) : 0;
  const own = { index: 1, nestedIndex: Number(isNested), mappedField: fields };
  const fromFiles = indexFileCounts(
    figures.map(([, copy]) => copy),
    fields,
  );
  // The 1 kB for each mapped field is more than they take. What it has to spare pays first for the index, and then for
  // its fields in segments, so that no byte counts twice.
  const spare = bytesOf(mapped) - priceOf(own, prices);
  const inSegments = bytesOf(ofCopies, ["segmentFields"]);
  const segmentFields = Math.max(priceOf(fromFiles, prices) - Math.max(spare, 0), -inSegments);
  const fixed = sumCosts([mapped, { known: { shards: Math.max(-spare, 0), segmentFields }, unknown: [] }]);
  return {
    cost: sumCosts([fixed, ofCopies]),
    fixedBytes: bytesOf(fixed),
    counts: { ...own, ...fromFiles },
    copies: held.map(([copy]) => copy),
    getThreads: facts.getThreads,
  };
}
