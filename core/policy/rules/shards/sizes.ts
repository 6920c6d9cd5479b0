import type { Violation } from "../../../../crds/index-policy.ts";
import { shardSizing, type ShardSizing } from "../../../../crds/index-policy/shards.ts";
import { formatBytes } from "../../../../crds/units.ts";
import type { IndexSnapshot } from "../../../cluster/snapshot/snapshot.ts";
import { primariesOf } from "../../../cluster/snapshot/write-activity.ts";
import { fewestByShrink, type Load } from "../../../index/shard-count.ts";
import { bytesOf } from "./spec-values.ts";

export const DEFAULT_SIZING = shardSizing.parse({});

export interface Bounds {
  minBytes: number;
  maxBytes: number;
  maxDocs: number;
}

export function boundsOf({ minSize, maxSize, maxDocs }: ShardSizing): Bounds {
  return { minBytes: bytesOf(minSize), maxBytes: bytesOf(maxSize), maxDocs };
}

export function totalOf(parts: Load[]): Load {
  return {
    bytes: parts.reduce((sum, part) => sum + part.bytes, 0),
    documents: parts.reduce((sum, part) => sum + part.documents, 0),
  };
}

/** An open index whose primaries all answered. */
export interface MeasuredIndex {
  index: IndexSnapshot;
  primaries: Load[];
  total: Load;
}

/** Leaves out the indices whose size is not known. */
export function measure(indices: IndexSnapshot[]): MeasuredIndex[] {
  const measured: MeasuredIndex[] = [];
  for (const index of indices) {
    const primaries = primariesOf(index);
    if (primaries) measured.push({ index, primaries, total: totalOf(primaries) });
  }
  return measured;
}

/**
 * The primaries' sizes without their deleted documents. Each shard of a split starts with all the files of its source,
 * so going by the files would split it again and again.
 */
export function liveLoads(index: IndexSnapshot): Load[] {
  return (primariesOf(index) ?? []).map(({ bytes, documents, deleted = 0 }) => ({
    documents,
    bytes: deleted > 0 ? (bytes * documents) / (documents + deleted) : bytes,
  }));
}

/** The fewest shards that a shrink can reach with each one within `maxSize` and `maxDocs`. Its own count if none. */
export function fewestShards(index: IndexSnapshot, sizing: ShardSizing = DEFAULT_SIZING): number {
  const primaries = index.shards > 1 ? primariesOf(index) : undefined;
  if (!primaries) return index.shards;
  return fewestByShrink(index, primaries, { bytes: bytesOf(sizing.maxSize), documents: sizing.maxDocs });
}

/** To three digits, so that a few bytes more or less don't rewrite the status. */
export function rounded(amount: number, round = Math.ceil): number {
  const step = 10 ** Math.max(String(Math.floor(amount)).length - 3, 0);
  return round(amount / step) * step;
}

/** One violation for each upper bound that a shard has passed. */
export function oversizeViolations({ index, primaries }: MeasuredIndex, { maxBytes, maxDocs }: Bounds): Violation[] {
  const bytes = Math.max(...primaries.map((shard) => shard.bytes));
  const documents = Math.max(...primaries.map((shard) => shard.documents));
  const violations: Violation[] = [];
  if (bytes > maxBytes) {
    const message = `Its largest shard holds ${formatBytes(rounded(bytes))}, over ${formatBytes(maxBytes)}`;
    violations.push({ index: index.name, rule: "shards.maxSize", actual: rounded(bytes), limit: maxBytes, message });
  }
  if (documents > maxDocs) {
    const message = `Its largest shard holds ${rounded(documents)} documents, over ${maxDocs}`;
    violations.push({ index: index.name, rule: "shards.maxDocs", actual: rounded(documents), limit: maxDocs, message });
  }
  return violations;
}
