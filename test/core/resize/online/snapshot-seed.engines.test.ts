import { expect, it } from "vitest";
import { testCluster } from "../../../fixtures/cluster.ts";
import { commitSeed } from "../../../fixtures/commit-seed.ts";
import { useOperator } from "../../../fixtures/operator.ts";
import { addRepository } from "../scenario/snapshots.ts";
import { liveIndex } from "./live-index.ts";

const operator = useOperator();
const seed = commitSeed("The writer beside a snapshot");
const hasReindex = testCluster().engine.startsWith("opensearch");

const ROUTED_AND_NESTED = {
  fixture: {
    mappings: {
      _routing: { required: true },
      properties: { parts: { type: "nested", properties: { size: { type: "long" } } } },
    },
    routing: (number) => `tenant-${number % 3}`,
  },
  writer: {
    routing: (id) => `tenant-${id.at(-1)}`,
    document: (turn) => ({ kind: "live", parts: [{ size: turn }, { size: -1 }] }),
  },
};

it.each([
  ["Shrink", 1, "Retain", ROUTED_AND_NESTED],
  ["Split", 4, "Replace", {}],
  ...(hasReindex ? [["Reindex", 3, "None", {}]] : []),
])("keeps every write through a %s to %s shards from a snapshot, with cutover %s", async (...row) => {
  const [method, shards, cutover, { fixture, writer }] = row;
  const resize = await liveIndex(operator, fixture, { seed, ...writer });
  await addRepository(operator, resize.prefix);
  let found;
  resize.at("CreateTarget", async () => {
    const name = resize.latest().status.plan.seed;
    found = (await operator.engine.get(`/${name}?flat_settings=true`))[name];
    expect((await operator.engine.get(`/_snapshot/${resize.prefix}/_all`)).snapshots).toEqual([]);
    await resize.moreWrites();
  });
  await resize.start({ method, shards, cutover, verify: "Full", online: { repository: resize.prefix } });
  const result = await resize.end();

  expect(result.target.settings["index.number_of_shards"]).toBe(String(shards));
  const seeding = resize.history.filter(({ status }) => status?.phase === "Seeding");
  expect(seeding.map(({ status }) => status.blockTime).filter(Boolean), "no pause for the seed").toEqual([]);
  expect(found.settings).toMatchObject({
    "index.hidden": "true",
    "index.blocks.write": "true",
    "index.number_of_replicas": "0",
  });
  expect(found.settings["index.routing.allocation.require._id"]).toBe(result.plan.nodeId);
  expect(Object.keys(found.aliases)).not.toContain(resize.alias);
});
