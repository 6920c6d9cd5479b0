import type { Log } from "../../platform/telemetry/log.ts";
import type { Leadership } from "./election.ts";
import type { KubernetesApi } from "./kubernetes-api.ts";
import type { RuntimeMetrics } from "./runtime-metrics.ts";

/** What every reconciler is given. */
export interface Runtime {
  api: KubernetesApi;
  log: Log;
  metrics: RuntimeMetrics;
  leadership: Leadership;
  /** The one namespace to serve. Without it, the controller serves all. */
  namespace?: string;
  /** Aborts when the controller is asked to stop. A pass ends at its next chance. */
  stopping: AbortSignal;
  /** Epoch milliseconds. */
  now: () => number;
}
