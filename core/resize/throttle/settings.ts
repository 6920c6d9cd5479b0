import type { SearchClusterSpec } from "../../../crds/search-cluster.ts";
import type { ShrinkSpec } from "../../../crds/shrink-request.ts";
import { NO_LIMIT } from "../../../crds/throttle.ts";

// A request takes each field of `throttle` that it lacks from its SearchCluster.

type OfRequest = Pick<ShrinkSpec, "throttle">;
type OfCluster = Pick<SearchClusterSpec, "throttle"> | undefined;

/** The most documents a second that the two specs allow a request, or `undefined` if they set no limit. */
export function configuredLimit(request: OfRequest, cluster: OfCluster): number | undefined {
  const limit = request.throttle?.documentsPerSecond ?? cluster?.throttle?.documentsPerSecond;
  return limit === NO_LIMIT ? undefined : limit;
}

/** Going slower would keep blocked writers out for longer, so the user has to ask for that. */
export function backsOff(request: OfRequest, cluster: OfCluster, keepsWritersOut: boolean): boolean {
  return request.throttle?.backOff ?? cluster?.throttle?.backOff ?? !keepsWritersOut;
}
