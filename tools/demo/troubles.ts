// The troubles that the guides mend, one for each guide.
import { PREFIX_INDEX } from "../bench/tokens/oversized-value.ts";
import type { EngineClient } from "../stack/engine-client.ts";
import type { KubernetesClient } from "../stack/kubernetes-client.ts";
import { startWriter } from "../stack/live-writer.ts";
import { loadLogs, LOG_MAPPINGS } from "../stack/log-documents.ts";
import { resource } from "../stack/resources.ts";
import { putToRest } from "../stack/rest.ts";

interface Stage {
  engine: EngineClient;
  /** Its namespace has a SearchCluster named `logs`. */
  kube: KubernetesClient;
}

async function logIndex(engine: EngineClient, name: string, shards: number, documents: number) {
  const settings = { number_of_shards: shards, number_of_replicas: 0 };
  await engine.put(`/${name}`, { settings, mappings: LOG_MAPPINGS });
  await loadLogs(engine, name, documents);
}

/** Each string becomes two fields, so this fills the default limit of 1,000. */
export async function fieldLimit({ engine }: Stage) {
  await engine.put("/cloudtrail", { settings: { number_of_replicas: 0 } });
  const events = Array.from({ length: 16 }, (_, event) => {
    const keys = Array.from({ length: 31 }, (_, key) => [`key${31 * event + key}`, "value"]);
    const aws = { eventName: "PutObject", requestParameters: Object.fromEntries(keys) };
    return [{ index: {} }, { "@timestamp": "2025-01-01T00:00:00Z", data: { aws }, level: 3, rule: 80_202 }];
  });
  await engine.post("/cloudtrail/_bulk?refresh", events.flat());
}

export async function liveIndex({ engine }: Stage) {
  await logIndex(engine, "orders-v1", 4, 2000);
  await engine.put("/orders-v1/_alias/orders");
  return startWriter(engine, { name: "orders", pace: 10, document: (turn) => ({ bytes: turn }) });
}

export async function wrongAnalyzer({ engine }: Stage) {
  const mappings = { properties: { title: { type: "text" }, stock: { type: "long" } } };
  await engine.put("/products-v1", { settings: { number_of_replicas: 0 }, mappings, aliases: { products: {} } });
  const titles = ["running shoes", "walking boots", "woollen socks"];
  const products = Array.from({ length: 300 }, (_, at) => [{ index: {} }, { title: titles[at % 3], stock: at }]);
  await engine.post("/products/_bulk?refresh", products.flat());
  return startWriter(engine, { name: "products", pace: 10, document: (turn) => ({ title: "laces", stock: turn }) });
}

export async function hugeDocuments({ engine }: Stage) {
  await engine.put("/articles", PREFIX_INDEX);
  await engine.put("/articles/_doc/1?refresh", { body: `first ${"word ".repeat(20_000)}last` });
}

export async function stuckRequest({ engine, kube }: Stage) {
  await logIndex(engine, "invoices", 2, 500);
  await engine.put("/invoices/_settings", { "index.blocks.read_only": true });
  await kube.create("shrinkrequests", resource("ShrinkRequest", "invoices", { cluster: "logs", index: "invoices" }));

  await logIndex(engine, "metrics", 1, 500);
  const [{ node }] = await engine.get("/_cat/shards/metrics?format=json");
  await engine.put("/metrics/_settings", {
    "index.routing.allocation.require._name": node,
    "index.blocks.write": true,
  });
}

/** A few days of daily indices, and a limit so low that one more does not fit. What the other guides need still does. */
export async function tooManyShards({ engine }: Stage) {
  const settings = { number_of_shards: 6, number_of_replicas: 1 };
  for (const day of ["01", "02", "03", "04"]) {
    const name = `events-2025.01.${day}`;
    await engine.put(`/${name}`, { settings, mappings: { properties: { "@timestamp": { type: "date" } } } });
    const event = (bytes: number) => [{ index: {} }, { "@timestamp": `2025-01-${day}T12:00:00Z`, bytes }];
    await engine.post(`/${name}/_bulk?refresh`, Array.from({ length: 100 }, (_, at) => event(at)).flat());
  }
  const health = await engine.get("/_cluster/health?wait_for_status=green&timeout=2m");
  await putToRest(engine, "events-*");
  const limit = Math.floor((health.active_shards + 11) / health.number_of_data_nodes);
  await engine.put("/_cluster/settings", { persistent: { "cluster.max_shards_per_node": limit } });
}

/** Returns the writers of the live indices. */
export async function causeTroubles(stage: Stage) {
  for (const trouble of [fieldLimit, hugeDocuments, stuckRequest]) await trouble(stage);
  const writers = [await liveIndex(stage), await wrongAnalyzer(stage)];
  await tooManyShards(stage);
  return writers;
}
