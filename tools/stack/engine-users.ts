import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { engineClient } from "./engine-client.ts";
import type { EngineCluster } from "./engine-cluster.ts";
import { passwordHash } from "./engine-node.ts";
import { waitFor } from "./wait.ts";

/** Gives Elasticsearch a user with a role of its own. In files, since this build can't create the security index. */
export async function addUser(
  { nodes, credentials: admin }: EngineCluster,
  credentials: { username: string; password: string },
  role: object,
) {
  const { username, password } = credentials;
  const lines = {
    "roles.yml": `${username}: ${JSON.stringify(role)}`,
    users_roles: `${username}:${username}`,
    users: `${username}:${passwordHash(password)}`,
  };
  for (const { configDir } of nodes) {
    for (const [file, line] of Object.entries(lines)) appendFileSync(join(configDir, file), `${line}\n`);
  }
  async function hasRole(url: string) {
    if ((await engineClient({ url, credentials }).get("/_security/user/_privileges")).indices.length > 0) return true;
    // The files are read one after another, and a request in between has the engine remember the user without the role.
    for (const cache of ["realm/*", `role/${username}`])
      await engineClient({ url, credentials: admin }).post(`/_security/${cache}/_clear_cache`);
    return false;
  }
  await Promise.all(nodes.map(({ url }) => waitFor(`${url} to read the role`, () => hasRole(url))));
}
