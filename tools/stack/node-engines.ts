import { LocalEngine } from "../../engine-sidecar/local-engine.ts";
import { basicAuthorization } from "./engine-client.ts";
import type { EngineCluster } from "./engine-cluster.ts";

/** The sidecar's operations in this process, for one node. Without `dataDir` it is a gateway. */
export function engineAt({ credentials }: EngineCluster, { url, dataDir }: { url: string; dataDir?: string }) {
  const header = basicAuthorization(credentials);
  return new LocalEngine({ url, dataDir, authorization: header ? async () => header : undefined });
}
