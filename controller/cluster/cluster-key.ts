import { keyOf } from "../runtime/resource-store.ts";

type OnCluster = { metadata: { namespace: string }; spec: { cluster: string } };

/** The key of the SearchCluster that a request or a policy names. */
export const clusterKeyOf = ({ metadata, spec }: OnCluster): string =>
  keyOf({ namespace: metadata.namespace, name: spec.cluster });
