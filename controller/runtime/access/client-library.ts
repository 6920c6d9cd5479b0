import { KubeConfig } from "@kubernetes/client-node/dist/config.js";
import type { Access } from "./access.ts";

/** Whatever the client library finds: merged kubeconfigs, client certificates, login plugins, proxies. */
export function libraryAccess(): Access {
  const config = new KubeConfig();
  config.loadFromDefault();
  const cluster = config.getCurrentCluster();
  // The library's last resort is a port of this machine, which nobody asked for.
  if (!cluster || config.getCurrentContext() === "loaded-context")
    throw new Error("No Kubernetes cluster is configured. Set KUBECONFIG, or run in a pod");
  return {
    server: new URL(cluster.server),
    namespace: config.getContextObject(config.getCurrentContext())?.namespace ?? "default",
    async options() {
      const options: Awaited<ReturnType<Access["options"]>> = { headers: {} };
      await config.applyToHTTPSOptions(options);
      return cluster.proxyUrl ? options : { ...options, agent: undefined };
    },
  };
}
