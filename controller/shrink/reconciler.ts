import type { SearchCluster } from "../../crds/search-cluster.ts";
import type { ShrinkRequest, ShrinkSpec } from "../../crds/shrink-request.ts";
import { isFinal, type ShrinkStatus } from "../../crds/shrink-status.ts";
import type { ClusterDirectory } from "../cluster/cluster-directory.ts";
import { clusterKeyOf } from "../cluster/cluster-key.ts";
import { FINALIZERS, hasFinalizer } from "../finalizers.ts";
import { recordEvent } from "../runtime/events.ts";
import { desiredStateChanged, reconcileWith } from "../runtime/reconciler.ts";
import { keyOf, sameJson, type ResourceStore } from "../runtime/resource-store.ts";
import type { Runtime } from "../runtime/runtime.ts";
import type { WorkQueue } from "../../platform/scheduling/work-queue.ts";
import type { Requeue } from "../../core/requeue.ts";
import { isUnderWay } from "../../core/resize/queue/claims.ts";
import { decide, needsPeers } from "../../core/resize/decide.ts";
import { drive, type Memory, type PolicyQueries, type Surroundings } from "../../core/resize/driver.ts";
import { eventsForChange } from "./events.ts";
import { exportShrinkMetrics } from "./metrics.ts";
import { makesWay, wokenBy } from "../../core/resize/queue/turn.ts";

const WORKERS = 8;

export type ShrinkStore = ResourceStore<ShrinkSpec, ShrinkStatus>;

/** What this reconciler needs from those of the policies and the clusters. */
export interface OtherReconcilers extends PolicyQueries {
  /** Puts a finalizer on the SearchCluster, so that it stays for as long as the request may have to roll back. */
  protectCluster: (cluster: SearchCluster) => Promise<void>;
}

/** Hands each ShrinkRequest to the driver in `core/resize/driver.ts`, with Kubernetes as the store of its status. */
class ShrinkReconciler implements Surroundings {
  readonly #runtime: Runtime;
  readonly #clusters: ClusterDirectory;
  readonly #requests: ShrinkStore;
  /**
   * By the request's key, each status whose write is under way or may have failed. Other requests must treat it as
   * stored, or two of them could start on one index.
   */
  readonly #unconfirmed = new Map<string, ShrinkStatus>();
  readonly memory = new Map<string, Memory>();
  readonly objectionTo: PolicyQueries["objectionTo"];
  readonly tokenLimitsFor: PolicyQueries["tokenLimitsFor"];
  readonly #protectCluster: OtherReconcilers["protectCluster"];

  constructor(runtime: Runtime, clusters: ClusterDirectory, requests: ShrinkStore, others: OtherReconcilers) {
    this.objectionTo = others.objectionTo;
    this.tokenLimitsFor = others.tokenLimitsFor;
    this.#protectCluster = others.protectCluster;
    this.#runtime = runtime;
    this.#clusters = clusters;
    this.#requests = requests;
    requests.onChange((before, after) => {
      if (!before || before.metadata.uid === after?.metadata.uid) return;
      this.#unconfirmed.delete(keyOf(before.metadata));
      this.memory.delete(before.metadata.uid);
    });
  }

  async pass(cached: ShrinkRequest): Promise<Requeue> {
    // A request that only goes on waiting can be decided from the cache. Any other is read from the API server first.
    const { status, next } = decide({
      request: cached,
      cluster: this.connect(cached)?.cluster,
      peers: this.peersOf(cached),
      replies: new Map(),
      now: this.now(),
    });
    const isSettled = sameJson(status, cached.status) && !this.#unconfirmed.has(keyOf(cached.metadata));
    if (next.kind === "Wait" && isSettled) {
      await this.#removeFinalizerIfEnded(cached);
      return next.requeue;
    }

    const current = await this.#requests.read(cached.metadata);
    this.#unconfirmed.delete(keyOf(cached.metadata));
    if (!current) return undefined;
    const { request, requeue } = await drive(current, this);
    await this.#removeFinalizerIfEnded(request);
    return requeue;
  }

