import { randomUUID } from "node:crypto";
import { API_VERSION, type Kind, type Resource } from "../crds/resource.ts";
import { SEARCH_CLUSTER, type SearchCluster } from "../crds/search-cluster.ts";
import type { Declaration } from "./input/declaration.ts";

/** A placeholder that nothing reads, since the engine is at `--engine-url`. */
const NO_SIDECARS = { urls: ["http://127.0.0.1:9700"], tokenSecret: "sidecar-token" };

/** A resource as the API server would create it. */
export function newResource<Spec, Status>(
  { kind }: Kind<Spec, Status>,
  namespace: string,
  { name, spec }: { name: string; spec: Spec },
  now = Date.now(),
): Resource<Spec, Status> {
  const creationTimestamp = new Date(now).toISOString();
  const metadata = { name, namespace, uid: randomUUID(), resourceVersion: "", generation: 1, creationTimestamp };
  return { apiVersion: API_VERSION, kind, metadata, spec };
}

/** The resource with another spec, as the API server would update it. */
export function withSpec<R extends Resource>(resource: R, spec: R["spec"]): R {
  if (JSON.stringify(spec) === JSON.stringify(resource.spec)) return resource;
  return { ...resource, spec, metadata: { ...resource.metadata, generation: (resource.metadata.generation ?? 0) + 1 } };
}

/** The declared SearchCluster, or one with the default limits. */
export function clusterOf({
  namespace,
  clusterName,
  cluster,
}: Omit<Declaration, "policies" | "requests">): SearchCluster {
  const spec = cluster?.spec ?? SEARCH_CLUSTER.spec.parse({ sidecars: NO_SIDECARS });
  return newResource(SEARCH_CLUSTER, namespace, { name: clusterName, spec });
}
