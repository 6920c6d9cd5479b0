import { randomUUID } from "node:crypto";
import { afterAll, expect, it } from "vitest";
import { engineAt } from "../../../../tools/stack/node-engines.ts";
import { testCluster } from "../../../fixtures/cluster.ts";
import { testEngine } from "../../../fixtures/engine.ts";
import { deleteIndices } from "../../../fixtures/operator.ts";

const cluster = testCluster();
const client = testEngine(cluster);
const engine = engineAt(cluster, { url: cluster.url });
const prefix = `t${randomUUID().slice(0, 8)}`;
afterAll(() => Promise.all([deleteIndices(client, prefix), engine.close()]));

const IGNORES = "index.mapping.total_fields.ignore_dynamic_beyond_limit";

async function create(name, properties, settings = {}) {
  await client.put(`/${name}`, { settings: { number_of_replicas: 0, ...settings }, mappings: { properties } });
  return { name, uuid: (await client.get(`/${name}/_settings`))[name].settings.index.uuid };
}

it.runIf(cluster.engine.startsWith("elasticsearch"))(
  "finds a value that its index passed over at the field limit, though it no longer does that",
  async () => {
    const full = await create(
      `${prefix}-full`,
      { kind: { type: "keyword" } },
      { "index.mapping.total_fields.limit": 1, [IGNORES]: true },
    );
    const wide = await create(`${prefix}-wide`, { "box.size": { type: "keyword" } });
    await client.put(`/${full.name}/_doc/plain`, { kind: "a" });
    await client.put(`/${full.name}/_doc/boxed`, { kind: "a", box: { size: "private" } });
    await client.put(`/${full.name}/_settings`, { [IGNORES]: null });
    await expect
      .poll(() => engine.call("screenDocuments", { sources: [full, wide] }), { timeout: 30_000 })
      .toMatchObject({ finished: true, unmapped: { id: "boxed", index: full.name, field: "box.size" } });
  },
);
