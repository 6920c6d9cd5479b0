import { mergeSaving, shrinkSaving } from "../../../core/policy/rules/heap/savings.ts";
import type { EngineCluster } from "../../stack/engine-cluster.ts";
import { liveHeap } from "../../stack/live-heap.ts";
import { engineAt } from "../../stack/node-engines.ts";
import { scratchFolder } from "../../stack/processes.ts";
import { engineVariables, shardwright } from "../../stack/shardwright.ts";
import { resourceOf } from "../resources.ts";
import { EVERY_TYPE } from "./field-types.ts";
import { awaitClosed, build, deleteAll, observe } from "./measured-node.ts";
import { PLAIN, type Shape } from "./shape.ts";
import { heading, megabytes, row } from "./table.ts";

const TOLERANCE = 0.25;

/** As a policy's remedy does: to one shard, with the default verification, and the source deleted. */
async function shrink(cluster: EngineCluster, names: string[]) {
  const requests = names.map((index) => resourceOf("ShrinkRequest", index, { index, shards: 1, cutover: "Replace" }));
  const input = requests.map((request) => JSON.stringify(request)).join("\n---\n");
  const run = shardwright(["run", "-f", "-", "--journal", scratchFolder("journal")], engineVariables(cluster), input);
  if ((await run.exited) !== 0) throw new Error(run.output());
  await awaitClosed(cluster);
}

async function merge(cluster: EngineCluster, names: string[]) {
  const { snapshot } = await observe(cluster);
  const sidecar = engineAt(cluster, cluster.nodes[0]);
  for (const { name, uuid } of snapshot.indices.filter(({ name }) => names.includes(name)))
    while (!(await sidecar.call("mergeIndex", { index: { name, uuid }, segments: 1 })).finished);
  await sidecar.close();
}

const REMEDIES = {
  Shrink: { apply: shrink, predict: (heap, index) => shrinkSaving(heap, index, 1, heap.prices) },
  Merge: { apply: merge, predict: (heap) => mergeSaving(heap, 1) },
};

const SMALL: Partial<Shape> = { fields: 1, types: ["textAndKeyword"], segments: 1, ids: true };
const CASES: [keyof typeof REMEDIES, string, Partial<Shape>][] = [
  ["Shrink", "6 small shards", { ...SMALL, indices: 8, shards: 6 }],
  ["Shrink", "12 small shards, read by id", { ...SMALL, indices: 4, shards: 12, fetched: true }],
  ["Shrink", "8 shards of 500 keywords", { shards: 8, segments: 1, fields: 500, indices: 3 }],
  ["Merge", "12 segments of every type, with deletes", { types: EVERY_TYPE, fields: 200, segments: 12, deletes: 0.5 }],
  [
    "Merge",
    "8 segments with a third of the fields",
    { types: ["keyword", "long"], fields: 900, fill: 0.3, segments: 8 },
  ],
];

/** What a remedy takes off the live heap, beside what was predicted and what the estimate then falls by. */
export async function savings(cluster: EngineCluster, { seed }: { seed: number }) {
  // A node's first shrinks load classes and start threads, which would count against the saving.
  await shrink(cluster, await build(cluster, { ...PLAIN, title: "first", shards: 6, segments: 1, indices: 1 }));
  await shrink(cluster, await build(cluster, { ...PLAIN, ...SMALL, title: "second", shards: 6 }));
  await deleteAll(cluster);

  heading("Remedy", "Freed, MB", "Predicted, MB", "Ratio", "Estimate's fall, MB", "Ratio", "Target");
  const measured: { met: boolean; [figure: string]: unknown }[] = [];
  for (const [remedy, title, differences] of CASES) {
    const names = await build(cluster, { ...PLAIN, ...differences, title: `${title} ${seed}` });
    const before = await observe(cluster);
    const heapBefore = await liveHeap(cluster);
    const predicted = before.snapshot.indices
      .map((index) => REMEDIES[remedy].predict(before.estimate.indices.get(index.name), index))
      .reduce((sum, bytes) => sum + bytes);
    await REMEDIES[remedy].apply(cluster, names);
    const fall = before.bytes - (await observe(cluster)).bytes;
    const freed = heapBefore - (await liveHeap(cluster));
    const met = [predicted, fall].every((bytes) => Math.abs(bytes / freed - 1) <= TOLERANCE);
    const figures = [predicted, fall].flatMap((bytes) => [megabytes(bytes), (bytes / freed).toFixed(2)]);
    row(`${remedy} of ${title}`, megabytes(freed), ...figures, met ? "met" : "MISS");
    measured.push({ remedy, title, freed, predicted, fall, met });
    await deleteAll(cluster);
  }
  return { measured, met: measured.every(({ met }) => met) };
}
