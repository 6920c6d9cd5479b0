import { INDEX_POLICY, type IndexPolicySpec } from "../../crds/index-policy.ts";
import { SEARCH_CLUSTER, type SearchClusterSpec } from "../../crds/search-cluster.ts";
import { SHRINK_REQUEST, type ShrinkSpec } from "../../crds/shrink-request.ts";
import { UsageError } from "../usage-error.ts";
import { manifestsOf, type Manifest } from "./manifests.ts";
import { BadInput } from "./mistakes.ts";

const DEFAULT_NAMESPACE = "default";

/** What the files ask of the one cluster at `--engine-url`. */
export interface Declaration {
  namespace: string;
  clusterName: string;
  cluster?: Manifest<SearchClusterSpec>;
  policies: Manifest<IndexPolicySpec>[];
  requests: Manifest<ShrinkSpec>[];
}

/** Files for several clusters need `wanted`, or one cluster would get what was meant for another. */
export function declarationOf(manifests: Manifest[], wanted?: string): Declaration {
  const clusters = manifestsOf(SEARCH_CLUSTER, manifests);
  const policies = manifestsOf(INDEX_POLICY, manifests);
  const requests = manifestsOf(SHRINK_REQUEST, manifests);
  // Those without a namespace join the others, as under `kubectl apply --namespace`.
  const [onlyNamespace = DEFAULT_NAMESPACE, another] = new Set(manifests.flatMap(({ namespace }) => namespace ?? []));
  const fallback = another ? DEFAULT_NAMESPACE : onlyNamespace;
  const keyOf = ({ namespace = fallback }: Manifest, cluster: string): string => `${namespace}/${cluster}`;

  const ofWork = [...policies, ...requests].map((manifest) => keyOf(manifest, manifest.spec.cluster));
  const ofClusters = clusters.map((manifest) => keyOf(manifest, manifest.name));
  const named = [...new Set([...ofWork, ...ofClusters])];
  const [key, rival] = wanted
    ? named.filter((candidate) => candidate === wanted || candidate.endsWith(`/${wanted}`))
    : new Set(ofWork.length > 0 ? ofWork : ofClusters);
  const choices = named.map((candidate) => (another ? candidate : candidate.slice(fallback.length + 1))).join(", ");
  if (!key) throw new UsageError(`No resource is for the cluster ${wanted ?? ""}. The files name: ${choices}`);
  if (rival)
    throw new UsageError(`The files name several clusters: ${choices}. Say with --cluster which is at --engine-url`);

  const [namespace = "", clusterName = ""] = key.split("/");
  const isChosen = (manifest: Manifest<{ cluster: string }>): boolean => keyOf(manifest, manifest.spec.cluster) === key;
  return {
    namespace,
    clusterName,
    cluster: distinct(clusters.filter((manifest) => keyOf(manifest, manifest.name) === key))[0],
    policies: distinct(policies.filter(isChosen)),
    requests: distinct(requests.filter(isChosen)),
  };
}

function distinct<Spec>(manifests: Manifest<Spec>[]): Manifest<Spec>[] {
  const byName = new Map<string, Manifest>();
  for (const manifest of manifests) {
    const { kind, name, file, line } = manifest;
    const twin = byName.get(name);
    if (twin) throw new BadInput({ file, line, cause: `the ${kind} ${name} is also at ${twin.file}:${twin.line}` });
    byName.set(name, manifest);
  }
  return manifests;
}
