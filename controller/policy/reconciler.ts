import type { IndexPolicy, IndexPolicySpec, IndexPolicyStatus } from "../../crds/index-policy.ts";
import type { ShrinkRequest, ShrinkSpec } from "../../crds/shrink-request.ts";
import { isFinal, type ShrinkStatus } from "../../crds/shrink-status.ts";
import { toMilliseconds } from "../../crds/units.ts";
import { OperationError } from "../../engine-sidecar/contract/errors.ts";
import type { ClusterDirectory } from "../cluster/cluster-directory.ts";
import { clusterKeyOf } from "../cluster/cluster-key.ts";
import { FINALIZERS } from "../finalizers.ts";
import { recordEvent } from "../runtime/events.ts";
import { hasStatus } from "../runtime/kubernetes-api.ts";
import { desiredStateChanged } from "../runtime/reconciler.ts";
import { keyOf, sameJson, type ResourceStore } from "../runtime/resource-store.ts";
import type { Runtime } from "../runtime/runtime.ts";
import { WorkQueue } from "../../platform/scheduling/work-queue.ts";
import type { Requeue } from "../../core/requeue.ts";
import type { PolicyPlan } from "../../core/policy/decide.ts";
import { actionEvents, statusEvents } from "../../core/policy/events.ts";
import { PolicyMetrics } from "./metrics.ts";
import { kubernetesRequestWriter } from "./request-writer.ts";
import { tokenLimitsFor } from "../../core/policy/rules/tokens/for-target.ts";
import type { PolicyQueries } from "../../core/resize/driver.ts";
import { objectionTo } from "../../core/policy/recheck.ts";
import { ruleStatusOf, unobservedStatus } from "../../core/policy/status.ts";
import { Sweeper, type Performed } from "../../core/policy/driver.ts";
import type { Observer } from "../../core/cluster/observer.ts";

const WORKERS = 4;
/** The pause before a sweep that follows up on a change. */
const PROMPT_MS = 100;

export interface PolicySources {
  clusters: ClusterDirectory;
  policies: ResourceStore<IndexPolicySpec, IndexPolicyStatus>;
  requests: ResourceStore<ShrinkSpec, ShrinkStatus>;
}

class PolicyReconciler {
  readonly #runtime: Runtime;
  readonly #sources: PolicySources;
  readonly #metrics: PolicyMetrics;
  readonly #sweepers = new WeakMap<Observer, Sweeper>();
  /** The policies whose status the last sweep left unwritten. */
  readonly #deferred = new WeakSet<IndexPolicy>();

  constructor(runtime: Runtime, sources: PolicySources) {
    this.#runtime = runtime;
    this.#sources = sources;
    this.#metrics = new PolicyMetrics(runtime.metrics.registry, () => sources.policies.list());
    sources.policies.onChange((before, after) => {
      if (before && before.metadata.uid !== after?.metadata.uid) this.#metrics.forget(before);
    });
  }

  async sweep(key: string): Promise<Requeue> {
    const { clusters, policies: store, requests } = this.#sources;
    const policies = store.list().filter((policy) => clusterKeyOf(policy) === key);
    if (policies.length === 0) return undefined;
    const cluster = clusters.store.get(key);
    if (!cluster) return this.#handleMissingCluster(policies);

    const observer = clusters.observerOf(cluster);
    const sweeper = this.#sweepers.get(observer) ?? new Sweeper(observer);
    this.#sweepers.set(observer, sweeper);
    policies.sort((a, b) => (a.metadata.name < b.metadata.name ? -1 : 1));
    const delays = await sweeper.sweep(
      { cluster: cluster.spec, policies },
      {
        requests: () => requests.list().filter((request) => clusterKeyOf(request) === key),
        writeRequest: kubernetesRequestWriter(requests),
        saveUnobserved: (policy, status) => this.#saveStatus(policy, status),
        carryOut: (plan, act) =>
          this.#carryOut(plan, act).catch((error: unknown) => this.#reportFailure(plan.policy, error)),
      },
    );
    if (delays instanceof OperationError) return "Backoff";
    return Math.min(Math.max(toMilliseconds(cluster.spec.interval), 1000), ...delays);
  }

  /** Returns how soon the policy needs the next sweep. */
  async #carryOut(plan: PolicyPlan, act: (stillWanted: () => boolean) => Promise<Performed>): Promise<number> {
    const { policies: store } = this.#sources;
    const stillWanted = (): boolean =>
      !this.#runtime.stopping.aborted && !desiredStateChanged(plan.policy, store.get(keyOf(plan.policy.metadata)));
    if (!stillWanted()) return PROMPT_MS;
    this.#metrics.recordPlan(plan);

    let { policy } = plan;
    const isDeleted = policy.metadata.deletionTimestamp !== undefined;
    if (plan.needsFinalizer && !isDeleted) policy = await store.setFinalizer(policy, FINALIZERS.policy, true);
    const deferred = this.#deferStatus(policy, plan);
    if (!deferred) policy = await this.#saveStatus(policy, plan.status);

