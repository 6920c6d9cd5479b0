import { isIP, isIPv6 } from "node:net";
import { z } from "zod";
import { SECRET_LABEL, type SearchCluster } from "../../crds/search-cluster.ts";
import { selectorText } from "../../engine-sidecar/client/pod-selector.ts";
import { OperationError } from "../../engine-sidecar/contract/errors.ts";
import { apiPath, type KubernetesApi } from "../runtime/kubernetes-api.ts";

type Sidecars = SearchCluster["spec"]["sidecars"];

/** Where a cluster's sidecars are now, and what they expect. */
export interface SidecarAccess {
  urls: string[];
  token: string;
  ca?: string;
}

const pod = z.object({
  metadata: z.object({ deletionTimestamp: z.string().optional() }),
  status: z.object({ phase: z.string().optional(), podIP: z.string().optional() }),
});
const secret = z.object({ data: z.record(z.string(), z.string()).default({}) });

async function sidecarUrls(
  api: KubernetesApi,
  namespace: string,
  { urls, podSelector = {}, port, tls }: Sidecars,
): Promise<string[]> {
  if (urls) {
    const bad = urls.find((url) => !URL.canParse(url) || (tls && !url.startsWith("https:")));
    if (bad)
      throw new OperationError(
        "Invalid",
        `sidecars.urls: ${bad} is not ${tls ? "an https URL, which sidecars.tls asks for" : "a URL"}`,
      );
    return urls;
  }
  const labelSelector = selectorText(podSelector);
  const { items } = await api.send(
    { path: apiPath("v1", "pods", namespace), query: { labelSelector } },
    z.object({ items: z.array(pod) }),
  );
  // A pod's readiness describes the engine, so the sidecar of an unready pod may still work.
  const running = items.filter(
    ({ status }) => isIP(status.podIP ?? "") && !["Succeeded", "Failed"].includes(status.phase ?? ""),
  );
  const staying = running.filter(({ metadata }) => !metadata.deletionTimestamp);
  // If only pods that are being deleted are left, they may still serve a rollback.
  const addresses = (staying.length > 0 ? staying : running).map(({ status }) => status.podIP ?? "");
  if (addresses.length === 0)
    throw new OperationError("Unreachable", `No running pod matches ${labelSelector || "the podSelector"}`);
  return addresses.map((ip) => `${tls ? "https" : "http"}://${isIPv6(ip) ? `[${ip}]` : ip}:${port}`);
}

/** Asks by label, so that any other Secret never even reaches this process. */
async function readSecret(
  api: KubernetesApi,
  namespace: string,
  name: string,
  key: string,
  last?: string,
): Promise<string> {
  const query = { labelSelector: `${SECRET_LABEL}=true`, fieldSelector: `metadata.name=${name}` };
  const { items } = await api.send(
    { path: apiPath("v1", "secrets", namespace), query },
    z.object({ items: z.array(secret) }),
  );
  const [found] = items;
  if (!found) {
    if (last !== undefined) return last;
    throw new OperationError("Unauthorized", `There is no Secret ${name} with the label ${SECRET_LABEL}=true`);
  }
  const value = Buffer.from(found.data[key] ?? "", "base64")
    .toString()
    .trim();
  if (value === "") throw new OperationError("Unauthorized", `Secret ${name} has nothing under the key ${key}`);
  return value;
}

/** What was read `last` stands in for a Secret that is gone. */
export async function discoverSidecars(
  api: KubernetesApi,
  { metadata: { namespace }, spec: { sidecars } }: SearchCluster,
  last?: SidecarAccess,
): Promise<SidecarAccess> {
  const token = await readSecret(api, namespace, sidecars.tokenSecret, "token", last?.token);
  if (/[^\x20-\x7e]/.test(token))
    throw new OperationError("Unauthorized", `The token in Secret ${sidecars.tokenSecret} must be one line of ASCII`);
  const caSecret = sidecars.tls?.caSecret;
  const ca = caSecret ? await readSecret(api, namespace, caSecret, "ca.crt", last?.ca) : undefined;
  return { urls: await sidecarUrls(api, namespace, sidecars), token, ca };
}
