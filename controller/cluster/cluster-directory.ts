import {
  SEARCH_CLUSTER,
  type SearchCluster,
  type SearchClusterSpec,
  type SearchClusterStatus,
} from "../../crds/search-cluster.ts";
import { Counter, Histogram } from "../../platform/telemetry/metrics.ts";
import { keyOf, ResourceStore } from "../runtime/resource-store.ts";
import type { Runtime } from "../runtime/runtime.ts";
import { SidecarClient, type CallObserver } from "./sidecar-client.ts";
import { Observer } from "../../core/cluster/observer.ts";
import { SYSTEM_CLOCK } from "../../platform/scheduling/system-clock.ts";

function callMetrics({ metrics: { registry } }: Runtime): CallObserver {
  const calls = new Counter({
    name: "shardwright_engine_calls_total",
    help: "Operations that the controller sent to a sidecar, by result: Ok or an error code.",
    labelNames: ["operation", "result"],
    registers: [registry],
  });
  const durations = new Histogram({
    name: "shardwright_engine_call_duration_seconds",
    help: "How long a sidecar took to answer.",
    labelNames: ["operation"],
    buckets: [0.01, 0.05, 0.25, 1, 5, 30],
    registers: [registry],
  });
  return (operation, result, seconds) => {
    calls.inc({ operation, result });
    durations.observe({ operation }, seconds);
  };
}

/** The SearchClusters, and a client for each one's sidecars. */
export class ClusterDirectory {
  readonly store: ResourceStore<SearchClusterSpec, SearchClusterStatus>;
  readonly #runtime: Runtime;
  readonly #observe: CallObserver;
  readonly #clients = new Map<string, { client: SidecarClient; observer: Observer }>();
  readonly #hasRequestUnderWay: (key: string) => boolean;

  constructor(runtime: Runtime, hasRequestUnderWay: (key: string) => boolean) {
    this.#hasRequestUnderWay = hasRequestUnderWay;
    this.#runtime = runtime;
    this.#observe = callMetrics(runtime);
    this.store = new ResourceStore(SEARCH_CLUSTER, runtime);
    this.store.onChange((before, after) => {
      if (!before || (after && versionOf(before) === versionOf(after))) return;
      this.#clients.get(versionOf(before))?.client.close();
      this.#clients.delete(versionOf(before));
    });
  }

  /** The cluster's one observer. Its `engine` is a `SidecarClient`, through which every call to the engine goes. */
  observerOf(cluster: SearchCluster): Observer {
    const known = this.#clients.get(versionOf(cluster));
    if (known) return known.observer;
    const key = keyOf(cluster.metadata);
    const mayUndo = (): boolean =>
      this.store.get(key)?.metadata.deletionTimestamp !== undefined || this.#hasRequestUnderWay(key);
    const client = new SidecarClient(this.#runtime, cluster, this.#observe, mayUndo);
    const observer = new Observer(client, SYSTEM_CLOCK);
    this.#clients.set(versionOf(cluster), { client, observer });
    return observer;
  }
}

/** Changes whenever the spec does. The generation would not do, because a deletion raises it too. */
function versionOf({ metadata, spec }: SearchCluster): string {
  return `${metadata.uid}/${JSON.stringify(spec)}`;
}
