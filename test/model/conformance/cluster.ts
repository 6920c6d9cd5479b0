import { expect, it, onTestFinished } from "vitest";
import { refOf } from "../../../engine-sidecar/contract/names.ts";
import { asItIs, expectFailure, PIN, primariesOf, probe } from "./probe.ts";
import type { Subject } from "./subject.ts";

const ALLOCATION = "cluster.routing.allocation";

/** These change the whole cluster, so they run one at a time. */
export function clusterCases(subject: Subject) {
  const { call, inspect, until, started, filled } = probe(subject);

  it("describes the nodes, and the rules and limits that are set", async () => {
    const rules = { "exclude._name": "none", "include._name": "node-*", "awareness.attributes": "zone" };
    const entries = Object.entries({ ...rules, total_shards_per_node: "900" });
    const settings = Object.fromEntries(entries.map(([key, value]) => [`${ALLOCATION}.${key}`, value]));
    settings["cluster.max_shards_per_node"] = "950";
    onTestFinished(() =>
      subject.putClusterSettings(Object.fromEntries(Object.keys(settings).map((key) => [key, null]))),
    );
    await subject.putClusterSettings(settings);

    const allocation = await call("inspectAllocation", {});
    expect(allocation).toMatchObject({ rules: Object.fromEntries(entries), maxShardsPerNode: 950 });
    const nodes = allocation.nodes.map(({ name, attributes }) => `${name} ${attributes.zone}`);
    expect(nodes.sort()).toEqual(["node-0 a", "node-1 b", "node-2 b"]);
    expect(allocation.nodes.filter(({ disk }) => disk.freeBytes > disk.reservedBytes)).toHaveLength(3);
  });

  it("gives the load of each node, by the id that its shards name", async () => {
    const { copies } = await filled();
    await expect.poll(async () => (await call("inspectLoad", {})).nodes.length, { timeout: 30_000 }).toBe(3);
    const load = (await call("inspectLoad", {})).nodes.find(({ id }) => id === copies[0].node);
    expect(load.name).toMatch(/^node-\d$/);
    expect(load.write.threads).toBeGreaterThan(0);
    expect(load.oldHeapShare).toBeGreaterThan(0);
    expect(load.oldHeapShare).toBeLessThan(1);
  });

  it("moves no shard while allocation is off, says so, and moves it off a node that is excluded", async () => {
    const index = await filled();
    const { nodes } = await call("inspectAllocation", {});
    const other = nodes.find(({ id }) => id !== index.copies[0].node);
    const reset = { [`${ALLOCATION}.enable`]: null, [`${ALLOCATION}.exclude._name`]: null };
    onTestFinished(() => subject.putClusterSettings(reset));
    await subject.putClusterSettings({ [`${ALLOCATION}.enable`]: "none" });
    await call("updateSettings", { index: refOf(index), settings: { [PIN]: other.id } });
    expect((await started(index)).copies[0].node).toBe(index.copies[0].node);
    const { explanation } = await call("explainShard", { name: index.name, shard: 0, primary: true, node: other.id });
    expect(explanation).toContain("no allocations are allowed");

    await subject.putClusterSettings(reset);
    await until(index, ({ copies }) => copies[0].node === other.id);
    await call("updateSettings", { index: refOf(index), settings: { [PIN]: null } });
    await subject.putClusterSettings({ [`${ALLOCATION}.exclude._name`]: other.name });
    await until(index, ({ copies }) => copies[0].node !== other.id);
  });

  it("discards a target that has never started, although its source is gone", async () => {
    const source = refOf(await filled());
    const name = subject.uniqueName();
    const marker = `${name}-marker`;
    onTestFinished(() => subject.putClusterSettings({ [`${ALLOCATION}.enable`]: null }));
    await subject.putClusterSettings({ [`${ALLOCATION}.enable`]: "none" });
    await call("blockWrites", { index: source });
    await call("resizeIndex", { kind: "clone", source, target: name, marker, settings: {} });
    const target = await inspect({ name });
    expect([target.neverStarted, primariesOf(target)[0].state]).toEqual([true, "UNASSIGNED"]);

    await subject.deleteIndex(source.name);
    const sources = [{ ...source, maxSeqNos: [5] }];
    expect(await call("discardTarget", { target: refOf(target), tombstone: marker, sources })).toEqual({});
  });

  it("shows a snapshot that is running, and deletes no index under it", async () => {
    const source = await filled();
    const target = await filled();
    const endSnapshot = await subject.beginSnapshot(source.name);
    const snapshotted = await until(source, ({ runningSnapshot }) => runningSnapshot === "slow");
    const deletion = { source: asItIs(snapshotted), target: asItIs(target), nameAlias: "None" };
    await expectFailure(call("deleteSource", deletion), "Busy");
    await endSnapshot();
    expect((await inspect(source)).runningSnapshot).toBeUndefined();
  });
}

export function nodeLossCases(subject: Subject) {
  const { call, inspect, until, started, filled, resized } = probe(subject);

  it("promotes a replica of a lost primary, and otherwise waits for the node to come back", async () => {
    const spare = await subject.spareNode("mortal");
    onTestFinished(spare.stop);
    await spare.start();
    const NAME = "index.routing.allocation.require._name";
    const source = await filled({ settings: { [NAME]: "mortal" } });
    const target = await resized(source);
    await subject.putSettings(target.name, { [NAME]: null, "index.number_of_replicas": 1 });
    const [replica] = (await started(target)).copies.filter(({ primary }) => !primary);
    const tombstone = target.marker;

    await spare.stop();
    const promoted = await until(target, (index) => primariesOf(index)[0].stats);
    expect(primariesOf(promoted)[0].node).toBe(replica.node);
    expect(promoted.primaryTerms).toEqual([target.primaryTerms[0] + 1]);
    const { copies, neverStarted } = await inspect(source);
    expect(copies).toEqual([expect.objectContaining({ state: "UNASSIGNED", unassignedReason: "NODE_LEFT" })]);
    expect([copies[0].stats, neverStarted]).toEqual([undefined, false]);
    expect((await call("inspectAllocation", {})).nodes.map(({ name }) => name)).not.toContain("mortal");
    const discard = () => call("discardTarget", { target: refOf(target), tombstone, sources: [asItIs(source)] });
    await expectFailure(discard(), "Conflict");

    await spare.start();
    expect(asItIs(await started(source))).toEqual(asItIs(source));
    expect(await discard()).toEqual({});
  });
}
