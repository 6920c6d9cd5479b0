import { randomUUID } from "node:crypto";
import { afterAll, expect, it } from "vitest";
import { findUnqueried } from "../../../core/audit/unqueried-fields.ts";
import { testEngine } from "../../fixtures/engine.ts";
import { engineAt } from "../../../tools/stack/node-engines.ts";
import { deleteIndices } from "../../fixtures/operator.ts";
import { testCluster } from "../../fixtures/cluster.ts";

const cluster = testCluster();
const engine = testEngine(cluster);
const gateway = engineAt(cluster, cluster);
const index = `usage-${randomUUID().slice(0, 8)}`;

afterAll(async () => {
  await gateway.close();
  await deleteIndices(engine, index);
});

it("lists the mapped fields that no search touched on any copy, where the engine counts", async () => {
  const keyword = { type: "keyword" };
  const properties = {
    title: { type: "text", index_prefixes: {}, fields: { raw: keyword } },
    body: { type: "text", fields: { raw: keyword } },
    user: { properties: { id: keyword, age: { type: "long" } } },
    who: { type: "alias", path: "user.id" },
  };
  await engine.put(`/${index}?wait_for_active_shards=all`, { mappings: { properties } });
  await engine.put(`/${index}/_doc/1?refresh=true`, { title: "hello", body: "world", user: { id: "a", age: 1 } });
  await engine.put(`/${index}-closed`);
  await engine.post(`/${index}-closed/_close`);
  for (const query of [{ prefix: { title: "hel" } }, { term: { "body.raw": "world" } }, { term: { who: "a" } }])
    await engine.post(`/${index}/_search`, { query });

  const found = await findUnqueried(gateway, [index, `${index}-closed`, `${index}-missing`]);
  const indices = [{ index, fields: ["body", "title.raw", "user.age"], mappedFields: 7, since: expect.any(String) }];
  expect(found).toEqual(
    cluster.engine === "elasticsearch-8" ? { indices } : { unknown: "OpenSearch does not report field usage" },
  );
});
