import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { engineClient } from "./engine-client.ts";
import type { EngineCluster } from "./engine-cluster.ts";
import { installEngine } from "./engine-install.ts";

/** A JVM whose full collection leaves nothing dead behind, and keeps nothing that it could drop. */
export const MEASURED_JVM = [
  "-Xms1g",
  "-Xmx1g",
  "-XX:TieredStopAtLevel=1",
  "-XX:+UseSerialGC",
  "-XX:MarkSweepDeadRatio=0",
  "-XX:SoftRefLRUPolicyMSPerMB=0",
];

/** The bytes that the first node's heap holds after a full collection, in all and by class. */
export async function classHistogram(cluster: EngineCluster) {
  const { javaHome } = await installEngine(cluster.engine);
  // Elasticsearch's launcher runs the node as a child, so the engine is asked for the id.
  const { nodes } = await engineClient(cluster).get("/_nodes/_local/process");
  const [{ process }] = Object.values<{ process: { id: number } }>(nodes);
  const histogram = () =>
    promisify(execFile)(join(javaHome, "bin/jcmd"), [String(process.id), "GC.class_histogram"], { maxBuffer: 2 ** 26 });
  // The first collection hands objects to their cleaners, and the second takes them.
  await histogram();
  const { stdout } = await histogram();
  const total = /^Total\s+\d+\s+(\d+)/m.exec(stdout)?.[1];
  if (!total) throw new Error(`jcmd gave no histogram: ${stdout.slice(0, 500)}`);
  const classes = new Map<string, number>();
  for (const [, bytes, name] of stdout.matchAll(/^ *\d+: +\d+ +(\d+) +(\S+)/gm))
    classes.set(name, (classes.get(name) ?? 0) + Number(bytes));
  return { total: Number(total), classes };
}

export const liveHeap = async (cluster: EngineCluster) => (await classHistogram(cluster)).total;
