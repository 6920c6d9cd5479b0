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

interface ClusterId {
  namespace: string;
  name: string;
}

const fullName = ({ namespace, name }: ClusterId): string => `${namespace}/${name}`;

function withoutRepeats(clusters: ClusterId[]): ClusterId[] {
  return [...new Map(clusters.map((cluster) => [fullName(cluster), cluster])).values()];
}

function namespacesIn(manifests: Manifest[]): string[] {
  const given = manifests.map(({ namespace }) => namespace).filter((namespace) => namespace !== undefined);
  return [...new Set(given)];
}

/** Files for several clusters need `wanted`, or one cluster would get what was meant for another. */
export function declarationOf(manifests: Manifest[], wanted?: string): Declaration {
  const clusters = manifestsOf(SEARCH_CLUSTER, manifests);
  const policies = manifestsOf(INDEX_POLICY, manifests);
  const requests = manifestsOf(SHRINK_REQUEST, manifests);

  // Resources without a namespace join the others, as under `kubectl apply --namespace`.
  const namespaces = namespacesIn(manifests);
  const hasSeveralNamespaces = namespaces.length > 1;
  const fallback = hasSeveralNamespaces ? DEFAULT_NAMESPACE : (namespaces[0] ?? DEFAULT_NAMESPACE);
  const idOf = ({ namespace = fallback, name }: Manifest): ClusterId => ({ namespace, name });
  const clusterOf = ({ namespace = fallback, spec }: Manifest<{ cluster: string }>): ClusterId => ({
    namespace,
    name: spec.cluster,
  });

  const withWork = withoutRepeats([...policies, ...requests].map(clusterOf));
  const named = withoutRepeats([...withWork, ...clusters.map(idOf)]);
  let candidates = withWork.length > 0 ? withWork : named;
  if (wanted) candidates = named.filter((id) => id.name === wanted || fullName(id) === wanted);

  const choices = named.map((id) => (hasSeveralNamespaces ? fullName(id) : id.name)).join(", ");
  const [chosen] = candidates;
  if (!chosen) throw new UsageError(`No resource is for the cluster ${wanted ?? ""}. The files name: ${choices}`);
  if (candidates.length > 1)
    throw new UsageError(`The files name several clusters: ${choices}. Say with --cluster which is at --engine-url`);

  const isChosen = (id: ClusterId): boolean => fullName(id) === fullName(chosen);
  return {
    namespace: chosen.namespace,
    clusterName: chosen.name,
    cluster: requireDistinctNames(clusters.filter((manifest) => isChosen(idOf(manifest))))[0],
    policies: requireDistinctNames(policies.filter((manifest) => isChosen(clusterOf(manifest)))),
    requests: requireDistinctNames(requests.filter((manifest) => isChosen(clusterOf(manifest)))),
  };
}

function requireDistinctNames<Spec>(manifests: Manifest<Spec>[]): Manifest<Spec>[] {
  const byName = new Map<string, Manifest>();
  for (const manifest of manifests) {
    const { kind, name, file, line } = manifest;
    const earlier = byName.get(name);
    if (earlier)
      throw new BadInput({ file, line, cause: `the ${kind} ${name} is also at ${earlier.file}:${earlier.line}` });
    byName.set(name, manifest);
  }
  return manifests;
}
