import { expect, it, onTestFinished } from "vitest";
import { spareNode } from "../../../tools/stack/engine-cluster.ts";
import { waitFor } from "../../../tools/stack/wait.ts";
import { useOperator } from "../../fixtures/operator.ts";
import { liveIndex } from "./online/live-index.ts";
import { blocksWrites, isDeletion, isSwitch } from "./scenario/calls.ts";
import { countOf } from "./scenario/engine-state.ts";
import { whileOnItsWay, withhold } from "./scenario/intercept.ts";
import { startNameReaders } from "./scenario/name-reader.ts";
import { BULKY, scenario, withClusterSettings } from "./scenario/scenario.ts";
import { slowSnapshots } from "./scenario/snapshots.ts";

const operator = useOperator();
const SMALL = { shards: 2, documents: 20 };
const ONLINE = { method: "Clone", online: { maxPause: "10s" } };
const REPLACE = { ...ONLINE, cutover: "Replace" };

it.each([
  ["an online switch", ONLINE, isSwitch],
  ["the switch of an online Replace", REPLACE, isSwitch],
  ["the deletion in an online Replace", REPLACE, isDeletion],
  ["a blocking switch", { method: "Reindex" }, isSwitch],
  ["the deletion in a blocking Replace", { cutover: "Replace" }, isDeletion],
])("gives the target a field, settings and an alias that come while %s is on its way", async (_, spec, matches) => {
  const { engine } = operator;
  const resize = await scenario(operator, SMALL);
  const alias = `${resize.prefix}late`;
  const meddled = whileOnItsWay(operator, matches, async () => {
    const before = resize.before[resize.index];
    await engine.put(`/${resize.index}/_mapping`, { properties: { late: { type: "keyword" } } });
    await engine.put(`/${resize.index}/_alias/${alias}`, { search_routing: "1" });
    await engine.put(`/${resize.index}/_settings`, { "index.priority": 9, "index.number_of_replicas": 0 });
    before.mappings.properties.late = { type: "keyword" };
    before.aliases[alias] = { search_routing: "1" };
    Object.assign(before.settings, { "index.priority": "9", "index.number_of_replicas": "0" });
  });
  const { target } = await (await resize.apply(spec)).finish();
  await meddled;
  expect(target.mappings.properties.late).toEqual({ type: "keyword" });
  expect(target.aliases[alias]).toEqual({ search_routing: "1" });
  expect(target.settings).toMatchObject({ "index.priority": "9", "index.number_of_replicas": "0" });
});

it.each([
  ["is lost", (call) => call.drop()],
  ["stalls", () => undefined],
])(
  "moves an alias with the filter that it gets while the switch is on its way, although a call %s",
  async (_, fault) => {
    const resize = await scenario(operator, { ...SMALL, aliases: { view: { filter: { term: { kind: "old" } } } } });
    const alias = `${resize.prefix}view`;
    const filter = { term: { kind: "new" } };
    const meddled = whileOnItsWay(operator, isSwitch, async () => {
      await operator.engine.put(`/${resize.index}/_alias/${alias}`, { filter });
      resize.before[resize.index].aliases[alias] = { filter };
      await operator.engine.post(`/${resize.index}/_flush`);
      void withhold(operator, ({ body }) => body.includes('"new"')).then(fault);
    });
    const { target } = await (await resize.apply(ONLINE)).finish();
    await meddled;
    expect(target.aliases[alias]).toEqual({ filter });
  },
);

const NEWEST = { filter: { term: { kind: "newest" } } };

