import { expect, it } from "vitest";
import { SEED_STAMP } from "../../../core/resize/job/names.ts";
import { refOf } from "../../../engine-sidecar/contract/names.ts";
import { waitFor } from "../../../tools/stack/wait.ts";
import { attemptOn, BLOCK, expectFailure, figuresOf, IDS, PIN, primariesOf, probe } from "./probe.ts";
import type { Subject } from "./subject.ts";

export function snapshotSeedCases(subject: Subject) {
  const { call, inspect, until, started, refreshed, filled, resized } = probe(subject);

  async function inRepository() {
    const repository = subject.uniqueName();
    const storage = await subject.addRepository(repository);
    const snapshot = { repository, name: "shardwright-0123abcd-seed-1", tag: "0123abcd" };
    const stateOf = async (own = snapshot) => (await call("inspectSnapshot", { snapshot: own })).state;
    const remove = (more = {}) => call("deleteSnapshot", { snapshot, spareIfComplete: false, ...more });
    return {
      storage,
      snapshot,
      stateOf,
      remove,
      async take(source, more = {}) {
        expect(await call("beginSnapshot", { snapshot, source: refOf(source), ...more })).toEqual({});
        await waitFor("the snapshot", async () => (await stateOf()) === "Complete");
      },
      restore: (source, seed, settings = {}) => call("restoreSeed", { snapshot, source: source.name, seed, settings }),
      gone: () => waitFor("the snapshot to go", async () => (await remove()).state === "Gone"),
    };
  }

  it("restores what an index had under another name and on one node, until the snapshot is gone", async () => {
    const { snapshot, take, restore, remove, gone } = await inRepository();
    const { nodes } = await call("inspectAllocation", {});
    const [first, elsewhere] = nodes.map(({ id }) => id);
    // It is hidden, and its settings still name the node on which it was shrunk.
    const shape = { "index.number_of_shards": "2", [BLOCK]: null, "index.hidden": "true" };
    const source = await resized(await filled({ shards: 4, settings: { [PIN]: first } }), "shrink", shape);
    await take(source);
    await subject.write(source.name, { later: { number: 9 } });
    await take(source);

    const name = `${subject.uniqueName()}$1`;
    const settings = { [PIN]: elsewhere, [BLOCK]: "true", [SEED_STAMP]: snapshot.name, "index.hidden": null };
    expect(await restore(source, name, settings)).toEqual({});
    const seed = await refreshed(await started({ name }));
    expect(seed).toMatchObject({
      aliases: [],
      mappingDigest: source.mappingDigest,
      routingShards: source.routingShards,
    });
    expect(Object.keys(settings).map((key) => seed.settings[key] ?? null)).toEqual(Object.values(settings));
    expect(primariesOf(seed).map(({ node }) => node)).toEqual([elsewhere, elsewhere]);
    expect(figuresOf(seed, "maxSeqNo")).toEqual(figuresOf(source, "maxSeqNo"));
    expect(await subject.idsIn(name)).toEqual(IDS);
    await expectFailure(restore(source, name), "Conflict");

    await call("markSeed", { seed: refOf(seed), marker: `${name}-own` });
    await call("updateSettings", { index: refOf(seed), settings: { [SEED_STAMP]: null } });
    expect((await inspect(seed)).aliases).toEqual([`${name}-own`]);
    expect((await inspect(seed)).settings).not.toHaveProperty([SEED_STAMP]);

    await waitFor("an answer", async () => (await remove({ spareIfComplete: true })).state === "Spared");
    await gone();
    await expectFailure(restore(source, subject.uniqueName()), "Conflict");
  });

  it("begins a snapshot only through the alias of the present attempt, and leaves another's alone", async () => {
    const { snapshot, take, stateOf, remove } = await inRepository();
    const name = subject.uniqueName();
    const [earlier, present] = [1, 2].map((number) => attemptOn(number, name));
    const source = await filled({ name, aliases: { [present.aliases[name]]: { is_hidden: true } } });
    await expectFailure(call("beginSnapshot", { snapshot, source: refOf(source), attempt: earlier }), "Conflict");
    expect(await stateOf()).toBe("Missing");
    await take(source, { attempt: present });

    const anothers = { ...snapshot, tag: "ffffffff" };
    expect(await stateOf(anothers)).toBe("Foreign");
    await waitFor("an answer", async () => (await remove({ snapshot: anothers })).state === "Gone");
    expect(await stateOf()).toBe("Complete");
  });

  it("gives the restore of a shard up for good once it has found no node", async () => {
    const { take, restore, gone } = await inRepository();
    const source = await filled();
    await take(source);
    const name = subject.uniqueName();
    await restore(source, name, { [PIN]: "nowhere" });
    const isRefused = (index) => primariesOf(index)[0].isRefused;
    await until({ name }, isRefused);
    await subject.putSettings(name, { [PIN]: null });
    await gone();
    expect(primariesOf(await until({ name }, isRefused))[0].state).toBe("UNASSIGNED");
  });

  it("waits behind another's snapshot with a deletion, and at the limit of operations with a snapshot", async () => {
    const { storage, snapshot, take, stateOf, remove, gone } = await inRepository();
    const source = await filled();
    const other = await filled();
    await take(source);
    const endOther = await storage.beginSlowSnapshot(other.name);
    await waitFor("the deletion to queue", async () => (await remove()).state === "Waiting");
    expect(await stateOf()).toBe("Complete");

    await subject.putClusterSettings({ "snapshot.max_concurrent_operations": 1 });
    const second = { snapshot: { ...snapshot, name: "shardwright-second" }, source: refOf(source) };
    const reply = await call("beginSnapshot", second).finally(() =>
      subject.putClusterSettings({ "snapshot.max_concurrent_operations": null }),
    );
    expect(reply.busy).toMatch(/Cannot start another operation/);
    await endOther();
    await gone();
  });

  it("tells of a repository that is read-only, broken or missing", async () => {
    const { storage, snapshot, take, stateOf, remove } = await inRepository();
    const name = snapshot.repository;
    const source = await filled();
    expect(await call("inspectRepository", { name })).toEqual({ found: { name, type: "fs", isReadOnly: false } });
    const privileges = await call("findMissingSnapshotPrivileges", { repository: name, source: source.name });
    expect(privileges).toEqual({ missing: [] });
    await take(source);
    await storage.breakDown();
    expect((await remove()).state).toBe("Failed");

    await storage.unregister();
    expect(await call("inspectRepository", { name })).toEqual({});
    expect(await call("beginSnapshot", { snapshot, source: refOf(source) })).toEqual({});
    expect(await stateOf()).toBe("NoRepository");
    await waitFor("an answer", async () => (await remove()).state === "NoRepository");

    await subject.addRepository(name, { readonly: true });
    expect((await call("inspectRepository", { name })).found.isReadOnly).toBe(true);
  });
}
