import type { SearchCluster } from "../../crds/search-cluster.ts";
import type { Requeue } from "../../core/requeue.ts";
import { WorkQueue } from "../../platform/scheduling/work-queue.ts";
import { clusterKeyOf } from "../cluster/cluster-key.ts";
import { FINALIZERS, hasFinalizer } from "../finalizers.ts";
import type { PolicySources } from "../policy/reconciler.ts";
import { recordEvent } from "../runtime/events.ts";
import { absentIfMissing, hasStatus } from "../runtime/kubernetes-api.ts";
import { keyOf } from "../runtime/resource-store.ts";
import type { Runtime } from "../runtime/runtime.ts";
import { decideDeletion, describeLeftovers, type Dependants } from "./dependants.ts";

const WORKERS = 2;

/** Keeps each SearchCluster for as long as work depends on it, and no longer. */
export class ClusterProtection {
  readonly queue = new WorkQueue(WORKERS, (key) => this.#pass(key, this.#abandonAfterMs));
  readonly #runtime: Runtime;
  readonly #sources: PolicySources;
  readonly #abandonAfterMs: number;

  constructor(runtime: Runtime, sources: PolicySources, abandonAfterMs: number) {
    this.#runtime = runtime;
    this.#sources = sources;
    this.#abandonAfterMs = abandonAfterMs;
    const marksOf = (resource?: { metadata: SearchCluster["metadata"] }): string =>
      JSON.stringify([resource?.metadata.finalizers, resource?.metadata.deletionTimestamp]);
    sources.clusters.store.onChange((before, after) => {
      const cluster = after ?? before;
      if (cluster && (!before || marksOf(before) !== marksOf(after))) this.queue.add(keyOf(cluster.metadata));
    });
    for (const store of [sources.requests, sources.policies]) {
      store.onChange((before, after) => {
        const resource = after ?? before;
        if (resource && marksOf(before) !== marksOf(after)) this.queue.add(clusterKeyOf(resource));
      });
    }
  }

  /** Before a request's first change. */
  async keep(cluster: SearchCluster): Promise<void> {
    if (cluster.metadata.deletionTimestamp) return;
    const { store } = this.#sources.clusters;
    await store.setFinalizer(cluster, FINALIZERS.cluster, true).catch(async (error: unknown) => {
      // The queue, or another request, may just have done the same.
      const latest = hasStatus(error, 409) ? await store.read(cluster.metadata) : undefined;
      if (latest) return this.keep(latest);
      // A role that was written by hand for an earlier release lacks this right, and its requests must still run.
      if (!hasStatus(error, 403)) throw error;
      this.#runtime.log.warn(
        { cause: String(error) },
        "A SearchCluster can't be kept from deletion while it is in use",
      );
    });
  }

  /** The clusters that work depends on. */
  inUse(): SearchCluster[] {
    return this.#sources.clusters.store.list().filter((cluster) => hasFinalizer(cluster, FINALIZERS.cluster));
  }

  /** For a namespace that this controller will not outlast. */
  async giveUp(namespace: string): Promise<void> {
    for (const { metadata } of this.inUse())
      if (metadata.namespace === namespace) await this.#pass(keyOf(metadata), -Infinity);
  }

  async #pass(key: string, abandonAfterMs: number): Promise<Requeue> {
    const { clusters, requests, policies } = this.#sources;
    const cluster = clusters.store.get(key);
    const now = this.#runtime.now();
    const dependants = {
      requests: requests.list().filter((one) => hasFinalizer(one, FINALIZERS.request) && clusterKeyOf(one) === key),
      policies: policies.list().filter((one) => hasFinalizer(one, FINALIZERS.policy) && clusterKeyOf(one) === key),
    };
    const { keepsCluster, abandoned, until } = decideDeletion(cluster, dependants, abandonAfterMs, now);
    await this.#abandon(abandoned);
    if (cluster && keepsCluster) await this.keep(cluster);
    else if (cluster) await clusters.store.setFinalizer(cluster, FINALIZERS.cluster, false).catch(absentIfMissing);
    return until && until - now;
  }

  /** The log has it too, since a namespace that is being deleted takes no Event. */
  async #abandon({ requests, policies }: Dependants): Promise<void> {
    const left = [
      ...requests.map((request) => [request, describeLeftovers(request)] as const),
      ...policies.map((policy) => [policy, "Its limits and templates stay in the engine"] as const),
    ];
    for (const [resource, rest] of left) {
      const message = `Its SearchCluster went before its changes could be undone. ${rest}`;
      this.#runtime.log.error({ kind: resource.kind, resource: keyOf(resource.metadata) }, message);
      recordEvent(this.#runtime, resource, { type: "Warning", reason: "Abandoned", message });
    }
    for (const request of requests) await this.#sources.requests.setFinalizer(request, FINALIZERS.request, false);
    for (const policy of policies) await this.#sources.policies.setFinalizer(policy, FINALIZERS.policy, false);
  }
}
