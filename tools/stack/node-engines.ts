import { LocalEngine } from "../../engine-sidecar/local-engine.ts";
import type { EngineCluster } from "./engine-cluster.ts";

/** The sidecar's operations in this process, for one node. Without `dataDir` it is a gateway. */
export function engineAt({ credentials }: EngineCluster, { url, dataDir }: { url: string; dataDir?: string }) {
  const login = credentials && Buffer.from(`${credentials.username}:${credentials.password}`).toString("base64");
  return new LocalEngine({ url, dataDir, authorization: login ? async () => `Basic ${login}` : undefined });
}
