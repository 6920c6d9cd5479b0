import { createServer, type Server } from "node:http";
import type { RuntimeMetrics } from "./runtime-metrics.ts";

/** A watch is renewed three times a minute. If it has been silent this long, its retries have not helped. */
const DEAD_WATCH_SECONDS = 300;

/** Serves `/metrics`, `/healthz` and `/readyz`. */
export function probeServer(metrics: RuntimeMetrics, isReady: () => boolean): Server {
  const probes: Partial<Record<string, () => boolean>> = {
    "/healthz": () => metrics.watchAges().every(([, seconds]) => seconds < DEAD_WATCH_SECONDS),
    "/readyz": isReady,
  };
  return createServer((request, response) => {
    const path = request.url?.split("?")[0] ?? "";
    if (path === "/metrics") {
      metrics.registry.metrics().then(
        (text) => response.writeHead(200, { "content-type": metrics.registry.contentType }).end(text),
        () => response.writeHead(500).end(),
      );
      return;
    }
    const passed = probes[path]?.();
    if (passed === undefined) response.writeHead(404).end();
    else response.writeHead(passed ? 200 : 503).end(passed ? "ok\n" : "not ok\n");
  });
}
