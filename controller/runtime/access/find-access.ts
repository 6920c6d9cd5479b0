import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Access } from "./access.ts";
import { podAccess } from "./pod.ts";

async function plainAccess(env: NodeJS.ProcessEnv): Promise<Access | undefined> {
  if (env.KUBECONFIG) return (await import("./token-kubeconfig.ts")).tokenAccess(env.KUBECONFIG);
  return env.HOME && existsSync(join(env.HOME, ".kube/config")) ? undefined : podAccess(env);
}

/**
 * `KUBECONFIG`, else `~/.kube/config`, else the pod's account. Even the client library's kubeconfig reader loads every
 * generated API, about 60 MB, so it is loaded only for what a bearer token can't do.
 */
export async function findAccess(): Promise<Access> {
  return (await plainAccess(process.env)) ?? (await import("./client-library.ts")).libraryAccess();
}
