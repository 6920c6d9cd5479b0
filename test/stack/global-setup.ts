import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { TestProject } from "vitest/node";
import { startEngineCluster, type EngineCluster } from "./engine-cluster.ts";
import type { EngineName } from "./engines.ts";
import { installDefinitions } from "./kubectl.ts";
import { startKubernetes, type KubernetesAccess } from "./kubernetes.ts";
import { buildProject } from "./project.ts";

declare module "vitest" {
  export interface ProvidedContext {
    cluster: EngineCluster;
    kubernetes: KubernetesAccess;
  }
}

/** The cluster that `npm run engines` keeps up, or a new one. */
async function engineCluster(engine: EngineName) {
  const kept = process.env.SHARDWRIGHT_TEST_ENGINES && join(process.env.SHARDWRIGHT_TEST_ENGINES, `${engine}.json`);
  if (!kept || !existsSync(kept)) return startEngineCluster(engine);
  return { cluster: JSON.parse(readFileSync(kept, "utf8")) as EngineCluster, stop: async () => undefined };
}

export default async function setup(project: TestProject) {
  await buildProject();
  const kubernetes = await startKubernetes();
  const [engine] = await Promise.all([
    engineCluster(project.name as EngineName),
    installDefinitions(kubernetes.access),
  ]);
  project.provide("cluster", engine.cluster);
  project.provide("kubernetes", kubernetes.access);
  return async () => {
    await Promise.all([engine.stop(), kubernetes.stop()]);
  };
}
