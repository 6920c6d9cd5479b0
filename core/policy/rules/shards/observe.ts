import type { ListedRepository } from "../../../../engine-sidecar/contract/audit.ts";
import type { Allocation } from "../../../../engine-sidecar/contract/cluster.ts";
import { OperationError, returningFailure } from "../../../../engine-sidecar/contract/errors.ts";
import type { Engine } from "../../../../engine-sidecar/contract/operations.ts";
import type { HeapEstimate } from "../../../heap/estimate.ts";
import type { ObserveTools, RuleInput } from "../rule.ts";
import { combineRequestName, isDue } from "./due-groups.ts";
import { readOverlaps, type Overlaps } from "./overlaps.ts";
import { groupsOf, type Group } from "./periods.ts";
import { readUnions, type Unions } from "./unions.ts";

/** Each part is there only if the spec needs it. */
export interface SizingObservation {
  allocation?: Allocation;
  estimate?: HeapEstimate;
  /** Absent too if they can't be listed. */
  repositories?: ListedRepository[];
  unions?: Unions;
  overlaps?: Overlaps;
}

/** What one cluster's last sweep has read about combinations, by policy UID. */
class CombineCache extends Map<string, Pick<SizingObservation, "unions" | "overlaps">> {}

/** So many periods have their documents read in one sweep, which is as many as a policy files requests for. */
const MOST_READINGS = 100;

async function observeUnions(
  input: RuleInput,
  engine: Engine,
  groups: Group[],
  known?: Unions,
): Promise<Unions | undefined> {
  const { snapshot, spec } = input;
  const ended = groups.filter(({ endsAt }) => endsAt <= snapshot.takenAt);
  const unions = await readUnions(engine, ended, known).catch(returningFailure);
  if (!(unions instanceof OperationError)) return unions;
  // The policy's own limits can't be kept without the unions. Mappings that clash, the request finds by itself.
  if (spec.fields ?? spec.heap) throw unions;
  return known;
}

async function observeCombinations(input: RuleInput, { observer, cache }: ObserveTools): Promise<SizingObservation> {
  const { policy, policies, requests } = input;
  const stored = cache.get("combinations");
  const byPolicy = stored instanceof CombineCache ? stored : new CombineCache();
  cache.set("combinations", byPolicy);
  for (const uid of byPolicy.keys()) if (!policies.some(({ metadata }) => metadata.uid === uid)) byPolicy.delete(uid);

  const known = byPolicy.get(policy.metadata.uid);
  const groups = groupsOf(input);
  const unions = await observeUnions(input, observer.engine, groups, known?.unions);
  // Only quiet indices are read, so a sweep that finds nothing changed asks nothing.
  const untouched = { ...input, taken: new Set<string>(), doomed: new Set<string>() };
  const due = groups.filter((group) => !requests.has(combineRequestName(group, input)) && isDue(group, untouched));
  const overlaps = await readOverlaps(observer.engine, due, known?.overlaps, MOST_READINGS);
  byPolicy.set(policy.metadata.uid, { unions, overlaps });
  return { unions, overlaps };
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
  if ([shards.shrink, shards.split].some((resize) => resize?.online?.repository !== undefined))
    observed.repositories = await tools.observer.repositoriesAt(input.snapshot);
  return shards.combine ? { ...observed, ...(await observeCombinations(input, tools)) } : observed;
}
