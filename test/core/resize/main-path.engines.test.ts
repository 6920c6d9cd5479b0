import { expect, it } from "vitest";
import { kubectl } from "../../../tools/stack/kubectl.ts";
import { useOperator } from "../../fixtures/operator.ts";
import { waitFor } from "../../../tools/stack/wait.ts";
import { countOf, shardCopies } from "./scenario/engine-state.ts";
import { isSwitch } from "./scenario/calls.ts";
import { scenario } from "./scenario/scenario.ts";

const operator = useOperator();
const PHASES = ["Pending", "Relocating", "ReadOnly", "Shrinking", "Verifying", "CuttingOver", "Succeeded"];

const KEEPS_AGE = /^(?!opensearch-2|elasticsearch-7)/;

function hasAgeOf({ settings }, source) {
  const dates = [settings["index.creation_date"], settings["index.lifecycle.origination_date"]];
  return dates.includes(source.settings["index.creation_date"]);
}

it("shrinks an index through every phase, keeping its documents, aliases and the source", async () => {
  const aliases = {
    odd: { filter: { term: { number: 1 } } },
    routed: { routing: "7" },
    quiet: { is_hidden: true },
    writer: { is_write_index: true },
  };
  const shrink = await scenario(operator, { shards: 6, documents: 3000, aliases });
  await shrink.apply({ shards: 2 });
  await kubectl(operator.access, [
    "wait",
    "-n",
    operator.namespace,
    "--for=condition=Ready",
    `shrink/${shrink.prefix}`,
    "--timeout=90s",
  ]);
  const result = await shrink.finish();

  expect([...new Set(shrink.history.flatMap(({ status }) => status?.phase ?? []))]).toEqual(PHASES);
  expect(result.target.settings).toMatchObject({ "index.number_of_shards": "2", "index.number_of_replicas": "1" });
  expect(
    Object.keys(result.target.settings).filter((key) => /blocks|hidden|require|verified|mapping/.test(key)),
  ).toEqual([]);
  expect(result.sourceState).toBe("Retained");
  expect(result.verification).toMatchObject({ level: "Sample", passed: true, comparedDocuments: 1002 });
  expect(shrink.traffic.acknowledged.length).toBeGreaterThan(0);
  expect(await countOf(operator.engine, `${shrink.prefix}odd`)).toBe(1);

  const reasons = async () =>
    (await operator.kube.list("events"))
      .filter((event) => event.involvedObject.name === shrink.prefix)
      .map((event) => event.reason);
  await waitFor("an Event for each phase", async () => (await reasons()).length === PHASES.length);
  expect((await reasons()).sort()).toEqual(PHASES.toSorted());
  const table = await kubectl(operator.access, ["get", "shrink", "-n", operator.namespace]);
  expect(table).toMatch(new RegExp(`${shrink.index} +Succeeded +2 +100 +True`));
});

it("replaces the source, whose name becomes an alias, after comparing every document", async () => {
  const shrink = await scenario(operator);
  const result = await (await shrink.apply({ cutover: "Replace", verify: "Full" })).finish();
  expect(Object.keys(result.indices)).toEqual([shrink.target]);
  expect(result.target.aliases).toHaveProperty([shrink.index]);
  expect(result.verification.comparedDocuments).toBe(result.verification.sourceDocuments);
  expect(await shardCopies(operator.engine, shrink.target)).toHaveLength(2);
});

it("keeps the source's name, aliases and age, and leaves nothing of its own", async () => {
  const shrink = await scenario(operator, { aliases: { odd: { filter: { term: { number: 1 } } } } });
  const { indices, target } = await (await shrink.apply({ shards: 2, cutover: "KeepName" })).finish();
  const before = shrink.before[shrink.index];
  expect(Object.keys(indices)).toEqual([shrink.index]);
  expect(target.aliases).toEqual(before.aliases);
  expect(await shardCopies(operator.engine, shrink.index)).toHaveLength(4);
  expect(hasAgeOf(target, before)).toBe(KEEPS_AGE.test(operator.cluster.engine));
});

it("puts the source back as found with cutover None, and shows the copy", async () => {
  const shrink = await scenario(operator, {
    settings: { "index.auto_expand_replicas": "0-1", "index.routing.allocation.total_shards_per_node": 3 },
  });
  const result = await (
    await shrink.apply({ cutover: "None", verify: "Count", target: { aliases: { [`${shrink.prefix}copy`]: {} } } })
  ).finish();
  expect(result.target.aliases).toEqual({ [`${shrink.prefix}copy`]: {} });
  expect(result.target.settings).toMatchObject({
    "index.auto_expand_replicas": "0-1",
    "index.routing.allocation.total_shards_per_node": "3",
  });
  expect(result.target.settings["index.hidden"]).toBeUndefined();
});

it("rolls back from the last moment before the switch", async () => {
  const shrink = await scenario(operator);
  shrink.at("Switch", () => shrink.change({ cancel: true }));
  operator.engineProxy.rule = (exchange) => (isSwitch(exchange) ? exchange.drop() : exchange.pass());
  const result = await (await shrink.apply()).finish("Cancelled");
  expect(result.message).toMatch(/^The request was cancelled\. Every change was undone/);
});

it("clones an index without moving a shard", async () => {
  const shrink = await scenario(operator, { shards: 2 });
  const result = await (
    await shrink.apply({ method: "Clone", target: { settings: { codec: "best_compression" } } })
  ).finish();
  expect(result.target.settings).toMatchObject({ "index.number_of_shards": "2", "index.codec": "best_compression" });
  expect(shrink.history.map(({ status }) => status?.phase)).not.toContain("Relocating");
  expect(shrink.changes().filter(({ body }) => body.includes("require._id"))).toEqual([]);
});

it("shrinks an index whose field limit is below its field count, and keeps the limit", async () => {
  const shrink = await scenario(operator, { shards: 2 });
  await operator.engine.put(`/${shrink.index}/_settings`, { "index.mapping.total_fields.limit": 1 });
  const result = await (await shrink.apply()).finish();
  expect(result.target.settings["index.mapping.total_fields.limit"]).toBe("1");
});

it("keeps the source's age where the engine has a setting for it", async () => {
  const shrink = await scenario(operator, { shards: 2, replicas: 0 });
  const { target } = await (await shrink.apply()).finish();
  expect(hasAgeOf(target, shrink.before[shrink.index])).toBe(KEEPS_AGE.test(operator.cluster.engine));
  expect(target.settings["index.number_of_replicas"]).toBe("0");
});
