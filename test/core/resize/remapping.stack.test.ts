import { expect, it } from "vitest";
import { useOperator } from "../../fixtures/operator.ts";
import { usePolicies } from "../policy/policies.ts";
import { liveIndex } from "./online/live-index.ts";
import { countOf } from "./scenario/engine-state.ts";
import { scenario } from "./scenario/scenario.ts";

const operator = useOperator();
const policies = usePolicies(operator);
const FLAT = { properties: { headers: { type: "flat_object" } } };
const exploded = {
  shards: 2,
  documents: 60,
  fields: (number) => ({ headers: { [`h${number}`]: "on" }, parts: [{ size: number }, { size: 0 }] }),
};

it("turns an exploded object into one field, and verifies all the rest", async () => {
  const remap = await scenario(operator, exploded);
  const { plan, target, verification } = await (
    await remap.apply({ method: "Reindex", verify: "Full", target: { mappings: FLAT } })
  ).finish();
  expect(plan.mapping).toEqual({
    fieldsBefore: 126,
    fieldsAfter: 6,
    triedDocuments: expect.toSatisfy((count) => count >= 60),
  });
  expect(target.mappings).toEqual({
    properties: { ...remap.before[remap.index].mappings.properties, ...FLAT.properties },
  });
  expect(verification.comparedDocuments).toBeGreaterThanOrEqual(60);
  expect(await countOf(operator.engine, remap.alias, { term: { "headers.h7": "on" } })).toBe(1);
});

it("counts documents without the nested ones that a new mapping makes", async () => {
  const remap = await scenario(operator, exploded);
  const mappings = {
    dynamic: false,
    properties: { parts: { type: "nested", properties: { size: { type: "integer" } } } },
  };
  const { target } = await (await remap.apply({ method: "Reindex", verify: "Count", target: { mappings } })).finish();
  expect(target.mappings).toMatchObject({ ...mappings, dynamic: "false" });
  expect(
    await countOf(operator.engine, remap.alias, { nested: { path: "parts", query: { term: { "parts.size": 7 } } } }),
  ).toBe(1);
});

it.each([
  [
    "DocumentsFit",
    { properties: { kind: { type: "long" } } },
    /^Under target.mappings, document "seed-\d+" was refused: failed to parse field \[kind\]/,
  ],
  ["TargetAccepted", { properties: { kind: { type: "nonsense" } } }, /No handler for type \[nonsense\]/],
  ["TargetMappings", { _source: { enabled: false } }, /^target.mappings can't hold _source/],
])("refuses at %s, with the source untouched", async (check, mappings, cause) => {
  const remap = await scenario(operator, { shards: 1, replicas: 0, documents: 5 });
  await remap.apply({ method: "Reindex", dryRun: true, target: { mappings } }, { write: false, read: false });
  const { reason, message } = await remap.finish("Failed");
  expect([reason, message]).toEqual([check, expect.stringMatching(cause)]);
  expect(remap.changes().filter(({ path }) => path.startsWith(`/${remap.index}/`))).toEqual([]);
});

it("remaps online while the explosion goes on", async () => {
  const document = (turn) => ({ kind: "live", headers: { [`live${turn % 40}`]: "on" } });
  const remap = await liveIndex(operator, exploded, { document, pace: 20 });
  remap.at("Verify", () => remap.moreWrites());
  await remap.start({ method: "Reindex", cutover: "Replace", target: { mappings: FLAT } });
  expect((await remap.end()).target.mappings.properties.headers).toEqual({ type: "flat_object" });
});

it.each([[undefined], [{}]])(
  "gives the target the token limits of the source's policy, with online %j",
  async (online) => {
    const { engine } = operator;
    const remap = await scenario(operator, {
      shards: 1,
      documents: 5,
      mappings: { properties: { body: { type: "text" } } },
      fields: () => ({ body: "one two three" }),
    });
    await policies.apply(remap.prefix, { indices: [`${remap.prefix}-*`], tokens: { maxPositions: 2 } });
    await policies.until(remap.prefix, ({ status }) => status.analyzers);
    const { message } = await (await remap.apply({ method: "Reindex", online })).finish();
    expect(message).toContain(`gets the token limits of IndexPolicy ${remap.prefix}`);
    const found = (body) => countOf(engine, remap.alias, { match: { body } });
    expect([await found("two"), await found("three"), await found("x y z one")]).toEqual([5, 0, 5]);
  },
);
