import { INDEX_POLICY, type IndexPolicy, type IndexPolicySpec } from "../../crds/index-policy.ts";
import type { ShrinkRequest } from "../../crds/shrink-request.ts";
import { isFinal } from "../../crds/shrink-status.ts";
import { returningFailure } from "../../engine-sidecar/contract/errors.ts";
import { matchesPattern } from "../../engine-sidecar/contract/names.ts";
import { windowAt } from "../cluster/maintenance-window.ts";
import type { IndexSnapshot, Snapshot } from "../cluster/snapshot/snapshot.ts";
import { claimedIndices, isUnderWay } from "../resize/queue/claims.ts";
import { actionKey, type Outcome } from "./actions.ts";
import { Ledger } from "./ledger/ledger.ts";
import { divideIndices, managersOf, type Share } from "./ownership.ts";
import type { ClusterLimits, RuleInput } from "./rules/rule.ts";
import { RULES } from "./rules/table.ts";
import { certainParts } from "./rules/shards/dated-names.ts";
import type { Observer } from "../cluster/observer.ts";

/** The resources of one cluster. */
export interface Declared {
  cluster: ClusterLimits;
  policies: IndexPolicy[];
  requests: ShrinkRequest[];
}

/** What came of the last sweep's actions: by policy UID, then by `actionKey`. */
export type Outcomes = Map<string, Map<string, Outcome>>;

/** All that is needed to decide for one policy. */
export interface PolicyObservation {
  input: RuleInput;
  share: Share;
  /** By rule name: what its `observe` returned, or the OperationError that it threw. */
  observed: Map<string, unknown>;
}

/** A policy that is being deleted asks for nothing, so its spec loses every section. */
function effectiveSpec({ spec, metadata }: IndexPolicy): IndexPolicySpec {
  if (!metadata.deletionTimestamp) return spec;
  const { cluster, indices, exclude, priority, mode, cleanup } = spec;
  return INDEX_POLICY.spec.parse({ cluster, indices, exclude, priority, mode, cleanup });
}

function requestedIndices(requests: ShrinkRequest[], { indices }: Snapshot): Set<string> {
  const named = new Set(
    requests
      .filter(({ spec, status }) => !spec.dryRun && !isFinal(status?.phase))
      .flatMap(({ spec }) => spec.sources ?? spec.index),
  );
  const patterns = [...named].filter((name) => name.includes("*"));
  return new Set(
    indices
      .filter(
        ({ name, aliases }) =>
          named.has(name) ||
          aliases.some((alias) => named.has(alias)) ||
          patterns.some((pattern) => matchesPattern(pattern, name)),
      )
      .map(({ name }) => name),
  );
}

/** Gives each policy the indices that it manages, and all else that its rules need of the snapshot. It is pure. */
export function shareOut(
  { cluster, policies, requests }: Declared,
  snapshot: Snapshot,
  outcomes: Outcomes = new Map(),
): PolicyObservation[] {
  const claims = new Set(requests.flatMap(claimedIndices));
  const shares = divideIndices(policies, snapshot.indices);
  const managers = managersOf(shares);
  const shrinks = requests.filter(({ spec }) => spec.method === "Shrink");
  const common = {
    snapshot,
    cluster,
    policies,
    window: windowAt(cluster.maintenanceWindow, snapshot.takenAt),
    requests: new Map(requests.map((request) => [request.metadata.name, request])),
    requested: requestedIndices(requests, snapshot),
    busy: new Set(requests.filter(isUnderWay).flatMap(claimedIndices)),
    claims,
    shrunk: new Set(shrinks.flatMap(({ status }) => [status?.targetUuid, status?.cloneBack?.targetUuid])),
    isCertain: certainParts(policies.some(({ spec }) => spec.shards?.combine) ? snapshot.indices : []),
    ledger: new Ledger(snapshot.indices, policies),
    managerOf: ({ name }: IndexSnapshot) => managers.get(name),
  };
  return [...shares].map(([policy, share]) => {
    const spec = effectiveSpec(policy);
    const input: RuleInput = {
      ...common,
      policy,
      spec,
      enforcing: spec.mode === "Enforce" && !spec.suspend,
      indices: share.owned.filter(({ name }) => !claims.has(name)),
      claimed: share.owned.filter(({ name }) => claims.has(name)),
      outcomeOf: (action) => outcomes.get(policy.metadata.uid)?.get(actionKey(action)),
    };
    return { input, share, observed: new Map() };
  });
}

/** Lets each rule read what it needs beyond the snapshot. `caches` is by rule name. */
export async function observeRules(
  observer: Observer,
  observations: PolicyObservation[],
  caches: Map<string, Map<string, unknown>>,
  rules = RULES,
): Promise<void> {
  for (const rule of rules) {
    const cache = caches.get(rule.name) ?? new Map<string, unknown>();
    caches.set(rule.name, cache);
    for (const { input, observed } of observations)
      observed.set(rule.name, await rule.observe?.(input, { observer, cache }).catch(returningFailure));
  }
}
