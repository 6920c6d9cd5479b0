import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { engineClient } from "./engine-client.ts";
import type { EngineCluster } from "./engine-cluster.ts";
import { passwordHash } from "./engine-node.ts";
import { ENGINES } from "./engines.ts";
import { waitFor } from "./wait.ts";

/** A user with a role of the same name, in Elasticsearch's form. */
export interface User {
  username: string;
  password: string;
  role: { cluster: string[]; indices: { names: string[]; privileges: string[] }[] };
}

/** In files, since this build can't create the security index. */
async function addToElasticsearch({ nodes, credentials: admin }: EngineCluster, users: User[]) {
  const lines = {
    "roles.yml": ({ username, role }: User) => `${username}: ${JSON.stringify(role)}\n`,
    users_roles: ({ username }: User) => `${username}:${username}\n`,
    users: ({ username, password }: User) => `${username}:${passwordHash(password)}\n`,
  };
  for (const { configDir } of nodes) {
    for (const [file, line] of Object.entries(lines)) appendFileSync(join(configDir, file), users.map(line).join(""));
  }
  async function hasRole(url: string, credentials: User) {
    const { cluster, indices } = await engineClient({ url, credentials }).get("/_security/user/_privileges");
    if (cluster.length + indices.length > 0) return true;
    // The files are read one after another, and a request in between has the engine remember the user without the role.
    for (const cache of ["realm/*", `role/${credentials.username}`])
      await engineClient({ url, credentials: admin }).post(`/_security/${cache}/_clear_cache`);
    return false;
  }
  await Promise.all(nodes.map(({ url }) => waitFor(`${url} to read the role`, () => hasRole(url, users.at(-1)!))));
}

async function addToOpenSearch(cluster: EngineCluster, users: User[]) {
  const add = (kind: string, valueOf: (user: User) => object) =>
    engineClient(cluster).patch(
      `/_plugins/_security/api/${kind}`,
      JSON.stringify(users.map((user) => ({ op: "add", path: `/${user.username}`, value: valueOf(user) }))),
    );
  // The plugin's sample files give every user a role.
  await engineClient(cluster).attempt("DELETE", "/_plugins/_security/api/rolesmapping/own_index");
  await add("roles", ({ role }) => ({
    cluster_permissions: role.cluster,
    index_permissions: role.indices.map(({ names, privileges, ...restrictions }) => ({
      index_patterns: names,
      allowed_actions: privileges,
      ...restrictions,
    })),
  }));
  await add("internalusers", ({ username, password }) => ({ password, opendistro_security_roles: [username] }));
}

export const addUsers = (cluster: EngineCluster, users: User[]) =>
  (ENGINES[cluster.engine].flavor === "Elasticsearch" ? addToElasticsearch : addToOpenSearch)(cluster, users);
