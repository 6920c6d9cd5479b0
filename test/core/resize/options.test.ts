import { expect, it } from "vitest";
import { condition } from "../../../tools/stack/resources.ts";
import { Scenario } from "../../model/harness/scenario.ts";

const STILL = { write: false };

async function copiesOf({ controller, index }) {
  const [{ copies }] = await controller.sidecar.call("inspectIndices", { names: [index] });
  return copies;
}

const bytesOf = (copies) => copies.reduce((sum, { stats }) => sum + stats.bytes, 0);

it("plans the node that needs the fewest bytes moved, counting replicas, and changes nothing in a dry run", async () => {
  const shrink = new Scenario({ shards: 5, documents: 77 });
  const copies = await copiesOf(shrink);
  const { plan, message } = await shrink.apply({ dryRun: true }, STILL).finish("Planned");

  const lacking = (node) =>
    copies.filter(
      ({ primary, shard }) => primary && !copies.some((copy) => copy.shard === shard && copy.node === node),
    );
  const costs = Object.fromEntries(shrink.cluster.nodes.map(({ id, name }) => [name, bytesOf(lacking(id))]));
  expect(new Set(Object.values(costs)).size).toBe(3);
  expect(plan).toMatchObject({ shards: 1, target: shrink.target, bytesToMove: Math.min(...Object.values(costs)) });
  expect(costs[plan.node]).toBe(plan.bytesToMove);
  expect(new Set(plan.checks.map(({ result }) => result))).toEqual(new Set(["Passed"]));
  expect(message).toContain(`into ${shrink.target}`);
  expect(shrink.changes).toEqual([]);
});

it("skips an index that has the wanted shards already, and deletes nothing", async () => {
  const shrink = new Scenario({ shards: 1 });
  const { message } = await shrink.apply({ cutover: "Replace" }).finish("Skipped");
  expect(message).toBe(`Nothing to shrink: ${shrink.index} has 1 shard`);
  expect(shrink.changes).toEqual([]);
});

it("takes the fewest shards within maxShardSize, on the node that was asked for", async () => {
  const shrink = new Scenario({ documents: 200 });
  const bytes = bytesOf((await copiesOf(shrink)).filter(({ primary }) => primary));
  const spec = {
    maxShardSize: `${Math.round(bytes * 0.75)}b`,
    node: { names: ["node-0", "node-2"], attributes: { zone: "b" } },
  };
  expect((await shrink.apply(spec, STILL).finish()).plan).toMatchObject({ shards: 2, node: "node-2" });
});

it("deletes a retained source once retainFor has passed, and stays Ready meanwhile", async () => {
  const shrink = new Scenario().apply({ retainFor: "30d" });
  expect((await shrink.waitsFor("Succeeded")).message).toMatch(/kept, hidden and read-only until 20/);
  expect(shrink.cluster.indices.has(shrink.index)).toBe(true);

  shrink.change({ retainFor: "1h" });
  const result = await shrink.finish("Succeeded", { when: ({ status }) => status.sourceState === "Deleted" });
  expect(Object.keys(result.indices)).toEqual([shrink.target]);
  const sinceSuccess = shrink.history.slice(shrink.history.findIndex(({ status }) => status?.phase === "Succeeded"));
  expect(sinceSuccess.filter((request) => condition(request).status !== "True")).toEqual([]);
  const deletion = sinceSuccess.find(({ status }) => status.step === "DeleteSources").status;
  const retainedMs = Date.parse(deletion.stepTime) - Date.parse(deletion.switchTime);
  expect(retainedMs).toBeGreaterThanOrEqual(3_600_000);
  expect(retainedMs).toBeLessThan(3_660_000);
});

it("pauses while suspended, before the start and under way", async () => {
  const shrink = new Scenario();
  shrink.at("BlockWrites", () => shrink.change({ suspend: true })).apply({ suspend: true });
  await shrink.waitsFor("Suspended");
  expect(shrink.changes).toEqual([]);

  shrink.change({ suspend: false });
  await shrink.until(
    "the second pause",
    (request) => request.status.phase === "ReadOnly" && condition(request).reason === "Suspended",
  );
  expect(shrink.changes.filter(({ operation }) => operation === "blockWrites")).toEqual([]);
  shrink.change({ suspend: false });
  await shrink.finish();
});

it("says in the plan that the target won't remember deletions, where the source is set to", async () => {
  const resize = new Scenario({ shards: 2, settings: { "index.gc_deletes": "1h" } });
  const { message } = await resize.apply({ dryRun: true }, STILL).finish("Planned");
  expect(message).toMatch(/remembers the versions of deleted documents for 1h .* brings a deleted document back/);
});

it("keeps a hidden index hidden, its old name too", async () => {
  const shrink = new Scenario({ settings: { "index.hidden": true } });
  const { target } = await shrink.apply({ cutover: "Replace" }, { read: false }).finish();
  expect(target.settings["index.hidden"]).toBe("true");
  expect(target.aliases[shrink.index]).toEqual({ is_hidden: true });
});
