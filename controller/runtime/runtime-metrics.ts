import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from "../../platform/telemetry/metrics.ts";

/** The registry that `/metrics` serves, and the metrics that every kind shares. */
export class RuntimeMetrics {
  readonly registry = new Registry();
  readonly #heardAt = new Map<string, number>();
  readonly #queues = new Map<string, { depth: number }>();

  readonly leader = new Gauge({
    name: "shardwright_leader",
    help: "1 on the controller that reconciles, 0 on one that stands by.",
    registers: [this.registry],
  });

  readonly reconciles = new Counter({
    name: "shardwright_reconciles_total",
    help: "Passes over a resource, by result: Ok or Error.",
    labelNames: ["kind", "result"],
    registers: [this.registry],
  });

  readonly reconcileDuration = new Histogram({
    name: "shardwright_reconcile_duration_seconds",
    help: "How long a pass took.",
    labelNames: ["kind"],
    buckets: [0.01, 0.05, 0.25, 1, 2.5, 10, 60],
    registers: [this.registry],
  });

  constructor() {
    collectDefaultMetrics({ register: this.registry });
    this.#perKind("shardwright_queue_depth", "Resources that wait for a worker.", () =>
      [...this.#queues].map(([kind, { depth }]) => [kind, depth]),
    );
    this.#perKind(
      "shardwright_watch_age_seconds",
      "Time since the API server last showed the watch to be up to date.",
      () => this.watchAges(),
    );
  }

  watchHeard(kind: string): void {
    this.#heardAt.set(kind, performance.now());
  }

  /** In seconds, by kind. */
  watchAges(): [string, number][] {
    return [...this.#heardAt].map(([kind, at]) => [kind, (performance.now() - at) / 1000]);
  }

  trackQueue(kind: string, queue: { depth: number }): void {
    this.#queues.set(kind, queue);
  }

  #perKind(name: string, help: string, read: () => [string, number][]): void {
    new Gauge({
      name,
      help,
      labelNames: ["kind"],
      registers: [this.registry],
      collect() {
        for (const [kind, value] of read()) this.set({ kind }, value);
      },
    });
  }
}
