import { randomUUID } from "node:crypto";
import { certificate } from "./certificates.ts";
import { engineClient, type EngineAddress } from "./engine-client.ts";
import { installEngine } from "./engine-install.ts";
import { giveToEngine, prepareNode } from "./engine-node.ts";
import { ENGINES, type EngineName } from "./engines.ts";
import { freePort, LOOPBACK } from "./ports.ts";
import { scratchFolder, type Process } from "./processes.ts";
import { withProgress } from "./progress.ts";
import { NODE_NAME_IN_CERTIFICATE, PLUGIN_ADMIN } from "./security-plugin.ts";
import { canShareJvm, startSharedJvm } from "./shared-jvm.ts";

/** A running cluster. Plain data, so that it can cross into test workers. */
export interface EngineCluster extends EngineAddress {
  engine: EngineName;
  /** A node has a `pid` if it is a process of its own. */
  nodes: { name: string; url: string; dataDir: string; configDir: string; pid?: number }[];
  /** What a further node needs in order to join. */
  settings: Record<string, unknown>;
  snapshotFolder: string;
}

const ZONES = ["a", "b", "b"];

interface ClusterOptions {
  size?: number;
  jvm?: string[];
}

/** Lays out `node-0` in zone `a`, and `node-1` and `node-2` in zone `b`. */
async function prepareCluster(engine: EngineName, { size = 3, jvm }: ClusterOptions = {}) {
  await installEngine(engine);
  const isElasticsearch = ENGINES[engine].flavor === "Elasticsearch";
  const { secure } = ENGINES[engine];
  const admin = isElasticsearch ? { username: "admin", password: randomUUID() } : PLUGIN_ADMIN;
  const credentials = secure ? admin : undefined;
  const nodeCertificate = secure && !isElasticsearch ? await certificate(NODE_NAME_IN_CERTIFICATE) : undefined;
  const names = Array.from({ length: size }, (_, number) => `node-${number}`);
  const transportPorts = await Promise.all(names.map(freePort));
  const snapshotFolder = scratchFolder("snapshots");
  await giveToEngine(snapshotFolder);
  const settings = {
    "cluster.name": `test-${randomUUID().slice(0, 8)}`,
    "discovery.seed_hosts": transportPorts.map((port) => `${LOOPBACK}:${port}`),
    "path.repo": snapshotFolder,
    // In bytes, because a shared disk may already be past the default percentages.
    "cluster.routing.allocation.disk.watermark.low": "300mb",
    "cluster.routing.allocation.disk.watermark.high": "200mb",
    "cluster.routing.allocation.disk.watermark.flood_stage": "100mb",
    // The test JVM collects late, which this breaker would take for a full heap.
    "indices.breaker.total.use_real_memory": false,
    ...(isElasticsearch && { "xpack.security.enabled": true, "resource.reload.interval.high": "500ms" }),
  };
  const bootstrap = { [`cluster.initial_${isElasticsearch ? "master" : "cluster_manager"}_nodes`]: names };

  const nodes = await Promise.all(
    names.map((name, number) =>
      prepareNode({
        engine,
        name,
        transportPort: transportPorts[number],
        settings: { ...settings, ...bootstrap, "node.attr.zone": ZONES[number % ZONES.length] },
        credentials,
        certificate: nodeCertificate,
        jvm,
      }),
    ),
  );
  const cluster: EngineCluster = {
    engine,
    url: nodes[0].url,
    credentials,
    settings,
    snapshotFolder,
    nodes: nodes.map(({ name, url, dataDir, configDir }) => ({ name, url, dataDir, configDir })),
  };
  return { cluster, nodes };
}

function waitToJoin(process: Process, node: { name: string; url: string }, cluster: EngineCluster, size: number) {
  const client = engineClient({ url: node.url, credentials: cluster.credentials });
  return process.ready(`${node.name} to join`, () => client.get(`/_cluster/health?wait_for_nodes=${size}&timeout=2s`));
}

/** Starts a cluster whose nodes are processes of their own. */
export async function startEngineCluster(engine: EngineName, options: ClusterOptions = {}) {
  const { cluster, nodes } = await prepareCluster(engine, options);
  const processes = nodes.map((node) => node.start());
  for (const [number, node] of cluster.nodes.entries()) node.pid = processes[number].child.pid;
  const stop = () => Promise.all(processes.map((process) => process.stop()));
  try {
    await withProgress(`Starting ${nodes.length} nodes of ${ENGINES[engine].title}`, () =>
      Promise.all(nodes.map((node, number) => waitToJoin(processes[number], node, cluster, nodes.length))),
    );
  } catch (error) {
    await stop();
    throw error;
  }
  return { cluster, stop };
}

async function startClustersInOneJvm(engine: EngineName, count: number) {
  const prepared = await Promise.all(Array.from({ length: count }, () => prepareCluster(engine)));
  const clusters = prepared.map(({ cluster }) => cluster);
  const configDirs = clusters.flatMap(({ nodes }) => nodes.map((node) => node.configDir));
  const jvm = await startSharedJvm(engine, configDirs);
  try {
    await withProgress(`Starting ${configDirs.length} nodes of ${ENGINES[engine].title}`, async () => {
      for (const cluster of clusters)
        for (const node of cluster.nodes) await waitToJoin(jvm, node, cluster, cluster.nodes.length);
    });
  } catch (error) {
    await jvm.stop();
    throw error;
  }
  return { clusters, stop: () => jvm.stop() };
}

/** Starts a cluster for each of so many test workers, in one JVM where the engine allows it. */
export async function startTestClusters(engine: EngineName, count: number) {
  if (canShareJvm(engine)) return startClustersInOneJvm(engine, count);
  const started = await Promise.all(Array.from({ length: count }, () => startEngineCluster(engine)));
  return {
    clusters: started.map(({ cluster }) => cluster),
    stop: () => Promise.all(started.map(({ stop }) => stop())),
  };
}

/** A data node that a test may stop and start without harming the shared ones. It joins on `start`. */
export async function spareNode(cluster: EngineCluster, name: string, extra: Record<string, unknown> = {}) {
  const { engine, credentials } = cluster;
  const settings = { ...cluster.settings, "node.roles": ["data"], "node.attr.zone": "a", ...extra };
  const node = await prepareNode({ engine, name, transportPort: await freePort(), settings, credentials });
  let process: Process | undefined;
  return {
    name,
    async start() {
      if (!process?.running()) process = node.start();
      await waitToJoin(process, node, cluster, cluster.nodes.length + 1);
    },
    signal: (signal: NodeJS.Signals) => process?.signal(signal),
    async stop() {
      await process?.stop();
      await engineClient(cluster).get(`/_cluster/health?wait_for_nodes=${cluster.nodes.length}&timeout=60s`);
    },
  };
}
