import { randomUUID } from "node:crypto";
import { expect, it, onTestFinished } from "vitest";
import { faultWhenFlat } from "../../../definition/remapping/flat-documents.ts";
import { testCluster } from "../../fixtures/cluster.ts";
import { testEngine } from "../../fixtures/engine.ts";

const nested = (depth: number) => (depth === 0 ? "v" : { a: nested(depth - 1) });

const DOCUMENTS = {
  plain: { data: { labels: { team: "red", sizes: [1, 2], inner: [{ a: null }] } } },
  "a dotted key inside": { data: { labels: { "a.b": "v" } } },
  "a dotted key that ends at the field": { "data.labels": { a: "v" } },
  "a dotted key from the root": { "data.labels.a": "v" },
  "a dotted key from its parent": { data: [{ "labels.a": "v" }] },
  "a long value": { data: { labels: { a: "x".repeat(32_000) } } },
  "too long a value": { data: { labels: { a: ["é".repeat(16_400)] } } },
  "too long a value elsewhere": { data: { labelsToo: "x".repeat(40_000) } },
  deep: { data: { labels: nested(20) } },
  "too deep": { data: { labels: nested(21) } },
};

it("finds a fault in just those documents that the engine refuses under a flat field", async () => {
  const engine = testEngine(testCluster());
  const name = testCluster().engine.startsWith("opensearch") ? "OpenSearch" : "Elasticsearch";
  const index = `flat-${randomUUID().slice(0, 8)}`;
  const mappings = { properties: { "data.labels": { type: name === "OpenSearch" ? "flat_object" : "flattened" } } };
  await engine.put(`/${index}`, { settings: { number_of_replicas: 0 }, mappings });
  onTestFinished(() => engine.delete(`/${index}`));
  const lines = Object.entries(DOCUMENTS).flatMap(([_id, document]) => [{ index: { _id } }, document]);
  const { items } = (await engine.attempt("POST", `/${index}/_bulk`, lines)).body;
  const refused = items.filter((item) => item.index.error).map((item) => item.index._id);
  expect(refused).toContain("too long a value");
  expect(Object.keys(DOCUMENTS).filter((id) => faultWhenFlat(DOCUMENTS[id], ["data.labels"], name))).toEqual(refused);
});