it.each([
  ["redefined", "is on its way", NEWEST],
  ["removed", "is on its way", undefined],
  ["redefined", "is yet to be sent", NEWEST],
  ["removed", "is yet to be sent", undefined],
])("keeps an alias %s on the target while the filter that the switch has missed %s", async (_, when, newest) => {
  const { engine, engineProxy } = operator;
  const resize = await scenario(operator, { ...SMALL, aliases: { view: { filter: { term: { kind: "old" } } } } });
  const alias = `${resize.prefix}view`;
  async function change(index, properties) {
    await engine.attempt(properties ? "PUT" : "DELETE", `/${index}/_alias/${alias}`, properties);
    const { aliases } = resize.before[resize.index];
    if (properties) aliases[alias] = properties;
    else delete aliases[alias];
  }
  function twoMoreLooks(index) {
    const looks = () => engineProxy.requests.filter(({ path }) => path === `/${index}/_alias`).length;
    const before = looks();
    return waitFor("the sidecar to look at the aliases", () => looks() >= before + 2);
  }
  async function meddle() {
    const move = await withhold(operator, isSwitch);
    await change(resize.index, { filter: { term: { kind: "new" } } });
    await twoMoreLooks(resize.index);
    if (when === "is yet to be sent") {
      const reply = await move.forward();
      await change(resize.target, newest);
      return void reply.pipe(move.response.writeHead(reply.statusCode, reply.headers));
    }
    const isCorrection = ({ body }) => body.includes('"new"');
    const changeAgain = () => change(resize.target, newest).then(() => twoMoreLooks(resize.target));
    await Promise.all([whileOnItsWay(operator, isCorrection, changeAgain), move.pass()]);
  }
  const meddled = meddle();
  await resize.apply();
  await meddled;
  expect((await resize.finish()).target.aliases[alias]).toEqual(newest);
});

it("gives an alias with a routing from the spec the filter that it gets while the switch is on its way", async () => {
  const resize = await scenario(operator, { ...SMALL, aliases: { view: { filter: { term: { kind: "old" } } } } });
  const alias = `${resize.prefix}view`;
  const meddled = whileOnItsWay(operator, isSwitch, async () => {
    await operator.engine.put(`/${resize.index}/_alias/${alias}`, NEWEST);
    resize.before[resize.index].aliases[alias] = NEWEST;
    await operator.engine.post(`/${resize.index}/_flush`);
  });
  await resize.apply({ target: { aliases: { [alias]: { routing: "1" } } } });
  await meddled;
  expect((await resize.finish()).target.aliases[alias]).toEqual({ ...NEWEST, index_routing: "1", search_routing: "1" });
});

it("indexes a field that the source has, while a silent node keeps the master from showing it", async () => {
  const { engine, cluster, engineProxy } = operator;
  const silent = await spareNode(cluster, "silent");
  onTestFinished(silent.stop);
  await silent.start();
  const [{ node: master }] = await engine.get("/_cat/cluster_manager?format=json");
  const settings = { "index.routing.allocation.require._name": cluster.nodes.find(({ name }) => name !== master).name };
  const resize = await scenario(operator, { ...SMALL, replicas: 0, settings, mappings: { dynamic: false } });
  const properties = { late: { type: "keyword" } };
  const query = { term: { late: "value" } };

  const beginsRound = ({ path }) => path === `/${resize.index}/_refresh` && resize.latest()?.status?.step === "CatchUp";
  const meddled = whileOnItsWay(operator, beginsRound, async () => {
    silent.signal("SIGSTOP");
    void engine.put(`/${resize.index}/_mapping`, { properties });
    Object.assign(resize.before[resize.index].mappings.properties, properties);
    await waitFor("the source to index the field", async () => {
      await engine.attempt("PUT", `/${resize.index}/_doc/late?refresh=true`, { late: "value" });
      return countOf(engine, resize.index, query);
    });
    // The node goes on once the round has either copied the document or begun to wait for the master.
    engineProxy.rule = async (exchange) => {
      if (exchange.query.has("wait_for_events")) silent.signal("SIGCONT");
      await exchange.pass();
      if (exchange.path.endsWith("/_bulk")) silent.signal("SIGCONT");
    };
  });
  await (await resize.apply(ONLINE, { write: false, read: false })).finish();
  await meddled;
  expect(await countOf(engine, resize.target, query)).toBe(1);
});

it("has an online Replace wait for a snapshot that begins in the last pause, while writers go on", async () => {
  const resize = await liveIndex(operator, { ...BULKY, documents: 1000 }, { byName: true });
  const snapshot = await slowSnapshots(operator, resize);
  void whileOnItsWay(operator, (call) => blocksWrites(call) && resize.latest().status.catchUp, snapshot.begin);
  await resize.start(REPLACE);
  await resize.waitsFor("SnapshotRunning");
  await resize.moreWrites();
  expect(resize.latest().status.switchTime).toBeUndefined();
  await snapshot.end();
  expect((await resize.end()).sourceState).toBe("Deleted");
});

