import { afterAll, beforeAll, beforeEach, describe, expect, it } from "vitest";
import { spareNode } from "../../../tools/stack/engine-cluster.ts";
import { useOperator } from "../../fixtures/operator.ts";
import { isSwitch } from "./scenario/calls.ts";
import { countOf, indicesUnder, settled } from "./scenario/engine-state.ts";
import { scenario } from "./scenario/scenario.ts";
import { condition } from "../../../tools/stack/resources.ts";
import { testCluster } from "../../fixtures/cluster.ts";

const operator = useOperator({ cluster: { interval: "1s" } });
const SMALL = { shards: 2, documents: 20 };
const QUIET = { write: false, read: false };
const SEEDS = { term: { kind: "seed" } };

describe("the only node of a source without replicas dies", () => {
  let spare: Awaited<ReturnType<typeof spareNode>>;
  beforeAll(async () => {
    spare = await spareNode(testCluster(), "mortal");
  });
  beforeEach(() => spare.start());
  afterAll(() => spare.stop());

  /** Suspended with a verified target that has a replica on another node. */
  async function verifiedOnSpare() {
    const settings = { "index.routing.allocation.require._name": "mortal" };
    const shrink = await scenario(operator, { ...SMALL, replicas: 0, settings });
    const target = { replicas: 1, settings: { "index.routing.allocation.require._name": null } };
    shrink.at("AwaitReplicas", async () => {
      await settled(operator.engine, shrink.target);
      await shrink.change({ suspend: true });
    });
    await shrink.apply({ cutover: "Replace", target }, { ...QUIET, hold: true });
    await shrink.waitsFor("Suspended");
    await settled(operator.engine, shrink.target);
    return shrink;
  }

  it.each([
    ["cancelled", "Cancelled", (shrink) => shrink.change({ cancel: true })],
    ["timed out", "Failed", (shrink) => shrink.change({ timeout: "1ms" })],
    ["deleted", "Cancelled", (shrink) => operator.kube.delete("shrinkrequests", shrink.prefix)],
  ])("a request that is %s keeps the target until the source is back", async (_, phase, callOff) => {
    const { engine } = operator;
    const shrink = await verifiedOnSpare();
    await spare.stop();
    await callOff(shrink);
    expect((await shrink.waitsFor("SourceUnavailable")).message).toMatch(/may hold the only copy.*shard 0 of/);
    expect(await countOf(engine, shrink.target, SEEDS)).toBe(20);
    const { settings } = (await indicesUnder(engine, shrink.prefix))[shrink.index];
    expect(settings).not.toHaveProperty(["index.blocks.write"]);
    await spare.start();
    await shrink.finish(phase);
  });

  it("waits in the same way before it starts afresh", async () => {
    const settings = { "index.routing.allocation.require._name": "mortal" };
    const shrink = await scenario(operator, { ...SMALL, replicas: 0, settings });
    shrink.at("AddReplicas", spare.stop);
    await shrink.apply({ cutover: "Replace" }, QUIET);
    await shrink.waitsFor("SourceUnavailable");
    expect(shrink.latest().status.abort.reason).toBe("NodeLost");
    await spare.start();
    expect((await shrink.finish()).restarts).toBe(1);
  });

  it("keeps the target for good if the source is forced to start empty", async () => {
    const shrink = await verifiedOnSpare();
    await spare.stop();
    await shrink.change({ cancel: true });
    await shrink.waitsFor("SourceUnavailable");
    await operator.engine.put(`/${shrink.index}/_settings`, { "index.routing.allocation.require._name": null });
    delete shrink.before[shrink.index].settings["index.routing.allocation.require._name"];
    const commands = [0, 1].map((shard) => ({
      allocate_empty_primary: { index: shrink.index, shard, node: "node-0", accept_data_loss: true },
    }));
    await operator.engine.post("/_cluster/reroute", { commands });
    const { message } = await shrink.finish("Cancelled", { mainName: shrink.target, keepsTarget: true });
    expect(message).toMatch(/is kept, because shard 0 of .* was reset or restored/);
  });
});

it("keeps a target that took a document of its own once it was open to writes", async () => {
  const shrink = await scenario(operator, SMALL);
  shrink.at("Switch", async () => {
    await operator.engine.put(`/${shrink.target}/_doc/early`, { kind: "early" });
    await shrink.change({ cancel: true });
  });
  operator.engineProxy.rule = (exchange) => (isSwitch(exchange) ? exchange.drop() : exchange.pass());
  await shrink.apply();
  const { status } = await shrink.until("a rollback", (request) => request.status.abort);
  const { message } = await shrink.finish(status.abort.endsIn, { keepsTarget: true });
  expect(message).toContain('somebody wrote the document "early" into it');
  expect(await countOf(operator.engine, shrink.target, { term: { kind: "early" } })).toBe(1);
});

it("keeps the target of a reindex that somebody wrote into during the copy", async () => {
  const shrink = await scenario(operator, SMALL);
  shrink.at("CopyDocuments", () => operator.engine.put(`/${shrink.target}/_doc/early`, { kind: "early" }));
  const { message } = await (await shrink.apply({ method: "Reindex" })).finish("Failed", { keepsTarget: true });
  expect(message).toContain("it has more documents than were copied into it");
});

it("keeps a retained source whose target was restored from a snapshot", async () => {
  const { engine, cluster } = operator;
  const shrink = await scenario(operator, { ...SMALL, replicas: 0 });
  await shrink.apply({ retainFor: "1h" }, QUIET);
  await shrink.waitsFor("Succeeded");
  const repository = `/_snapshot/${shrink.prefix}`;
  await engine.put(repository, { type: "fs", settings: { location: `${cluster.snapshotFolder}/${shrink.prefix}` } });
  await engine.put(`${repository}/one?wait_for_completion=true`, { indices: shrink.target });
  await engine.post(`/${shrink.target}/_close`);
  await engine.post(`${repository}/one/_restore?wait_for_completion=true`, { indices: shrink.target });
  await engine.delete(repository);

  await shrink.change({ retainFor: "0s" });
  const ended = await shrink.until("the end", ({ status }) => status.phase === "Failed");
  expect(condition(ended).message).toMatch(/is kept, because shard 0 of .* was reset or restored/);
  expect(await countOf(engine, shrink.index, SEEDS)).toBe(20);
});

it.each(["RevealTarget", "ReleaseSources", "HandOverLifecycle"])(
  "shows the target although time runs out at %s",
  async (step) => {
    const shrink = await scenario(operator, SMALL);
    shrink.at(step, () => shrink.change({ timeout: "1ms" }));
    const { target } = await (await shrink.apply()).finish();
    expect(target.settings).not.toHaveProperty(["index.hidden"]);
  },
);
