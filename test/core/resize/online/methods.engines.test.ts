import { expect, it } from "vitest";
import { waitFor } from "../../../../tools/stack/wait.ts";
import { testCluster } from "../../../fixtures/cluster.ts";
import { commitSeed } from "../../../fixtures/commit-seed.ts";
import { useOperator } from "../../../fixtures/operator.ts";
import { byName } from "../scenario/calls.ts";
import { shardCopies } from "../scenario/engine-state.ts";
import { BULKY, scenario } from "../scenario/scenario.ts";
import { blocksOf, liveIndex } from "./live-index.ts";

const operator = useOperator();
const seed = commitSeed("The online writer");
const hasReindex = testCluster().engine.startsWith("opensearch");

it.each([
  ["Shrink", 1, "Retain"],
  ["Split", 4, "Replace"],
  ["Clone", undefined, "None"],
  ...(hasReindex ? [["Reindex", 3, "Replace"]] : []),
])("keeps every write through an online %s to %s shards, with cutover %s", async (method, shards, cutover) => {
  const aliases = { changing: { filter: { bool: { must_not: { term: { kind: "seed" } } } } } };
  const resize = await liveIndex(operator, { aliases }, { seed, byName: cutover === "Replace" });
  for (const step of ["CreateTarget", "CatchUp", "PauseAndSwitch"]) resize.at(step, () => resize.moreWrites(10));
  await resize.start({ method, shards, cutover, verify: "Full" });
  const result = await resize.end();

  expect(result.target.settings["index.number_of_shards"]).toBe(String(shards ?? 2));
  expect(resize.history.map(({ status }) => status?.phase)).toEqual(expect.arrayContaining(["Seeding", "CatchingUp"]));
  expect(resize.history.map(({ status }) => status?.phase)).not.toContain("ReadOnly");
  expect(result.writePauseSeconds).toBeGreaterThan(0);
  expect(result.catchUp).toMatchObject({ lagChanges: 0, freshStarts: 0 });
  expect(result.catchUp.comparedDocuments).toBeGreaterThan(0);
  expect(blocksOf(operator, resize).filter(({ body }) => body.includes('"true"'))).toHaveLength(result.pauses);
  expect(
    resize
      .changes()
      .filter(
        ({ path, body }) =>
          byName(path).startsWith(`/${resize.index}/`) && body.includes("require._id") && !path.includes("_clone"),
      ),
  ).toEqual([]);
  await waitFor(
    "every view to be closed",
    async () =>
      (await operator.engine.get(`/${resize.prefix}*/_stats/search?expand_wildcards=all`))._all.total.search
        .open_contexts === 0,
  );
});

it("keeps routing and nested documents, and gives the target the fields that the source gains", async () => {
  const mappings = {
    _routing: { required: true },
    properties: { parts: { type: "nested", properties: { size: { type: "long" } } } },
  };
  const routing = (id) => `tenant-${id.at(-1)}`;
  const document = (turn) => ({ kind: "live", parts: [{ size: turn }, { size: -1 }] });
  const resize = await liveIndex(
    operator,
    { mappings, routing: (number) => `tenant-${number % 3}` },
    { seed, routing, document },
  );
  const { engine } = operator;
  const gain = (id, fields) => async () => {
    await engine.put(`/${resize.alias}/_doc/${id}?routing=a`, fields);
    // The master, which answers this, learns of a new field after the node that took the write.
    resize.before[resize.index].mappings = await waitFor("the new field", async () => {
      const { mappings: now } = (await engine.get(`/${resize.index}/_mapping`))[resize.index];
      return id in now.properties && now;
    });
    await resize.moreWrites();
  };
  resize.at("Verify", gain("early", { early: 1.5 })).at("HideSources", gain("late", { late: { inner: 7 } }));
  await resize.start({ method: "Split", shards: 8 });
  const { target } = await resize.end("Succeeded", { extra: 2 });
  expect(target.mappings.properties).toMatchObject({
    early: { type: "float" },
    late: { properties: { inner: { type: "long" } } },
  });
  const { count } = await engine.post(`/${resize.alias}/_count`, {
    query: { nested: { path: "parts", query: { term: { "parts.size": -1 } } } },
  });
  expect(count).toBe([...resize.writer.record.values()].filter(Boolean).length);
});

it("splits a blocked index into as many shards as maxShardSize needs", async () => {
  const split = await scenario(operator, { ...BULKY, shards: 2, documents: 400 });
  await operator.engine.post(`/${split.index}/_flush`);
  const largest = Math.max(...(await shardCopies(operator.engine, split.index)).map(({ store }) => Number(store)));
  const result = await (
    await split.apply({ method: "Split", maxShardSize: `${Math.round(largest / 2.9)}b`, verify: "Full" })
  ).finish();
  expect(result.plan).toMatchObject({ target: `${split.index}-split`, shards: 8 });
  expect(result.target.settings["index.number_of_shards"]).toBe("8");
  expect(result.writePauseSeconds).toBe((Date.parse(result.switchTime) - Date.parse(result.blockTime)) / 1000);
});