  connect(request: ShrinkRequest): ReturnType<Surroundings["connect"]> {
    const cluster = this.#clusters.store.get(clusterKeyOf(request));
    if (!cluster) return undefined;
    // The engine is a `SidecarClient`, which sends each call to one of the cluster's sidecars over HTTP.
    return { cluster, engine: this.#clusters.observerOf(cluster).engine };
  }

  peersOf(request: ShrinkRequest): ShrinkRequest[] {
    if (!needsPeers(request)) return [];
    const peers = this.#requests.list().filter((peer) => peer.metadata.uid !== request.metadata.uid);
    if (this.#unconfirmed.size === 0) return peers;
    return peers.map((peer) => {
      const unconfirmed = this.#unconfirmed.get(keyOf(peer.metadata));
      return unconfirmed && !isUnderWay(peer) ? { ...peer, status: unconfirmed } : peer;
    });
  }

  async save(request: ShrinkRequest, status: ShrinkStatus): Promise<ShrinkRequest> {
    if (sameJson(request.status, status)) return request;
    this.#unconfirmed.set(keyOf(request.metadata), status);
    const needsFinalizer = isUnderWay({ status }) && !request.metadata.deletionTimestamp;
    const latest = needsFinalizer ? await this.#addFinalizers(request) : request;
    const saved = await this.#requests.saveStatus(latest, status);
    this.#unconfirmed.delete(keyOf(request.metadata));
    for (const event of eventsForChange(request, status)) recordEvent(this.#runtime, saved, event);
    return saved;
  }

  interrupted(request: ShrinkRequest): boolean {
    if (this.#runtime.stopping.aborted) return true;
    const latest = this.#requests.get(keyOf(request.metadata));
    if (!latest) return true;
    return (latest.metadata.generation ?? 0) > (request.metadata.generation ?? 0);
  }

  deadline(milliseconds: number): AbortSignal {
    return AbortSignal.timeout(milliseconds);
  }

  now(): number {
    return this.#runtime.now();
  }

  /** Before its first change, a request gets a finalizer so that deleting it rolls it back. Its cluster gets one too. */
  async #addFinalizers(request: ShrinkRequest): Promise<ShrinkRequest> {
    if (hasFinalizer(request, FINALIZERS.request)) return request;
    const marked = await this.#requests.setFinalizer(request, FINALIZERS.request, true);
    const cluster = this.#clusters.store.get(clusterKeyOf(request));
    if (cluster) await this.#protectCluster(cluster);
    return marked;
  }

  async #removeFinalizerIfEnded(request: ShrinkRequest): Promise<void> {
    if (isFinal(request.status?.phase)) await this.#requests.setFinalizer(request, FINALIZERS.request, false);
  }
}

/** The queue of ShrinkRequests. A request gets a pass when its spec or its cluster's changes, or another makes room for it. */
export function reconcileShrinks(
  runtime: Runtime,
  clusters: ClusterDirectory,
  requests: ShrinkStore,
  others: OtherReconcilers,
): WorkQueue {
  exportShrinkMetrics(runtime.metrics.registry, { clusters: clusters.store, requests, now: runtime.now });
  const reconciler = new ShrinkReconciler(runtime, clusters, requests, others);
  const queue = reconcileWith(
    runtime,
    requests,
    { workers: WORKERS, isUrgent: isUnderWay },
    reconciler.pass.bind(reconciler),
  );
  const requestsOn = ({ name, namespace }: SearchCluster["metadata"]): ShrinkRequest[] =>
    requests.list().filter(({ spec, metadata }) => spec.cluster === name && metadata.namespace === namespace);
  const wake = (concerned: ShrinkRequest[]): void => {
    for (const { metadata } of concerned) queue.add(keyOf(metadata));
  };

  clusters.store.onChange((before, after) => {
    const cluster = after ?? before;
    if (cluster && desiredStateChanged(before, after)) wake(requestsOn(cluster.metadata));
  });
  requests.onChange((before, after) => {
    if (!before || !makesWay(before, after)) return;
    const cluster = clusters.store.get(clusterKeyOf(before));
    if (cluster) wake(wokenBy(before, requestsOn(cluster.metadata), cluster));
  });
  return queue;
}
