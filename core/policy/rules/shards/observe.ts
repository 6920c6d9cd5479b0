import type { Allocation } from "../../../../engine-sidecar/contract/cluster.ts";
import { OperationError, returningFailure } from "../../../../engine-sidecar/contract/errors.ts";
import type { HeapEstimate } from "../../../heap/estimate.ts";
import type { ObserveTools, RuleInput } from "../rule.ts";
import { groupsOf } from "./periods.ts";
import { readUnions, type Unions } from "./unions.ts";

/** Each part is there only if the spec needs it. */
export interface SizingObservation {
  allocation?: Allocation;
  estimate?: HeapEstimate;
  unions?: Unions;
}

/** The unions of one cluster's last sweep, by policy UID. */
class UnionCache extends Map<string, Unions> {}

async function observeUnions(input: RuleInput, { observer, cache }: ObserveTools): Promise<Unions | undefined> {
  const { policy, policies, snapshot, spec } = input;
  const stored = cache.get("unions");
  const byPolicy = stored instanceof UnionCache ? stored : new UnionCache();
  cache.set("unions", byPolicy);
  for (const uid of byPolicy.keys()) if (!policies.some(({ metadata }) => metadata.uid === uid)) byPolicy.delete(uid);

  const groups = groupsOf(input).filter(({ endsAt }) => endsAt <= snapshot.takenAt);
  const known = byPolicy.get(policy.metadata.uid);
  const unions = await readUnions(observer.engine, groups, known).catch(returningFailure);
  if (unions instanceof OperationError) {
    // The policy's own limits can't be kept without the unions. Mappings that clash, the request finds by itself.
    if (spec.fields ?? spec.heap) throw unions;
    return known;
  }
  byPolicy.set(policy.metadata.uid, unions);
  return unions;
}

export async function observeSizing(input: RuleInput, tools: ObserveTools): Promise<SizingObservation> {
  const { shards, heap } = input.spec;
  const observed: SizingObservation = {};
  if (!shards) return observed;
  const filesRequests = (shards.shrink ?? shards.split ?? shards.combine) !== undefined;
  const placesInBudget = filesRequests && heap !== undefined;
  if (placesInBudget || shards.maxPerNode !== undefined)
    observed.allocation = await tools.observer.allocationAt(input.snapshot);
  if (placesInBudget) observed.estimate = await tools.observer.heapAt(input.snapshot);
  if (shards.combine) observed.unions = await observeUnions(input, tools);
  return observed;
}
