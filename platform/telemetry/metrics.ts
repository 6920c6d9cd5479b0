// The only import of prom-client, whose successor needs Node 22. Every metric names its own `Registry`.
import { collectDefaultMetrics as collectAll, type Registry } from "prom-client";

export { Counter, Gauge, Histogram, Registry } from "prom-client";

/** Collects Node's usual metrics, without the three gauges that are named like counters, which `promtool check metrics` refuses. */
export function collectDefaultMetrics({ register }: { register: Registry }): void {
  collectAll({ register });
  for (const what of ["handles", "requests", "resources"]) register.removeSingleMetric(`nodejs_active_${what}_total`);
}
