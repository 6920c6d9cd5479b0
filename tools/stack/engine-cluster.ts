import { randomUUID } from "node:crypto";
import { certificate } from "./certificates.ts";
import { engineClient, type EngineAddress } from "./engine-client.ts";
import { installEngine } from "./engine-install.ts";
import { giveToEngine, prepareNode } from "./engine-node.ts";
import { ENGINES, type EngineName } from "./engines.ts";
import { freePort, LOOPBACK } from "./ports.ts";
import { scratchFolder } from "./processes.ts";
import { withProgress } from "./progress.ts";
import { NODE_NAME_IN_CERTIFICATE, PLUGIN_ADMIN } from "./security-plugin.ts";

/** A running cluster. Plain data, so that it can cross into test workers. */
export interface EngineCluster extends EngineAddress {
  engine: EngineName;
  nodes: { name: string; url: string; dataDir: string; configDir: string; pid: number }[];
  /** What a further node needs in order to join. */
  settings: Record<string, unknown>;
  snapshotFolder: string;
}

const ZONES = ["a", "b", "b"];

/** Starts `node-0` in zone `a`, and `node-1` and `node-2` in zone `b`. */
export async function startEngineCluster(
  engine: EngineName,
  { size = 3, jvm }: { size?: number; jvm?: string[] } = {},
) {
  await installEngine(engine);
  const isElasticsearch = ENGINES[engine].flavor === "Elasticsearch";
  const { secure } = ENGINES[engine];
  const credentials = secure && (isElasticsearch ? { username: "admin", password: randomUUID() } : PLUGIN_ADMIN);
  const shared = secure && !isElasticsearch ? await certificate(NODE_NAME_IN_CERTIFICATE) : undefined;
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

  return withProgress(`Starting ${size} nodes of ${ENGINES[engine].title}`, async () => {
    const nodes = await Promise.all(
      names.map(async (name, number) => {
        const own = { ...settings, ...bootstrap, "node.attr.zone": ZONES[number % ZONES.length] };
        const node = await prepareNode({
          engine,
          name,
          transportPort: transportPorts[number],
          settings: own,
          credentials,
          certificate: shared,
          jvm,
        });
        return { ...node, process: node.start() };
      }),
    );
    const stop = () => Promise.all(nodes.map((node) => node.process.stop()));
    try {
      await Promise.all(nodes.map((node) => joined(node, credentials, size)));
    } catch (error) {
      await stop();
      throw error;
    }
    const cluster: EngineCluster = {
      engine,
      url: nodes[0].url,
      credentials,
      settings,
      snapshotFolder,
      nodes: nodes.map(({ name, url, dataDir, configDir, process }) => ({
        name,
        url,
        dataDir,
        configDir,
        pid: process.child.pid!,
      })),
    };
    return { cluster, stop };
  });
}

type PreparedNode = Awaited<ReturnType<typeof prepareNode>>;
type StartedNode = PreparedNode & { process: ReturnType<PreparedNode["start"]> };

function joined({ name, url, process }: StartedNode, credentials: EngineAddress["credentials"], size: number) {
  const client = engineClient({ url, credentials });
  return process.ready(`${name} to join`, () => client.get(`/_cluster/health?wait_for_nodes=${size}&timeout=2s`));
}

/** A data node that a test may stop and start without harming the shared ones. It joins on `start`. */
export async function spareNode(cluster: EngineCluster, name: string, extra: Record<string, unknown> = {}) {
  const { engine, credentials } = cluster;
  const settings = { ...cluster.settings, "node.roles": ["data"], "node.attr.zone": "a", ...extra };
  const node = await prepareNode({ engine, name, transportPort: await freePort(), settings, credentials });
  let process: StartedNode["process"] | undefined;
  return {
    name,
    async start() {
      if (!process?.running()) process = node.start();
      await joined({ ...node, process }, credentials, cluster.nodes.length + 1);
    },
    signal: (signal: NodeJS.Signals) => process?.signal(signal),
    async stop() {
      await process?.stop();
      await engineClient(cluster).get(`/_cluster/health?wait_for_nodes=${cluster.nodes.length}&timeout=60s`);
    },
  };
}
