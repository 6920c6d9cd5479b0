import type { SearchCluster } from "../../../crds/search-cluster.ts";
import type { ShrinkSpec } from "../../../crds/shrink-request.ts";
import type { Allocation, DataNode } from "../../../engine-sidecar/contract/cluster.ts";
import type { IndexState } from "../../../engine-sidecar/contract/indices.ts";

/** What is to be gathered on one node. `source.settings` are the user's own, without our pin. */
export interface Gathering {
  spec: ShrinkSpec;
  source: IndexState;
  /** The target's shard count. */
  shards: number;
  allocation: Allocation;
  /** Absent once the request is under way: by then the node's figures hold part of the gathering itself. */
  cluster?: SearchCluster;
}

/** Says why the shards can't gather on the node, as a clause such as "it has no room". `undefined` if they can. */
export type NodeRule = (node: DataNode, gathering: Gathering) => string | undefined;
