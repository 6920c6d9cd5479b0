// The only import of prom-client, whose successor needs Node 22. Every metric names its own `Registry`.
export { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from "prom-client";
