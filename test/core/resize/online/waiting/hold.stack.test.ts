import { expect, it } from "vitest";
import { waitFor } from "../../../../../tools/stack/wait.ts";
import { startWriter } from "../../../../../tools/stack/live-writer.ts";
import { useOperator } from "../../../../fixtures/operator.ts";
import { countOf, indicesUnder, shardCopies } from "../../scenario/engine-state.ts";
import { whileOnItsWay, withhold } from "../../scenario/intercept.ts";
import { withClusterSettings } from "../../scenario/scenario.ts";
import { waitingIndex } from "./waiting-index.ts";

const operator = useOperator();
const CLONE = { method: "Clone" };

it("keeps readers of other aliases and of wildcards on the source, and mends the aliases that a rollover hands on", async () => {
  const { engine } = operator;
  const aliases = { read: { is_write_index: false }, shared: { is_write_index: true }, sole: { is_write_index: true } };
  const resize = await waitingIndex(operator, { aliases });
  const { prefix, index } = resize;
  await engine.put(`/${prefix}older`, { aliases: { [`${prefix}shared`]: {} } });
  const meddlings = [
    whileOnItsWay(operator, resize.calls.toGate, () => engine.put(`/${index}/_doc/last?refresh`, { kind: "last" })),
    whileOnItsWay(operator, resize.calls.block, async () => {
      for (const name of ["read", "shared", "*", "so*", "*all"]) {
        expect(await countOf(engine, `${prefix}${name}`, { term: { kind: "last" } }), name).toBe(1);
        expect(await countOf(engine, `${prefix}${name}`, { term: { kind: "seed" } }), name).toBe(resize.seeded);
      }
      for (const alias of ["shared", "sole"]) await engine.post(`/${prefix}${alias}/_rollover/${prefix}next-${alias}`);
    }),
  ];
  await resize.start(CLONE);
  for (const alias of ["shared", "sole"]) resize.before[index].aliases[`${prefix}${alias}`] = { is_write_index: false };
  await Promise.all(meddlings);
  const { indices, pauses } = await resize.end("Succeeded", { extra: 1 });
  expect([pauses, resize.writer.refusals]).toEqual([1, 0]);
  for (const alias of ["shared", "sole"])
    expect(indices[`${prefix}next-${alias}`].aliases).toEqual({ [`${prefix}${alias}`]: { is_write_index: true } });
});

it("keeps the version of a document that changes often, has its own versions, or changes its routing", async () => {
  const { engine } = operator;
  const resize = await waitingIndex(operator, { shards: 4 });
  const external = (_id, version) => [{ index: { _id, version, version_type: "external" } }, { kind: "own" }];
  const routed = (routing) => [{ index: { _id: "moved", routing } }, { kind: routing }];
  const bulk = (lines) => engine.post(`/${resize.alias}/_bulk?refresh`, lines.flat());
  await bulk([external("stamped", 1_700_000_000_000), routed("a")]);
  const meddled = whileOnItsWay(operator, resize.calls.toGate, () =>
    bulk([
      ...Array.from({ length: 30 }, () => [{ index: { _id: "hot" } }, { kind: "hot" }]),
      external("stamped", 1_800_000_000_000),
      external("counted", 7),
      [{ delete: { _id: "moved", routing: "a" } }],
      routed("b"),
    ]),
  );
  await resize.start({ shards: 1 });
  await meddled;
  const { pauses } = await resize.end("Succeeded", { extra: 4 });
  const { docs } = await engine.post(`/${resize.alias}/_mget`, { ids: ["hot", "stamped", "counted", "moved"] });
  expect(docs.slice(0, 3).map(({ _version }) => _version)).toEqual([30, 1_800_000_000_000, 7]);
  expect(docs[3]._routing).toBe("b");
  expect(pauses).toBe(1);
});

it("names each document that it can't give its version, and copies that all the same", async () => {
  const { engine } = operator;
  const resize = await waitingIndex(
    operator,
    { settings: { "index.gc_deletes": "-1" } },
    { mix: { insert: 1, update: 1, remove: 1 } },
  );
  const bulk = (lines) => engine.post(`/${resize.alias}/_bulk`, lines.flat());
  const write = (_id, kind) => [{ index: { _id } }, { kind }];
  await bulk([write("again", "first")]);
  const meddled = whileOnItsWay(operator, resize.calls.toGate, () =>
    bulk([
      [{ delete: { _id: "again" } }],
      write("again", "last"),
      ...Array.from({ length: 99 }, () => write("hot", "first")),
      write("hot", "last"),
    ]),
  );
  await resize.start(CLONE);
  await meddled;
  const { message } = await resize.end("Succeeded", { extra: 2 });
  expect(message).toContain('2 documents reached the target with another _version than in the source ("again", "hot")');
  expect(await countOf(engine, resize.alias, { term: { kind: "last" } })).toBe(2);
});

