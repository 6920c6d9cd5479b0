import { waitFor } from "../stack/wait.ts";
import { condition, resource } from "../stack/resources.ts";

export const resourceOf = (kind, name, spec) => resource(kind, name, { cluster: "logs", ...spec });

export async function applyPolicy(kube, name, spec, timeoutMs = 60_000) {
  await kube.create("indexpolicies", resourceOf("IndexPolicy", name, spec));
  await waitFor(`policy ${name}`, async () => condition(await kube.get("indexpolicies", name))?.status === "True", {
    timeoutMs,
  });
}

export const useSidecars = (kube, sidecars, spec = {}) =>
  kube.patch("searchclusters", "logs", { spec: { ...spec, sidecars: { urls: sidecars.map(({ url }) => url) } } });
