import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "yaml";
import { engineClient } from "./engine-client.ts";
import { startEngineCluster } from "./engine-cluster.ts";
import { ENGINES, type EngineName } from "./engines.ts";
import { installDefinitions, kubectl } from "./kubectl.ts";
import { kubernetesClient } from "./kubernetes-client.ts";
import { startKubernetes } from "./kubernetes.ts";
import { withProgress } from "./progress.ts";
import { buildProject, PROJECT_ROOT } from "./project.ts";
import { startController, startSidecar } from "./shardwright.ts";
import { findJava, suitableJava } from "./toolchains.ts";

export function newestOpenSearch(): EngineName {
  const name = suitableJava(ENGINES["opensearch-3"]) ? "opensearch-3" : "opensearch-2";
  // Before the long builds, so that a missing Java shows at once.
  findJava(ENGINES[name]);
  return name;
}

/** Kubernetes, a search cluster with a sidecar beside each node, the controller, and a Ready SearchCluster named `logs`. */
export async function startEverything(name: EngineName, options: Parameters<typeof startEngineCluster>[1] = {}) {
  await withProgress("Compiling Shardwright", buildProject);
  const kubernetes = await startKubernetes();
  const { access } = kubernetes;
  const [engines] = await Promise.all([startEngineCluster(name, options), installDefinitions(access)]);
  const { cluster } = engines;

  const token = randomUUID();
  const sidecars = await Promise.all(
    cluster.nodes.map(({ url, dataDir }) =>
      startSidecar({ engine: { ...cluster, url }, token, flags: [`--data-dir=${dataDir}`] }),
    ),
  );
  const controller = await startController({ kubeconfig: access.kubeconfig, elect: true });
  const kube = kubernetesClient(access, "default");
  await kube.create("secrets", {
    metadata: { name: "logs-sidecar", labels: { "shardwright.dev/sidecar": "true" } },
    stringData: { token },
  });

  // The sidecars took free ports, and not the one in the example.
  const searchCluster = parse(readFileSync(join(PROJECT_ROOT, "examples/search-cluster.yaml"), "utf8"));
  searchCluster.spec.sidecars.urls = sidecars.map(({ url }) => url);
  await kubectl(access, ["apply", "-f", "-"], JSON.stringify(searchCluster));
  await kubectl(access, ["wait", "--for=condition=Ready", "searchcluster/logs", "--timeout=120s"]);
  const stop = () => Promise.all([controller, ...sidecars, engines, kubernetes].map((server) => server.stop()));
  return { stop, access, token, cluster, sidecars, controller, kube, engine: engineClient(cluster) };
}
