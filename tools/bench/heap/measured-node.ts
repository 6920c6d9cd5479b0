import { readdirSync } from "node:fs";
import { join } from "node:path";
import { bytesOf } from "../../../core/heap/cost.ts";
import type { IndexHeap } from "../../../core/heap/estimate.ts";
import type { Counts } from "../../../core/heap/prices.ts";
import { Observer } from "../../../core/cluster/observer.ts";
import { SYSTEM_CLOCK } from "../../../platform/scheduling/system-clock.ts";
import { engineClient } from "../../stack/engine-client.ts";
import type { EngineCluster } from "../../stack/engine-cluster.ts";
import { classHistogram } from "../../stack/live-heap.ts";
import { engineAt } from "../../stack/node-engines.ts";
import { waitFor } from "../../stack/wait.ts";
import { EVERY_TYPE } from "./field-types.ts";
import { buildIndex, PLAIN, type Shape } from "./shape.ts";

const CLASSES_KEPT = 25;

/** The estimate, as a controller with a sidecar on the node would make it. */
export async function observe(cluster: EngineCluster) {
  const sidecar = engineAt(cluster, cluster.nodes[0]);
  try {
    const observer = new Observer(sidecar, SYSTEM_CLOCK);
    const snapshot = await observer.snapshot();
    const estimate = await observer.heapAt(snapshot);
    const [{ cost, unread }] = estimate.nodes;
    if (cost.unknown.length > 0) throw new Error(`Unknown parts: ${cost.unknown} (${unread})`);
    return { snapshot, estimate, cost, bytes: bytesOf(cost) };
  } finally {
    await sidecar.close();
  }
}

/** Gives the names of the indices. */
export async function build(cluster: EngineCluster, shape: Shape) {
  const stem = shape.title.toLowerCase().replace(/[^a-z0-9]+/g, "-");
  const names = Array.from({ length: shape.indices }, (_, number) => `${stem}-${number}`);
  for (const name of names) await buildIndex(engineClient(cluster), name, shape);
  return names;
}

/** Elasticsearch closes a deleted index's shards after it has answered. Their folder goes last. */
export async function awaitClosed(cluster: EngineCluster) {
  const folder = join(cluster.nodes[0].dataDir, cluster.engine === "elasticsearch-8" ? "" : "nodes/0", "indices");
  const uuids = (await engineClient(cluster).get("/_cat/indices?format=json&h=uuid")).map(({ uuid }) => uuid);
  await waitFor("deleted indices to close", () => readdirSync(folder).every((uuid) => uuids.includes(uuid)));
}

export async function deleteAll(cluster: EngineCluster) {
  const engine = engineClient(cluster);
  const names = (await engine.get("/_cat/indices?format=json&h=index")).map(({ index }) => index);
  while (names.length > 0) await engine.delete(`/${names.splice(0, 40).join(",")}`);
  await awaitClosed(cluster);
}

/** A node's first use of anything also pays for classes, threads and buffers. */
export async function warmUp(cluster: EngineCluster) {
  const everything = { shards: 2, segments: 2, deletes: 1, objects: 2, nested: 2, reopened: true, fetched: true };
  await build(cluster, { ...PLAIN, ...everything, title: "warm-up", indices: 1, types: EVERY_TYPE, termLength: 300 });
  await observe(cluster);
  await deleteAll(cluster);
}

function countsOf(indices: IndexHeap[]): Counts {
  const footprints = indices.flatMap((index) => [...index.footprints.values()]);
  const copies = footprints.flatMap((footprint) => footprint.copies);
  const sum: Counts = { indexMetadata: indices.length, shard: copies.length };
  for (const { counts } of [...footprints, ...copies])
    for (const [key, count] of Object.entries(counts)) if (count) sum[key] = (sum[key] ?? 0) + Math.round(count);
  return sum;
}

/**
 * Builds a shape on an empty node, and takes as its heap what deleting it sets free. The growth would also count the
 * node's pools of buffers, which stay, and belong to the baseline.
 */
export async function measure(cluster: EngineCluster, shape: Shape) {
  await build(cluster, shape);
  const { estimate, cost, bytes } = await observe(cluster);
  const full = await classHistogram(cluster);
  await deleteAll(cluster);
  const empty = await classHistogram(cluster);
  const classes = [...full.classes].map(([name, held]) => [name, held - (empty.classes.get(name) ?? 0)] as const);
  return {
    title: shape.title,
    heap: full.total - empty.total,
    emptyHeap: empty.total,
    counts: countsOf([...estimate.indices.values()]),
    mappingBytes: (cost.known.clusterState ?? 0) - estimate.indices.size * estimate.prices.indexMetadata,
    estimate: bytes,
    parts: cost.known,
    classes: Object.fromEntries(classes.sort(([, a], [, b]) => b - a).slice(0, CLASSES_KEPT)),
  };
}

export type Measurement = Awaited<ReturnType<typeof measure>>;
