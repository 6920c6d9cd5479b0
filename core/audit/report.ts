import { DEFAULT_HEAP_LIMITS, type HeapParts, type IndexHeapStatus } from "../../crds/search-cluster-heap.ts";
import { budgetOf, indexFigures, nodeFigures } from "../heap/figures.ts";
import { fieldFindings, shardFindings, unmeasured, type FieldFinding, type ShardFinding } from "./findings.ts";
import type { Inspection } from "./inspection.ts";
import type { Problem } from "./problems/problem.ts";
import { problemsOf } from "./problems/table.ts";
import { remediesFor, type Remedy } from "./remedies.ts";
import { isTaken, recommendationsFor } from "./recommendations.ts";

/** The upper ends of the classes into which shards are sorted by their size. */
export const SIZE_CLASSES = [100 * 2 ** 20, 2 ** 30, 10 * 2 ** 30, 50 * 2 ** 30, Infinity];

/** What was measured, what is estimated and what is only assumed, kept apart. */
export interface NodeFinding {
  name: string;
  measured: { heapBytes: number; heapUsedBytes?: number; shardsBySize: number[] };
  /** What its indices take. With a part unknown, `bytes` is a floor. */
  estimated: { bytes: number; parts: HeapParts };
  assumed: { baselineBytes: number };
  budgetBytes: number;
}

export interface Findings {
  /** How many indices were judged, and how many of them break each rule. The tables have only the worst. */
  totals: { indices: number; tooManyFields: number; wrongShardSize: number };
  problems: Problem[];
  unmeasured: string[];
  nodes: NodeFinding[];
  heap: IndexHeapStatus[];
  fields: FieldFinding[];
  shards: ShardFinding[];
}

function nodeFindings({ heap, cluster, snapshot }: Inspection): NodeFinding[] {
  if (!heap) return [];
  const limits = cluster.spec.heap ?? DEFAULT_HEAP_LIMITS;
  const bySize = new Map(heap.nodes.map(({ id }) => [id, SIZE_CLASSES.map(() => 0)]));
  for (const { node, bytes } of snapshot.indices.flatMap(({ copies }) => copies)) {
    const counts = bySize.get(node) ?? [];
    const at = SIZE_CLASSES.findIndex((most) => bytes < most);
    counts[at] = (counts[at] ?? 0) + 1;
  }
  return nodeFigures(heap, limits).map(({ name, heapBytes, estimateBytes, parts: { baseline = 0, ...parts } }, at) => ({
    name,
    measured: {
      heapBytes,
      heapUsedBytes: heap.nodes[at]?.heapUsedBytes,
      shardsBySize: bySize.get(heap.nodes[at]?.id ?? "") ?? [],
    },
    estimated: { bytes: estimateBytes - baseline, parts },
    assumed: { baselineBytes: baseline },
    budgetBytes: budgetOf({ heapBytes }, limits),
  }));
}

function heapPerIndex({ heap, indices }: Inspection): IndexHeapStatus[] {
  if (!heap) return [];
  const names = new Set(indices.map(({ name }) => name));
  const audited = new Map([...heap.indices].filter(([name]) => names.has(name)));
  return indexFigures({ ...heap, indices: audited }, Infinity).sort((a, b) => b.estimateBytes - a.estimateBytes);
}

/** Pure. Each table has the `top` worst indices; the problems and the remedies cover all. */
export function reportOn(inspection: Inspection, top: number): { findings: Findings; remedies: Remedy[] } {
  const fields = fieldFindings(inspection);
  const shards = shardFindings(inspection);
  const recommendations = recommendationsFor(inspection);
  const findings = {
    totals: {
      indices: inspection.indices.length,
      tooManyFields: fields.filter(({ verdict }) => verdict === "Over").length,
      wrongShardSize: shards.length,
    },
    problems: problemsOf(inspection, recommendations),
    unmeasured: unmeasured(inspection),
    nodes: nodeFindings(inspection),
    heap: heapPerIndex(inspection).slice(0, top),
    fields: fields.slice(0, top),
    shards: shards.slice(0, top),
  };
  return { findings, remedies: remediesFor(recommendations.filter(isTaken), inspection, findings.problems) };
}
