import { Gauge, type Registry } from "./metrics.ts";

export type Sample = [labels: Record<string, string>, value: number];

/** A gauge that is read afresh at each scrape, so that a series goes away with what it describes. */
export function collectedGauge(
  registry: Registry,
  definition: { name: string; help: string; labelNames: string[] },
  read: () => Sample[],
): void {
  new Gauge({
    ...definition,
    registers: [registry],
    collect() {
      this.reset();
      for (const [labels, value] of read()) this.set(labels, value);
    },
  });
}