it.each([
  ["an online", REPLACE],
  ["a blocking", { method: "Clone", cutover: "Replace" }],
])("gives readers by name all documents or an error across %s Replace", async (_, spec) => {
  const resize = await scenario(operator, { shards: 12, replicas: 0 });
  const paceMs = () => (resize.latest()?.status?.phase === "CuttingOver" ? 0 : 200);
  const readers = startNameReaders(operator.engine, resize.index, resize.seeded, { readers: 6, paceMs });
  onTestFinished(readers.stop);
  await (await resize.apply(spec, { write: false })).finish();
  const { wholeAnswers, quietParts } = await readers.stop();
  expect(quietParts).toEqual([]);
  expect(wholeAnswers).toBeGreaterThan(0);
});

it("gives an error to a search that outlasts the wait before an online Replace deletes its source", async () => {
  const { engine } = operator;
  const resize = await scenario(operator, { shards: 24, replicas: 0, documents: 960 });
  // It goes through one shard after the other, so most are yet to come when the source is deleted.
  const script = "double x = 0; for (int i = 0; i < 600000; i++) x += Math.sin(i); return x != 1";
  const searches = [];
  const started = whileOnItsWay(operator, isSwitch, async () => {
    for (const name of [resize.index, resize.alias]) {
      const path = `/${name}/_search?max_concurrent_shard_requests=1`;
      searches.push(engine.attempt("POST", path, { size: 0, query: { script: { script: { source: script } } } }));
    }
    await waitFor("both searches to run", async () => {
      const { tasks } = await engine.get("/_tasks?actions=indices:data/read/search&detailed&group_by=none");
      return tasks.filter(({ description }) => description.includes("Math.sin")).length === 2;
    });
  });
  await (await resize.apply(REPLACE, { write: false, read: false })).finish();
  await started;
  for (const { status, body, text } of await Promise.all(searches))
    expect(status !== 200 || body._shards.failed > 0, text).toBe(true);
});

it("lets a scroll and a point in time end before an online Replace, while writers go on", async () => {
  const { engine } = operator;
  const resize = await liveIndex(operator, {}, { byName: true });
  const { _scroll_id: scroll_id } = await engine.post(`/${resize.index}/_search?scroll=5m`, { size: 1 });
  const { pit_id } = await engine.post(`/${resize.alias}/_search/point_in_time?keep_alive=5m`);
  await resize.start(REPLACE);
  await resize.waitsFor("Draining");
  expect((await engine.post("/_search/scroll", { scroll: "5m", scroll_id })).hits.hits).toHaveLength(1);
  await engine.delete("/_search/scroll", { scroll_id });
  const { rounds } = resize.latest().status.catchUp;
  await resize.until("further rounds", ({ status }) => status.catchUp?.rounds > rounds + 2);
  await resize.moreWrites();
  expect((await engine.post("/_search", { size: 1, pit: { id: pit_id } })).hits.hits).toHaveLength(1);
  await engine.delete("/_search/point_in_time", { pit_id: [pit_id] });
  await resize.end();
});

it.each([
  ["blocking", undefined],
  ["online", {}],
])("refuses every condition from before a %s Reindex", async (_, online) => {
  const { engine } = operator;
  const resize = await scenario(operator, { shards: 1, documents: 0 });
  const conditions = [];
  for (const term of [1, 2]) {
    for (const number of [1, 2]) conditions.push(await engine.put(`/${resize.alias}/_doc/only`, { number }));
    if (term === 1) for (const verb of ["_close", "_open"]) await engine.post(`/${resize.index}/${verb}`);
  }
  await (await resize.apply({ method: "Reindex", shards: 1, online }, { write: false })).finish();

  const { _primary_term: present } = await engine.get(`/${resize.alias}/_doc/only`);
  expect(present).toBeGreaterThan(Math.max(...conditions.map(({ _primary_term }) => _primary_term)));
  for (const { _seq_no, _primary_term } of conditions) {
    const path = `/${resize.alias}/_doc/only?if_seq_no=${_seq_no}&if_primary_term=${_primary_term}`;
    expect((await engine.attempt("PUT", path, { number: 0 })).status).toBe(409);
  }
});

it("warns of outdated conditions where the cluster closes no index", async () => {
  const resize = await scenario(operator, SMALL);
  await withClusterSettings(operator, { "cluster.indices.close.enable": false });
  const { message } = await (await resize.apply({ method: "Reindex" })).finish();
  expect(message).toMatch(/if_seq_no from before the switch may be taken.*closing indices is disabled/);
});
