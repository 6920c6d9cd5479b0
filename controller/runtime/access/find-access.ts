import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Access } from "./access.ts";
import { podAccess } from "./pod.ts";

/** Access by a bearer token alone, or `undefined` if the configuration needs more. */
async function bearerAccess(env: NodeJS.ProcessEnv): Promise<Access | undefined> {
  if (env.KUBECONFIG) return (await import("./token-kubeconfig.ts")).tokenAccess(env.KUBECONFIG);
  if (env.HOME && existsSync(join(env.HOME, ".kube/config"))) return undefined;
  return podAccess(env);
}

/**
 * `KUBECONFIG`, else `~/.kube/config`, else the pod's account. Even the client library's kubeconfig reader loads every
 * generated API, about 60 MB, so it is loaded only for what a bearer token can't do.
 */
export async function findAccess(): Promise<Access> {
  const access = await bearerAccess(process.env);
  if (access) return access;
  const { libraryAccess } = await import("./client-library.ts");
  return libraryAccess();
}
