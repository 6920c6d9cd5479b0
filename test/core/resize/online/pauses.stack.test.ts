import { expect, it } from "vitest";
import { waitFor } from "../../../../tools/stack/wait.ts";
import { useOperator } from "../../../fixtures/operator.ts";
import { isSwitch } from "../scenario/calls.ts";
import { indicesUnder, settled, shardCopies } from "../scenario/engine-state.ts";
import { withhold } from "../scenario/intercept.ts";
import { withClusterSettings } from "../scenario/scenario.ts";
import { useSpareSidecar } from "../scenario/sidecars.ts";
import { isBlocked, liveIndex } from "./live-index.ts";

const operator = useOperator();
const BRIEF = { method: "Clone", online: { maxPause: "4s" } };
const clones = ({ path }) => path.includes("/_clone/") && path.endsWith("-seed");

it.each([
  ["first", clones, 400],
  ["last", isSwitch, 404],
])(
  "ends the %s pause although the controller has died in it, and refuses the call that comes late",
  async (_, matches, refusal) => {
    const resize = await liveIndex(operator);
    const withheld = withhold(operator, matches);
    await resize.start(BRIEF);
    const late = await withheld;
    await operator.controller.stop();
    expect(await isBlocked(operator, resize.index)).toBe(true);
    await resize.moreWrites();
    expect((await late.forward()).statusCode).toBeGreaterThanOrEqual(refusal);
    await operator.restartController();
    expect((await resize.end()).pauses).toBeGreaterThan(2);
  },
);

it("goes forward when the switch has happened and its reply does not come", async () => {
  const resize = await liveIndex(operator, {}, { byName: true });
  void withhold(operator, isSwitch).then((exchange) => exchange.forward());
  await resize.start({ ...BRIEF, cutover: "Replace" });
  expect((await resize.end()).sourceState).toBe("Deleted");
});

it("lifts the block of a sidecar that has died in the pause, and goes on from the seed with another", async () => {
  const resize = await liveIndex(operator);
  const kill = await useSpareSidecar(operator);
  const withheld = withhold(operator, isSwitch);
  resize.at("CatchUp", () => resize.moreWrites());
  await resize.start(BRIEF);
  const late = await withheld;
  await kill();
  await resize.moreWrites();
  expect((await late.forward()).statusCode).toBe(404);
  const { catchUp, writePauseSeconds, restarts } = await resize.end();
  expect([catchUp.freshStarts, restarts]).toEqual([1, undefined]);
  expect(writePauseSeconds * 1000).toBeGreaterThan(resize.writer.longestRefusalMs);
  expect(writePauseSeconds).toBeLessThan(4);
});

it("gives a pause up when its round does not end, shows the source again, and tries later", async () => {
  const resize = await liveIndex(operator);
  let isPaused = false;
  const withheld = withhold(operator, ({ path }) => (isPaused ||= path === "/_tasks") && path.endsWith("/_refresh"));
  await resize.start(BRIEF);
  const slow = await withheld;
  await resize.until(
    "the way back",
    ({ status }) => status.step === "CatchUp" && status.missedPause === "it would have taken longer than maxPause",
  );
  await resize.moreWrites();
  await waitFor(
    "the source to show",
    async () => !(await indicesUnder(operator.engine, resize.prefix))[resize.index].settings["index.hidden"],
  );
  await slow.pass();
  expect((await resize.end()).catchUp.freshStarts).toBe(0);
});

it("takes a seed whose shards start long after the pause", async () => {
  const resize = await liveIndex(operator);
  let allow;
  resize.at(
    "TakeSeed",
    async () => (allow = await withClusterSettings(operator, { "cluster.routing.allocation.enable": "none" })),
  );
  await resize.start(BRIEF);
  await resize.waitsFor("ShardsUnassigned");
  await resize.moreWrites(40);
  await allow();
  await resize.end();
});

it("takes a seed whose recovery fails at first, and succeeds after more writes", async () => {
  const { engine } = operator;
  const resize = await liveIndex(operator);
  const LIMIT = "index.mapping.total_fields.limit";
  const LIFTED = "1000000000";
  operator.engineProxy.rule = (exchange) => {
    if (clones(exchange)) exchange.body = exchange.body.replace(`"${LIMIT}":"${LIFTED}"`, `"${LIMIT}":"1"`);
    return exchange.pass();
  };
  resize.at("StartSeed", async () => {
    const seed = (await operator.kube.get("shrinkrequests", resize.prefix)).status.seed.name;
    await waitFor("the failure", async () =>
      JSON.stringify(await engine.get(`/_cluster/state/routing_table/${seed}`)).includes('"failed_attempts":5'),
    );
    await resize.moreWrites(20);
    await engine.put(`/${seed}/_settings`, { [LIMIT]: LIFTED });
    await waitFor("the seed", async () => {
      await engine.post("/_cluster/reroute?retry_failed=true");
      return (await shardCopies(engine, seed)).every(({ state }) => state === "STARTED");
    });
  });
  await resize.start(BRIEF);
  await resize.end();
});

it("starts again from the seed when its views are lost, or somebody else writes to the target", async () => {
  const { engine } = operator;
  const resize = await liveIndex(operator);
  const mishaps = [
    () => engine.delete("/_search/point_in_time/_all"),
    () => engine.put(`/${resize.target}/_doc/stranger`, {}),
  ];
  let rounds = 0;
  operator.engineProxy.rule = async (exchange) => {
    if (exchange.path === `/${resize.index}/_refresh` && resize.latest()?.status?.catchUp && rounds++ % 2 === 0)
      await mishaps.shift()?.();
    return exchange.pass();
  };
  await resize.start({ method: "Clone" });
  expect((await resize.end()).catchUp.freshStarts).toBe(2);
});

it("follows a shard that moves, and starts over when the source loses a primary", async () => {
  const { engine } = operator;
  const resize = await liveIndex(operator);
  const reroute = async (commandOf) => {
    const copies = (await shardCopies(engine, resize.index)).filter(({ shard }) => shard === "0");
    const from = copies.find(({ prirep }) => prirep === "p").node;
    const to = operator.cluster.nodes.find(({ name }) => !copies.some(({ node }) => node === name)).name;
    await engine.post("/_cluster/reroute", { commands: [commandOf({ index: resize.index, shard: 0 }, from, to)] });
    await settled(engine, resize.index);
  };
  resize.at("CatchUp", () => reroute((shard, node) => ({ cancel: { ...shard, node, allow_primary: true } })));
  resize.at("HideSources", () => reroute((shard, from_node, to_node) => ({ move: { ...shard, from_node, to_node } })));
  await resize.start({ method: "Clone" });
  await resize.end("Succeeded", { restarts: 1 });
});
