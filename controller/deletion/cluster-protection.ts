import type { Resource } from "../../crds/resource.ts";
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

/** Keeps a finalizer on each SearchCluster for as long as a request or a policy may have changes to undo there. */
export class ClusterProtection {
  readonly queue = new WorkQueue(WORKERS, (key) => this.#pass(key, this.#abandonAfterMs));
  readonly #runtime: Runtime;
  readonly #sources: PolicySources;
  readonly #abandonAfterMs: number;

  constructor(runtime: Runtime, sources: PolicySources, abandonAfterMs: number) {
    this.#runtime = runtime;
    this.#sources = sources;
    this.#abandonAfterMs = abandonAfterMs;
    const deletionStateOf = (resource?: Resource): string =>
      JSON.stringify([resource?.metadata.finalizers, resource?.metadata.deletionTimestamp]);
    sources.clusters.store.onChange((before, after) => {
      const cluster = after ?? before;
      if (cluster && (!before || deletionStateOf(before) !== deletionStateOf(after)))
        this.queue.add(keyOf(cluster.metadata));
    });
    for (const store of [sources.requests, sources.policies]) {
      store.onChange((before, after) => {
        const resource = after ?? before;
        if (resource && deletionStateOf(before) !== deletionStateOf(after)) this.queue.add(clusterKeyOf(resource));
      });
    }
  }

  /** Adds the finalizer at once. A request calls this before its first change, rather than wait for the queue. */
  async protect(cluster: SearchCluster): Promise<void> {
    if (cluster.metadata.deletionTimestamp) return;
    const { store } = this.#sources.clusters;
    await store.setFinalizer(cluster, FINALIZERS.cluster, true).catch(async (error: unknown) => {
      // The queue, or another request, may just have done the same.
      const latest = hasStatus(error, 409) ? await store.read(cluster.metadata) : undefined;
      if (latest) return this.protect(latest);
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

  /** Removes the finalizers in a namespace without waiting, because this controller is being deleted with it. */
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
    if (cluster && keepsCluster) await this.protect(cluster);
    else if (cluster) await clusters.store.setFinalizer(cluster, FINALIZERS.cluster, false).catch(absentIfMissing);
    return until === undefined ? undefined : until - now;
  }

  async #abandon({ requests, policies }: Dependants): Promise<void> {
    for (const request of requests) this.#reportAbandoned(request, describeLeftovers(request));
    for (const policy of policies) this.#reportAbandoned(policy, "Its limits and templates stay in the engine");
    for (const request of requests) await this.#sources.requests.setFinalizer(request, FINALIZERS.request, false);
    for (const policy of policies) await this.#sources.policies.setFinalizer(policy, FINALIZERS.policy, false);
  }

  /** It logs an error too, since a namespace that is being deleted takes no Event. */
  #reportAbandoned(resource: Resource, leftovers: string): void {
    const message = `Its SearchCluster went before its changes could be undone. ${leftovers}`;
    this.#runtime.log.error({ kind: resource.kind, resource: keyOf(resource.metadata) }, message);
    recordEvent(this.#runtime, resource, { type: "Warning", reason: "Abandoned", message });
  }
}