it("waits for room under the shard limit, and leaves expanding replicas and the index's own wait as they were", async () => {
  const settings = { "index.auto_expand_replicas": "0-all", "index.write.wait_for_active_shards": "2" };
  const resize = await waitingIndex(operator, { shards: 3, replicas: 2, settings });
  const { active_shards, unassigned_shards, initializing_shards } = await operator.engine.get("/_cluster/health");
  // The seed has 3 shards and the target 9, which leaves no room for the 3 that are held back.
  const limit = Math.ceil((active_shards + unassigned_shards + initializing_shards + 12) / 3);
  const lift = await withClusterSettings(operator, { "cluster.max_shards_per_node": limit });
  const meddled = whileOnItsWay(operator, resize.calls.switch, resize.aWriteWaits);
  await resize.start(CLONE);
  expect((await resize.waitsFor("HeldReplicaRoom")).message).toContain("needs 12 more shards");
  await lift();
  await meddled;
  const { target } = await resize.end();
  expect(target.settings).toMatchObject({ ...settings, "index.number_of_replicas": "2" });
  expect(resize.writer.refusals).toBe(0);
});

async function failReplica({ target }) {
  const { node } = (await shardCopies(operator.engine, target)).find(
    (copy) => copy.prirep === "r" && copy.shard === "0" && copy.node,
  );
  await withClusterSettings(operator, { "cluster.routing.allocation.enable": "primaries" });
  await operator.engine.post("/_cluster/reroute", { commands: [{ cancel: { index: target, shard: 0, node } }] });
}

it.each([
  ["lets the waiting writes through", 1, false],
  ["refuses them rather than drop a healthy replica", 2, true],
])("%s if a replica fails as the gate opens", async (_, shards, isRefused) => {
  const resize = await waitingIndex(operator, { shards: 4 }, { connections: 4 });
  let replies;
  const meddled = whileOnItsWay(operator, resize.calls.opening, async () => {
    const lines = Array.from({ length: 20 }, (_, at) => [{ delete: { _id: `absent-${at}` } }]);
    replies = operator.engine.attempt("POST", `/${resize.alias}/_bulk`, lines.flat());
    await resize.aWriteWaits();
    await failReplica(resize);
  });
  await resize.start({ shards });
  await meddled;
  expect((await replies).body.items.some((item) => item.delete.status === 403)).toBe(isRefused);
  const { target, writesRefusedSeconds } = await resize.end();
  expect(target.settings["index.number_of_replicas"]).toBe("1");
  expect(writesRefusedSeconds > 0).toBe(isRefused);
});

it("replaces no source that has had a setting changed while the gate closed, until the target has it too", async () => {
  const resize = await waitingIndex(operator);
  const settings = { "index.priority": "9", "index.number_of_replicas": "0" };
  const meddled = whileOnItsWay(operator, resize.calls.closing, () =>
    operator.engine.put(`/${resize.index}/_settings`, settings),
  );
  await resize.start({ ...CLONE, cutover: "Replace" });
  await meddled;
  Object.assign(resize.before[resize.index].settings, settings);
  const { target, pauses } = await resize.end("Succeeded", { othersSettings: Object.keys(settings) });
  expect(target.settings).toMatchObject(settings);
  expect([pauses, resize.writer.refusals]).toEqual([1, 0]);
});

it.each(["sole", "shared"])(
  "keeps the filter that a %s alias gets on its way to the gate, although the correction comes late",
  async (kind) => {
    const { engine } = operator;
    const resize = await waitingIndex(operator, { aliases: { view: { is_write_index: true } } });
    const alias = `${resize.prefix}view`;
    if (kind === "shared") await engine.put(`/${resize.prefix}older`, { aliases: { [alias]: {} } });
    const redefined = { is_write_index: true, filter: { term: { kind: "new" } } };
    const stalled = withhold(operator, ({ path, body }) => path === "/_aliases" && body.includes('"new"'));
    const meddlings = [
      whileOnItsWay(operator, resize.calls.toGate, async () => {
        await engine.put(`/${resize.index}/_alias/${alias}`, redefined);
        resize.before[resize.index].aliases[alias] = redefined;
        await engine.post(`/${resize.index}/_flush`);
      }),
      whileOnItsWay(operator, resize.calls.opening, async () => (await stalled).pass()),
    ];
    await resize.start({ ...CLONE, online: { maxPause: "10s" } });
    await Promise.all(meddlings);
    const { target, pauses } = await resize.end("Succeeded");
    expect([target.aliases[alias], pauses, resize.writer.refusals]).toEqual([redefined, 1, 0]);
  },
);

it("moves the aliases into the hold as they are once the gate has closed", async () => {
  const { engine } = operator;
  const resize = await waitingIndex(operator, { aliases: { view: {} } });
  const { prefix, index } = resize;
  const changed = { [`${prefix}view`]: { is_write_index: true }, [`${prefix}added`]: {} };
  const meddlings = [
    whileOnItsWay(operator, resize.calls.closing, async () => {
      for (const [alias, body] of Object.entries(changed)) await engine.put(`/${index}/_alias/${alias}`, body);
      Object.assign(resize.before[index].aliases, changed);
    }),
    whileOnItsWay(operator, resize.calls.block, async () => {
      const held = await engine.get(`/${resize.target}/_alias`);
      expect(held[resize.target].aliases).toMatchObject(changed);
    }),
  ];
  await resize.start(CLONE);
  await Promise.all(meddlings);
  const { pauses } = await resize.end("Succeeded");
  expect([pauses, resize.writer.refusals]).toEqual([1, 0]);
});

