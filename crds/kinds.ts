import { INDEX_POLICY } from "./index-policy.ts";
import type { Kind } from "./resource.ts";
import { SEARCH_CLUSTER } from "./search-cluster.ts";
import { SHRINK_REQUEST } from "./shrink-request.ts";

export const KINDS: Kind[] = [SEARCH_CLUSTER, SHRINK_REQUEST, INDEX_POLICY];
