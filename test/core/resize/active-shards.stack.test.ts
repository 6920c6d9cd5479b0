import { expect, it } from "vitest";
import { useOperator } from "../../fixtures/operator.ts";
import { scenario } from "./scenario/scenario.ts";

const operator = useOperator();
const ACTIVE = "index.write.wait_for_active_shards";

it.each([
  { method: "Shrink" },
  { method: "Split", shards: 4, online: {} },
  { method: "Reindex", target: { mappings: { properties: { extra: { type: "keyword" } } } } },
])("gives the target of an index whose writes wait for two copies the same setting: %j", async (spec) => {
  const resize = await scenario(operator, { shards: 2, documents: 20, settings: { [ACTIVE]: "2" } });
  await operator.engine.get(`/_cluster/health/${resize.index}?wait_for_status=green`);
  const { target } = await (await resize.apply(spec)).finish();
  expect(target.settings).toMatchObject({ [ACTIVE]: "2", "index.number_of_replicas": "1" });
});
