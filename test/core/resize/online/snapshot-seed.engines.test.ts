import { expect, it } from "vitest";
import { waitFor } from "../../../../tools/stack/wait.ts";
import { testCluster } from "../../../fixtures/cluster.ts";
import { commitSeed } from "../../../fixtures/commit-seed.ts";
import { useOperator } from "../../../fixtures/operator.ts";
import { beginsSnapshot } from "../scenario/calls.ts";
import { settled } from "../scenario/engine-state.ts";
import { BULKY, scenario } from "../scenario/scenario.ts";
import { addRepository } from "../scenario/snapshots.ts";
import { liveIndex } from "./live-index.ts";

const operator = useOperator();
const seed = commitSeed("The writer beside a snapshot");
const isOpenSearch = testCluster().engine.startsWith("opensearch");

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
  ...(isOpenSearch ? [["Reindex", 3, "None", {}]] : []),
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

it("clones an index that expands its replicas, and was itself restored in place", async () => {
  const { engine } = operator;
  const resize = await scenario(operator, { shards: 1, settings: { "index.auto_expand_replicas": "0-1" } });
  const repository = await addRepository(operator, resize.prefix);
  await engine.put(`${repository}/users?wait_for_completion=true`, {
    indices: resize.index,
    include_global_state: false,
  });
  await engine.post(`/${resize.index}/_close?wait_for_active_shards=1`);
  await engine.post(`${repository}/users/_restore?wait_for_completion=true`, { indices: resize.index });
  await settled(engine, resize.index, "green");
  // That id belongs to one index's history, and no target has it.
  const withoutOthers = (indices) => {
    for (const { settings } of [...Object.values(indices), resize.before[resize.index]])
      delete settings["index.history.uuid"];
    return indices;
  };
  await resize.apply({ method: "Clone", online: { repository: resize.prefix } }, { write: false });
  await resize.finish("Succeeded", { withoutOthers });
  const { snapshots } = await engine.get(`${repository}/_all`);
  expect(snapshots.map(({ snapshot }) => snapshot)).toEqual(["users"]);
});

it.each([
  ["Snapshotting", "max_snapshot_bytes_per_sec"],
  ["Restoring", "max_restore_bytes_per_sec"],
])("says how far it is while %s, and leaves nothing when it is cancelled then", async (reason, limit) => {
  const resize = await scenario(operator, { ...BULKY, shards: 2, replicas: 0, documents: 800 });
  await addRepository(operator, resize.prefix, { [limit]: "20kb", chunk_size: "16kb" });
  await resize.apply({ online: { repository: resize.prefix } });
  await resize.waitsFor(reason);
  const { status } = await resize.until("progress", (request) => request.status.progress?.bytesDone > 0);
  expect(status.progress.bytesTotal).toBeGreaterThan(500_000);
  await resize.change({ cancel: true });
  expect((await resize.finish("Cancelled")).message).toBe("The request was cancelled. Every change was undone");
});

it("splits a seed whose snapshot has missed writes in the middle of its sequence numbers", async () => {
  const { engine } = operator;
  const resize = await scenario(operator, { shards: 1, replicas: 0, documents: 10 });
  const repository = await addRepository(operator, resize.prefix);
  const snapshotOfSource = (path, body) =>
    engine.put(`${path}?wait_for_completion=true`, { ...body, indices: resize.index });

  /** A commit amid writes can lack some, but need not. So the request's snapshot is taken until a restore shows that it does. */
  async function hasGaps(path, body) {
    let isWriting = true;
    async function writeOn() {
      while (isWriting)
        await engine.post(
          `/${resize.index}/_bulk`,
          Array(20)
            .fill([{ index: {} }, { kind: "busy" }])
            .flat(),
        );
    }
    const writers = [writeOn(), writeOn(), writeOn()];
    await snapshotOfSource(path, body).finally(() => (isWriting = false));
    await Promise.all(writers);
    const trial = `${resize.prefix}trial`;
    const renaming = { rename_pattern: ".+", rename_replacement: trial, include_aliases: false };
    await engine.post(`${path}/_restore?wait_for_completion=true`, renaming);
    await engine.post(`/${trial}/_refresh`);
    const [{ docs, seq_no }] = (await engine.get(`/${trial}/_stats/docs?level=shards`)).indices[trial].shards[0];
    await engine.delete(`/${trial}`);
    const isFound = docs.count <= seq_no.max_seq_no;
    if (!isFound) await engine.delete(path);
    return isFound;
  }
  operator.engineProxy.rule = async (exchange) => {
    if (!beginsSnapshot(exchange)) return exchange.pass();
    await waitFor("a snapshot with gaps", () => hasGaps(exchange.path, JSON.parse(exchange.body)));
    exchange.answer(200, { accepted: true });
  };
  await resize.apply({ method: "Split", shards: 2, online: { repository: resize.prefix } }, { write: false });
  expect((await resize.finish()).restarts).toBeUndefined();
  expect((await engine.get(`${repository}/_all`)).snapshots).toEqual([]);
});

it.runIf(isOpenSearch)("keeps the settings that a restore leaves out", async () => {
  const settings = { "index.remote_store.translog.buffer_interval": "700ms" };
  const shrink = await scenario(operator, { settings });
  await addRepository(operator, shrink.prefix);
  await shrink.apply({ online: { repository: shrink.prefix } }, { write: false });
  expect((await shrink.finish()).target.settings).toMatchObject(settings);
});
