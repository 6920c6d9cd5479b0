import type { SearchCluster } from "../../../crds/search-cluster.ts";
import type { ShrinkSpec } from "../../../crds/shrink-request.ts";
import type { Allocation, DataNode } from "../../../engine-sidecar/contract/cluster.ts";
import type { IndexState } from "../../../engine-sidecar/contract/indices.ts";
import type { CutoverTraits } from "../job/traits.ts";

/** What a shrink is to move to one node. */
export interface Gathering {
  spec: ShrinkSpec;
  cutover: CutoverTraits;
  /** Its settings are the user's own, without the allocation filter that the request adds. */
  source: IndexState;
  /** The target's shard count. */
  shards: number;
  allocation: Allocation;
  /** It is absent once the request is under way, since by then the node's heap figures include shards that have moved. */
  cluster?: SearchCluster;
}

/** Says why the shards can't gather on the node, as a clause such as "it has no room". `undefined` if they can. */
export type NodeRule = (node: DataNode, gathering: Gathering) => string | undefined;
