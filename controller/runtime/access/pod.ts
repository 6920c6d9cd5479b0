import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { isIPv6 } from "node:net";
import { join } from "node:path";
import type { Access } from "./access.ts";

const ACCOUNT_FOLDER = "/var/run/secrets/kubernetes.io/serviceaccount";

/** The pod's own account. `undefined` outside a pod. */
export async function podAccess(env: NodeJS.ProcessEnv, folder = ACCOUNT_FOLDER): Promise<Access | undefined> {
  const { KUBERNETES_SERVICE_HOST: host, KUBERNETES_SERVICE_PORT: port = "" } = env;
  const has = (name: string): boolean => existsSync(join(folder, name));
  const read = async (name: string): Promise<string> => (await readFile(join(folder, name), "utf8")).trim();
  if (!host || !["token", "ca.crt", "namespace"].every(has)) return undefined;
  // The client library speaks plain HTTP to these ports, so they are left to it.
  if (["", "80", "8001", "8080"].includes(port)) return undefined;
  return {
    server: new URL(`https://${isIPv6(host) ? `[${host}]` : host}:${port}`),
    namespace: await read("namespace"),
    options: async () => ({ ca: await read("ca.crt"), headers: { authorization: `Bearer ${await read("token")}` } }),
  };
}
