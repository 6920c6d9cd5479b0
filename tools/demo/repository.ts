import { join } from "node:path";
import type { EngineClient } from "../stack/engine-client.ts";
import type { EngineCluster } from "../stack/engine-cluster.ts";

/** The examples and the guides use this name. */
export const REPOSITORY = "backups";

/** Gives the cluster a snapshot repository, in the folder that its nodes share. */
export function addRepository({ engine, cluster }: { engine: EngineClient; cluster: EngineCluster }) {
  const settings = { location: join(cluster.snapshotFolder, REPOSITORY) };
  return engine.put(`/_snapshot/${REPOSITORY}`, { type: "fs", settings });
}
