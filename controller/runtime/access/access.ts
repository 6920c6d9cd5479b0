import type { RequestOptions } from "node:https";

/** Where the API server is, and who we are to it. */
export interface Access {
  server: URL;
  /** The pod's namespace, or the kubeconfig's. */
  namespace: string;
  /** For one request. Asked each time, since tokens and certificates rotate. Only a proxy brings an `agent`. */
  options(): Promise<Omit<RequestOptions, "headers"> & { headers: Record<string, string> }>;
}
