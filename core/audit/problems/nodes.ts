import { DEFAULT_HEAP_LIMITS } from "../../../crds/search-cluster-heap.ts";
import { formatBytes } from "../../../crds/units.ts";
import { findBreaches } from "../../heap/budget.ts";
import { budgetOf, nodeFigures } from "../../heap/figures.ts";
import { sum } from "../../sum.ts";
import { listed } from "../../wording.ts";
import { isTaken, shardsFreedBy } from "../recommendations.ts";
import type { ProblemFinder, Problem } from "./problem.ts";

export const disks: ProblemFinder = ({ allocation, snapshot }) =>
  allocation.nodes.flatMap(({ id, name, disk }): Problem[] => {
    if (!disk || disk.freeBytes >= disk.reservedBytes) return [];
    const { freeBytes, reservedBytes, floodBytes = 0 } = disk;
    const bytesThere = snapshot.indices.map(({ name: index, copies }) => ({
      index,
      bytes: sum(copies.filter(({ node }) => node === id).map(({ bytes }) => bytes)),
    }));
    const there = bytesThere.filter(({ bytes }) => bytes > 0).sort((a, b) => b.bytes - a.bytes);
    const isFlooded = freeBytes < floodBytes;
    return [
      {
        urgency: isFlooded ? "Now" : "Soon",
        kind: "DiskWatermark",
        title: `The disk of ${name} is past ${isFlooded ? "the flood stage" : "a watermark"}: ${formatBytes(freeBytes)} free`,
        cause: `The largest indices there are ${listed(there.map(({ index, bytes }) => `${index} (${formatBytes(bytes)})`)) || "none"}.`,
        effect: isFlooded
          ? "The engine blocks writes to every index that has a shard on that node."
          : `The node gets no new replicas. After ${formatBytes(freeBytes - floodBytes)} more, the engine blocks writes to its indices.`,
        remedy:
          "Delete indices that you no longer need, or add disk. The engine then lifts its blocks by itself. A shrink frees no disk.",
        gain: `${formatBytes(reservedBytes - freeBytes)} more free takes it under every watermark`,
        indices: there.map(({ index }) => index),
      },
    ];
  });

export const heap: ProblemFinder = ({ heap: estimate, cluster }, recommendations) => {
  const limits = cluster.spec.heap ?? DEFAULT_HEAP_LIMITS;
  if (!estimate) return [];
  const figures = nodeFigures(estimate, limits);
  const breaches = findBreaches(estimate, figures, limits);
  const worst = figures.find(({ name }) => name === breaches[0]?.node);
  if (!worst) return [];
  const assumed = worst.parts.baseline ?? 0;
  const budget = budgetOf(worst, limits);
  const isByAssumption = breaches.every(({ reason }) => reason === "OverBudget") && assumed > budget;
  const shares = `Its indices are estimated to take ${formatBytes(worst.estimateBytes - assumed)}, and ${formatBytes(assumed)} are assumed for the engine itself.`;
  const freed = shardsFreedBy(recommendations.filter(isTaken));
  const remedy = isByAssumption
    ? "The assumption alone passes the budget. Give the nodes more heap, or set a heap.baseline that fits them in the SearchCluster."
    : `Have fewer shards and fields, or give the nodes more heap.${freed > 0 ? " The YAML makes a start." : ""}`;
  return [
    {
      urgency: isByAssumption ? "Wasteful" : "Soon",
      kind: "Heap",
      title: `Too much for the heap of ${listed([...new Set(breaches.map(({ node }) => node))])}`,
      cause: `${breaches[0]?.message ?? ""}. ${shares}`,
      effect: "A node that runs short of heap refuses requests, and in the end it stops.",
      remedy,
      gain: freed > 0 && !isByAssumption ? `${freed} fewer shards` : undefined,
      indices: [],
    },
  ];
};
