// Grows a real node in several ways, and prints the estimate's growth beside the live heap's.
// Usage: npm run bench:heap [-- ENGINE...]
import { cpus } from "node:os";
import { bytesOf } from "../../../core/heap/cost.ts";
import { observeHeap } from "../../../core/heap/observe.ts";
import { SnapshotCache, takeSnapshot } from "../../../core/cluster/snapshot/snapshot.ts";
import { engineClient } from "../../stack/engine-client.ts";
import { startEngineCluster, type EngineCluster } from "../../stack/engine-cluster.ts";
import { ENGINES, type EngineName } from "../../stack/engines.ts";
import { liveHeap, MEASURED_JVM } from "../../stack/live-heap.ts";
import { engineAt } from "../../stack/node-engines.ts";
import { GROWTHS, type Growth } from "./growths.ts";

/** The first few of a kind also pay for classes, threads and buffers. */
const WARM_UP_SHARE = 0.25;

const row = (...cells: unknown[]) => console.log(`| ${cells.join(" | ")} |`);
const whole = (number: number) => Math.round(number).toLocaleString("en");

async function withSidecar<T>(cluster: EngineCluster, use: (sidecar: ReturnType<typeof engineAt>) => Promise<T>) {
  const sidecar = engineAt(cluster, cluster.nodes[0]);
  return use(sidecar).finally(() => sidecar.close());
}

async function measure(cluster: EngineCluster) {
  const { nodes } = await withSidecar(cluster, async (sidecar) =>
    observeHeap(sidecar, await takeSnapshot(sidecar, new SnapshotCache())),
  );
  if (nodes[0].cost.unknown.length > 0) throw new Error(`Unknown parts: ${nodes[0].cost.unknown} (${nodes[0].unread})`);
  return { estimate: bytesOf(nodes[0].cost), heap: await liveHeap(cluster) };
}

/** Prints a row, and returns whether it meets its target. */
async function calibrate(cluster: EngineCluster, growth: Growth, name: string) {
  const engine = engineClient(cluster);
  const warmUps = Math.ceil(growth.times * WARM_UP_SHARE);
  await growth.prepare?.(engine, name);
  for (let number = 0; number < warmUps; number++) await growth.add(engine, name, number);
  const before = await measure(cluster);
  for (let number = 0; number < growth.times; number++) await growth.add(engine, name, warmUps + number);
  const after = await measure(cluster);

  const count = growth.times * growth.each;
  const [heap, estimate] = [after.heap - before.heap, after.estimate - before.estimate];
  const ratio = estimate / heap;
  const verdict = ratio < 1 ? "MISS: too low" : ratio > (growth.atMost ?? Infinity) ? "MISS: too high" : "met";
  row(growth.title, whole(count), whole(heap / count), whole(estimate / count), ratio.toFixed(2), verdict);
  return verdict === "met";
}

const asked = process.argv.slice(2);
const stranger = asked.find((name) => !Object.hasOwn(ENGINES, name));
if (stranger) {
  console.error(`There is no engine ${stranger}. Choose from: ${Object.keys(ENGINES).join(", ")}`);
  process.exit(2);
}

console.log(`${cpus().length} cores of ${cpus()[0].model}, Node ${process.versions.node}`);
for (const name of (asked.length > 0 ? asked : Object.keys(ENGINES)) as EngineName[]) {
  const { cluster, stop } = await startEngineCluster(name, { size: 1, jvm: MEASURED_JVM });
  try {
    console.log(`\n${ENGINES[name].title}\n`);
    row("Added", "Count", "Heap, bytes each", "Estimate", "Ratio", "Target");
    row(...Array(6).fill("---"));
    for (const [number, growth] of GROWTHS.entries())
      if (!(await calibrate(cluster, growth, `g${number}`))) process.exitCode = 1;
  } finally {
    await stop();
  }
}