    const { outcomes, news, moved } = await act(stillWanted);
    this.#metrics.recordOutcomes(policy, outcomes);
    for (const event of actionEvents(news)) recordEvent(this.#runtime, policy, event);
    if (plan.needsFinalizer === false && !plan.actions.some((action) => action.cleanUp))
      await store.setFinalizer(policy, FINALIZERS.policy, false);
    if (moved || deferred) return PROMPT_MS;
    return plan.againInMs ?? Infinity;
  }

  /**
   * Returns whether the status waits for the next sweep, so that drift which is repaired at once does not make Ready
   * flicker. It never waits twice in a row, nor when a rule has something to store before its actions.
   */
  #deferStatus(policy: IndexPolicy, { actions, status }: PolicyPlan): boolean {
    const wasDeferred = this.#deferred.delete(policy);
    if (wasDeferred || actions.length === 0 || sameJson(policy.status, status)) return false;
    if (!sameJson(ruleStatusOf(policy.status), ruleStatusOf(status))) return false;
    this.#deferred.add(policy);
    return true;
  }

  async #saveStatus(policy: IndexPolicy, status: IndexPolicyStatus): Promise<IndexPolicy> {
    const saved = await this.#sources.policies.saveStatus(policy, status);
    for (const event of statusEvents(policy.status, status)) recordEvent(this.#runtime, policy, event);
    return saved;
  }

  /** Without its cluster a policy can never clean up, and must not keep a namespace from being deleted. */
  async #handleMissingCluster(policies: IndexPolicy[]): Promise<undefined> {
    for (const policy of policies) {
      const message = `There is no SearchCluster ${policy.spec.cluster} in this namespace`;
      const standing = { state: "Stalled", reason: "ClusterNotFound", message } as const;
      if (policy.metadata.deletionTimestamp)
        await this.#sources.policies.setFinalizer(policy, FINALIZERS.policy, false);
      else await this.#saveStatus(policy, unobservedStatus(policy, standing, this.#runtime.now()));
    }
  }

  /** One policy that can't be written does not stop the others. A conflict only says that it has just changed. */
  #reportFailure({ kind, metadata }: IndexPolicy, error: unknown): number {
    const changed = hasStatus(error, 409) || hasStatus(error, 404);
    const details = { kind, resource: keyOf(metadata), cause: String(error) };
    const level = changed ? "debug" : "warn";
    this.#runtime.log[level](details, "The pass failed, and will be tried again");
    return changed ? PROMPT_MS : 5000;
  }
}

/** Answers a request's questions about the policies, from what the stores hold. */
export function policyQueries({ clusters, policies, requests }: PolicySources): PolicyQueries {
  const onClusterOf =
    (request: ShrinkRequest) =>
    (other: IndexPolicy | ShrinkRequest): boolean =>
      clusterKeyOf(other) === clusterKeyOf(request);
  return {
    async objectionTo(request) {
      const cluster = clusters.store.get(clusterKeyOf(request));
      if (!cluster) return "Its SearchCluster is gone";
      const declared = {
        cluster: cluster.spec,
        policies: policies.list().filter(onClusterOf(request)),
        requests: requests.list().filter(onClusterOf(request)),
      };
      return objectionTo(request, declared, clusters.observerOf(cluster));
    },
    tokenLimitsFor: (request, survey) => tokenLimitsFor(request, survey, policies.list().filter(onClusterOf(request))),
  };
}

/** The queue is keyed by SearchCluster, since one snapshot serves all its policies. */
export function reconcilePolicies(runtime: Runtime, sources: PolicySources): WorkQueue {
  const { clusters, policies, requests } = sources;
  const { metrics, log } = runtime;
  const { kind } = policies.kind;
  const reconciler = new PolicyReconciler(runtime, sources);

  const queue = new WorkQueue(WORKERS, async (key) => {
    const stopTimer = metrics.reconcileDuration.startTimer({ kind });
    const requeue = await reconciler.sweep(key).catch((error: unknown): Requeue => {
      log.warn({ kind, cluster: key, cause: String(error) }, "The sweep failed, and will be tried again");
      return "Backoff";
    });
    stopTimer();
    metrics.reconciles.inc({ kind, result: requeue === "Backoff" ? "Error" : "Ok" });
    return requeue;
  });

  policies.onChange((before, after) => {
    const policy = after ?? before;
    if (policy && desiredStateChanged(before, after)) queue.add(clusterKeyOf(policy));
  });
  clusters.store.onChange((before, after) => {
    const cluster = after ?? before;
    if (cluster && desiredStateChanged(before, after)) queue.add(keyOf(cluster.metadata));
  });
  requests.onChange((before, after) => {
    if (!before || !after) return;
    const hasJustEnded = isFinal(after.status?.phase) && !isFinal(before.status?.phase);
    if (hasJustEnded) queue.add(clusterKeyOf(after));
  });
  metrics.trackQueue(kind, queue);
  return queue;
}