it("holds no write while an alias has a filter that it got as the gate closed, and that has not been compared", async () => {
  const resize = await waitingIndex(operator, { aliases: { view: {} } });
  const alias = `${resize.prefix}view`;
  const redefined = { filter: { term: { kind: "new" } } };
  const meddled = whileOnItsWay(operator, resize.calls.closing, () =>
    operator.engine.put(`/${resize.index}/_alias/${alias}`, redefined),
  );
  await resize.start({ ...CLONE, online: { maxPause: "8s" } });
  resize.before[resize.index].aliases[alias] = redefined;
  await meddled;
  const { target, lastMissedPause, missedPauses = 0 } = await resize.end("Succeeded");
  expect(target.aliases[alias]).toEqual(redefined);
  expect(lastMissedPause).toMatchObject({ reason: "the aliases had just changed", seconds: 0 });
  expect([missedPauses, resize.writer.refusals]).toEqual([0, 0]);
});

it("puts the source's own value back over a block that arrives after the move back", async () => {
  const resize = await waitingIndex(operator, { settings: { "index.blocks.write": false } });
  const lost = withhold(operator, resize.calls.block).then((block) => {
    block.drop();
    return block;
  });
  const arrived = whileOnItsWay(operator, resize.calls.opening, async () => (await lost).pass());
  await resize.start({ ...CLONE, online: { maxMissedPauses: 1 } });
  await arrived;
  const { indices } = await resize.end("Failed");
  expect(indices[resize.index].settings["index.blocks.write"]).toBe("false");
});

it("gives the source what others changed through a held alias, when it moves back", async () => {
  const { engine } = operator;
  const resize = await waitingIndex(operator);
  const { prefix, index, alias } = resize;
  const withheld = withhold(operator, resize.calls.switch);
  await resize.start({ ...CLONE, online: { maxPause: "8s", maxMissedPauses: 1 } });
  await withheld;
  await engine.put(`/${alias}/_mapping`, { properties: { added: { type: "ip" } } });
  await engine.put(`/${alias}/_settings`, { "index.max_result_window": 12345 });
  await engine.put(`/${resize.target}/_alias/${prefix}added`);
  const before = resize.before[index];
  before.mappings.properties.added = { type: "ip" };
  before.settings["index.max_result_window"] = "12345";
  before.aliases[`${prefix}added`] = {};
  await resize.end("Failed", { othersSettings: ["index.max_result_window"] });
  expect(Object.keys(await indicesUnder(engine, prefix))).toEqual([index]);
});

it.each(["source", "target"])(
  "leaves the writers a working alias if somebody deletes the %s in the hold",
  async (side) => {
    const { engine } = operator;
    const resize = await waitingIndex(operator);
    const [lost, left] = side === "source" ? [resize.index, resize.target] : [resize.target, resize.index];
    const meddled = whileOnItsWay(operator, resize.calls.switch, () => engine.delete(`/${lost}`));
    resize.at("PauseAndSwitch", () => resize.writer.stop());
    await resize.start(CLONE, { read: false });
    await meddled;
    const { status } = await resize.until("the end", ({ status }) => status.completionTime, 90_000);
    expect(status.phase).toBe("Failed");
    expect((await engine.put(`/${resize.alias}/_doc/later?timeout=5s`, {}))._index).toBe(left);
    expect(Object.keys((await indicesUnder(engine, resize.prefix))[left].aliases)).toContain(resize.alias);
    expect(await countOf(engine, resize.alias, { term: { kind: "seed" } })).toBe(resize.seeded);
  },
);

it("warns of a writer that uses the index's own name", async () => {
  const resize = await waitingIndex(operator);
  const byName = startWriter(operator.engine, { name: resize.index, idPrefix: "named", connections: 4, pace: 1000 });
  await resize.start({ ...CLONE, cutover: "Replace" });
  await resize.until("the end", ({ status }) => status.completionTime, 90_000).finally(byName.stop);
  const result = await resize.end("Succeeded", { extra: [...byName.record.values()].filter(Boolean).length });
  expect(result.message).toContain(`Writes by the name ${resize.index} can't be made to wait`);
  expect([resize.writer.refusals, await byName.wrongIn(resize.index)]).toEqual([0, []]);
  await waitFor("the Event", async () =>
    (await operator.kube.list("events")).some(({ reason, type }) => reason === "WritesByName" && type === "Warning"),
  );
});

it("makes a mere copy without holding any write", async () => {
  const resize = await waitingIndex(operator);
  await resize.start({ ...CLONE, cutover: "None" });
  const result = await resize.end();
  expect([result.writePauseSeconds, resize.writer.refusals]).toEqual([0, 0]);
  expect(resize.changes().filter(resize.calls.block)).toEqual([]);
});
