import { describe, expect, it, onTestFinished } from "vitest";
import { resource } from "../../../tools/stack/resources.ts";
import { waitFor } from "../../../tools/stack/wait.ts";
import { useOperator } from "../../fixtures/operator.ts";
import { switchFirst } from "./revert/switched-index.ts";
import { PROPERTIES, scenario, seed } from "./scenario/scenario.ts";
import { testCluster } from "../../fixtures/cluster.ts";

const operator = useOperator();
const { engine: name } = testCluster();

const backingIndices = async (stream) =>
  (await operator.engine.get(`/_data_stream/${stream}`)).data_streams[0].indices.map((index) => index.index_name);

/** A stream of four backing indices, of which the third is the scenario's. */
async function streamScenario({ rollOver = true } = {}) {
  const { engine } = operator;
  const shrink = await scenario(operator, {
    documents: 0,
    async create(prefix) {
      const template = {
        settings: { number_of_shards: 2, number_of_replicas: 0 },
        mappings: { properties: PROPERTIES },
      };
      await engine.put(`/_index_template/${prefix}`, {
        index_patterns: [`${prefix}stream`],
        data_stream: {},
        template,
      });
      await engine.put(`/_data_stream/${prefix}stream`);
      onTestFinished(async () => {
        await engine.delete(`/_data_stream/${prefix}stream`);
        await engine.delete(`/_index_template/${prefix}`);
      });
      for (const generation of [0, 1, 2]) {
        await seed(engine, `${prefix}stream`, 20, generation * 20);
        if (generation < 2 || rollOver) await engine.post(`/${prefix}stream/_rollover`);
      }
      return { index: (await backingIndices(`${prefix}stream`))[2], alias: `${prefix}stream` };
    },
  });
  shrink.seeded = 60;
  return shrink;
}

describe.runIf(name === "opensearch-3")("where the engine can swap a backing index", () => {
  it.each([
    ["Shrink", "Replace", "Deleted"],
    ["Reindex", "Retain", "Retained"],
  ])("%s with %s puts the target in its source's place", async (method, cutover, sourceState) => {
    const shrink = await streamScenario();
    const before = await backingIndices(shrink.alias);
    const result = await (await shrink.apply({ method, cutover })).finish();
    expect(result.sourceState).toBe(sourceState);
    expect(result.target.aliases).toEqual({});
    expect(await backingIndices(shrink.alias)).toEqual(before.with(2, `.ds-${shrink.alias}-0000003`));
  });

  it("puts a retained backing index back in its place, without what has been deleted since", async () => {
    const shrink = await streamScenario();
    const before = await backingIndices(shrink.alias);
    const earlier = await switchFirst(operator, shrink);
    await operator.engine.post(`/${shrink.alias}/_delete_by_query?refresh`, { query: { term: { number: 45 } } });
    shrink.seeded--;
    await (await shrink.apply(earlier.revert)).finish();
    expect(await backingIndices(shrink.alias)).toEqual(before);
  });

  it("keeps a backing index's name and place", async () => {
    const shrink = await streamScenario();
    const before = await backingIndices(shrink.alias);
    const { indices, target } = await (await shrink.apply({ cutover: "KeepName" })).finish();
    expect(await backingIndices(shrink.alias)).toEqual(before);
    expect(Object.keys(indices).sort()).toEqual(before);
    expect([target.aliases, target.settings["index.number_of_shards"]]).toEqual([{}, "1"]);
  });

  it("deletes a kept backing index after a later request has replaced its target", async () => {
    const shrink = await streamScenario();
    const { plan } = await (await shrink.apply({}, { write: false })).finish();
    const again = { cluster: "main", index: plan.target, method: "Clone", cutover: "Replace" };
    await operator.kube.create("shrinkrequests", resource("ShrinkRequest", `${shrink.prefix}again`, again));
    const phaseOfLater = async () => (await operator.kube.get("shrinkrequests", `${shrink.prefix}again`)).status?.phase;
    await waitFor("the later request to succeed", async () => (await phaseOfLater()) === "Succeeded");
    await shrink.change({ retainFor: "0s" });
    const { status } = await shrink.until(
      "the deletion",
      ({ status }) => status.step === undefined && status.switchTime,
    );
    expect([status.phase, status.sourceState]).toEqual(["Succeeded", "Deleted"]);
  });

  it("holds the write index until the stream rolls over, and survives the loss of the swap's reply", async () => {
    const shrink = await streamScenario({ rollOver: false });
    operator.engineProxy.rule = (exchange) =>
      exchange.path.endsWith("_modify") ? exchange.forward().then(exchange.drop) : exchange.pass();
    await shrink.apply({ cutover: "Replace" });
    expect((await shrink.waitsFor("DataStream")).message).toContain("is the write index");
    await operator.engine.post(`/${shrink.alias}/_rollover`);
    await shrink.finish();
    expect(shrink.changes().filter(({ path }) => path.endsWith("_modify"))).toHaveLength(1);
  });

  it("rolls back between losing the marker and the swap", async () => {
    const shrink = await streamScenario();
    operator.engineProxy.rule = (exchange) =>
      exchange.path.endsWith("_modify") ? shrink.change({ cancel: true }).then(exchange.drop) : exchange.pass();
    await (await shrink.apply()).finish("Cancelled");
  });
});

it.runIf(name === "opensearch-2")(
  "refuses a backing index before any change where the engine can't swap it",
  async () => {
    const shrink = await streamScenario();
    expect((await (await shrink.apply({}, { write: false })).finish("Failed")).message).toContain(
      "OpenSearch 2.19.6 can't swap a backing index",
    );
    expect(shrink.changes()).toEqual([]);
  },
);
