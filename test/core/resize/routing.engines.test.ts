import { expect, it } from "vitest";
import { testCluster } from "../../fixtures/cluster.ts";
import { useOperator } from "../../fixtures/operator.ts";
import { settled } from "./scenario/engine-state.ts";
import { PROPERTIES, scenario, seed } from "./scenario/scenario.ts";

const operator = useOperator();
const { engine: engineName } = testCluster();
const ROUTED = { mappings: { _routing: { required: true } }, routing: (number) => `tenant-${number % 4}` };

/** How many shards each of the tenants is on. */
function spreadsOf(index: string) {
  const spreadOf = async (tenant) =>
    (await operator.engine.get(`/${index}/_search_shards?routing=${ROUTED.routing(tenant)}`)).shards.length;
  return Promise.all([0, 1, 2, 3].map(spreadOf));
}

it.runIf(engineName === "opensearch-3")(
  "keeps each tenant of a partitioned index spread through a reindex",
  async () => {
    const settings = { routing_partition_size: 3, number_of_routing_shards: 8 };
    const resize = await scenario(operator, { ...ROUTED, shards: 8, replicas: 0, documents: 40, settings });
    expect(await spreadsOf(resize.index)).toEqual([3, 3, 3, 3]);
    const { plan } = await (await resize.apply({ method: "Reindex", shards: 5 })).finish();
    expect(await spreadsOf(plan.target)).toEqual([3, 3, 3, 3]);
  },
);

it.runIf(engineName === "elasticsearch-8").each([
  ["in a segment of its own, online", {}, 0, { online: {} }],
  [
    "that it retains among partitioned documents",
    { routing_partition_size: 2, "soft_deletes.retention.operations": 1000 },
    200,
    {},
  ],
])("splits an index that requires routing, and has the record of a deletion %s", async (_, settings, later, spec) => {
  const { engine } = operator;
  const resize = await scenario(operator, {
    ...ROUTED,
    documents: 0,
    async create(prefix) {
      const first = `${prefix}first`;
      const index = `${prefix}-logs`;
      const alias = `${prefix}all`;
      await engine.put(`/${first}`, {
        settings: { number_of_shards: 2, number_of_replicas: 0, ...settings },
        mappings: { ...ROUTED.mappings, properties: PROPERTIES },
      });
      await seed(engine, first, 200, 0, ROUTED);
      await engine.delete(`/${first}/_doc/seed-0?routing=${ROUTED.routing(0)}`);
      await seed(engine, first, later, 200, ROUTED);
      // An index holds on to a deletion for up to 30 s. Its clone has the same segments, and need not be waited for.
      await engine.put(`/${first}/_block/write`);
      await engine.post(`/${first}/_clone/${index}`, {
        settings: { "index.number_of_replicas": 0, "index.blocks.write": null },
        aliases: { [alias]: {} },
      });
      await settled(engine, index);
      await engine.delete(`/${first}`);
      return { index, alias };
    },
  });
  resize.seeded = 199 + later;
  await resize.apply({ method: "Split", shards: 4, verify: "Full", ...spec }, { write: false });
  expect((await resize.finish()).verification.comparedDocuments).toBe(resize.seeded);
});
