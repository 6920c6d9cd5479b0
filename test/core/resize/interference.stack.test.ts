import { describe, expect, it } from "vitest";
import { useOperator } from "../../fixtures/operator.ts";
import { waitFor } from "../../../tools/stack/wait.ts";
import { isSwitch } from "./scenario/calls.ts";
import { countOf, indicesUnder } from "./scenario/engine-state.ts";
import { scenario } from "./scenario/scenario.ts";
import { condition, resource } from "../../../tools/stack/resources.ts";

const operator = useOperator();
const SMALL = { shards: 2, documents: 20 };
const QUIET = { write: false, read: false };

async function writePastBlock(index) {
  await operator.engine.put(`/${index}/_settings`, { "index.blocks.write": false });
  await operator.engine.put(`/${index}/_doc/late`, { kind: "late" });
  await operator.engine.put(`/${index}/_settings`, { "index.blocks.write": true });
}

describe("somebody lifts the block, writes and puts it back", () => {
  it.each(["Verify", "Switch"])("at %s: the request rolls back", async (step) => {
    const shrink = await scenario(operator, SMALL);
    await shrink.at(step, () => writePastBlock(shrink.index)).apply({ cutover: "Replace" });
    expect((await shrink.finish("Failed")).message).toContain("took a write after it was blocked");
    expect(await countOf(operator.engine, shrink.alias, { ids: { values: ["late"] } })).toBe(1);
  });

  it("just before the deletion: the source is kept", async () => {
    const shrink = await scenario(operator, SMALL);
    await shrink.at("DeleteSources", () => writePastBlock(shrink.index)).apply({ cutover: "Replace" });
    expect((await shrink.finish("Failed")).message).toMatch(/took a write.*the source is not deleted/);
    expect(await countOf(operator.engine, shrink.index, { ids: { values: ["late"] } })).toBe(1);
  });
});

it("moves the aliases as they are at the switch, and leaves settings that are not its own", async () => {
  const { engine } = operator;
  const shrink = await scenario(operator, { ...SMALL, aliases: { old: {} } });
  const old = `${shrink.prefix}old`;
  const late = `${shrink.prefix}late`;
  shrink.at("Switch", async () => {
    await engine.post("/_aliases", {
      actions: [
        { remove: { index: shrink.index, alias: old } },
        { add: { index: shrink.index, alias: late, routing: "1" } },
      ],
    });
    await engine.put(`/${shrink.index}/_settings`, { "index.priority": 9 });
    delete shrink.before[shrink.index].aliases[old];
    shrink.before[shrink.index].settings["index.priority"] = "9";
  });
  const { target, sources } = await (await shrink.apply()).finish();
  expect(target.aliases).toEqual({
    [shrink.alias]: {},
    [sources[0].wildcardAlias]: {},
    [late]: { index_routing: "1", search_routing: "1" },
  });
});

it("gives the target a setting that is changed on the source after its creation", async () => {
  const shrink = await scenario(operator, SMALL);
  const settings = { "index.priority": "9", "index.max_result_window": "20000" };
  shrink.at("AddReplicas", async () => {
    await operator.engine.put(`/${shrink.index}/_settings`, settings);
    Object.assign(shrink.before[shrink.index].settings, settings);
  });
  expect((await (await shrink.apply()).finish()).target.settings).toMatchObject(settings);
});

it("keeps a retained source that has been given an alias again", async () => {
  const shrink = await scenario(operator, SMALL);
  shrink.at("ReleaseSources", () => operator.engine.put(`/${shrink.index}/_alias/${shrink.prefix}back`));
  await shrink.apply({ retainFor: "0s" });
  const { reason, indices } = await shrink.finish("Failed");
  expect(reason).toBe("SourceInUse");
  expect(indices).toHaveProperty([shrink.index]);
});

it("does not take a marker that was removed by hand for the switch", async () => {
  const shrink = await scenario(operator, SMALL);
  shrink.at("Switch", () =>
    operator.engine.delete(`/${shrink.target}/_alias/${shrink.target}-${shrink.latest().metadata.uid.slice(0, 8)}`),
  );
  expect((await (await shrink.apply({ cutover: "Replace" })).finish("Failed")).reason).toBe("TargetChanged");
});

describe("an index is deleted or recreated", () => {
  async function recreate(shrink, name) {
    await operator.engine.attempt("DELETE", `/${name}`);
    await operator.engine.put(`/${name}`, { settings: { number_of_shards: 1, number_of_replicas: 0 } });
    shrink.before[name] = (await indicesUnder(operator.engine, shrink.prefix))[name];
  }

  it("the target is deleted: the source is put back", async () => {
    const shrink = await scenario(operator, SMALL);
    await shrink.at("Switch", () => operator.engine.delete(`/${shrink.target}`)).apply({ cutover: "Replace" });
    expect((await shrink.finish("Failed")).reason).toBe("TargetLost");
  });

  it.each([
    ["CreateTarget", "TargetTaken"],
    ["Verify", "TargetLost"],
  ])("a stranger takes the target's name at %s: it is left alone", async (step, reason) => {
    const shrink = await scenario(operator, SMALL);
    await shrink.at(step, () => recreate(shrink, shrink.target)).apply({ cutover: "Replace" });
    expect((await shrink.finish("Failed")).reason).toBe(reason);
  });

  it("a stranger takes the source's name: it is left alone, and the target is kept as the only copy", async () => {
    const shrink = await scenario(operator, SMALL);
    await shrink.at("Verify", () => recreate(shrink, shrink.index)).apply({ cutover: "Replace" }, QUIET);
    const { reason, message } = await shrink.finish("Failed", { mainName: shrink.target, keepsTarget: true });
    expect(reason).toBe("SourceLost");
    expect(message).toContain("may hold the only copy");
  });

  it("the source is deleted before there is a target", async () => {
    const shrink = await scenario(operator, SMALL);
    shrink.at("BlockWrites", async () => void (await operator.engine.delete(`/${shrink.index}`), (shrink.before = {})));
    expect((await (await shrink.apply({}, QUIET)).finish("Failed", { mainName: undefined })).reason).toBe("SourceLost");
  });

  it("the target is deleted after the switch: the source is not", async () => {
    const shrink = await scenario(operator, SMALL);
    await shrink
      .at("DeleteSources", () => operator.engine.delete(`/${shrink.target}`))
      .apply({ cutover: "Replace" }, QUIET);
    expect((await shrink.finish("Failed", { mainName: shrink.index })).reason).toBe("TargetLost");
  });
});

describe("a request is called off", () => {
  const WAYS = {
    cancelled: (shrink) => shrink.change({ cancel: true }),
    deleted: (shrink) => operator.kube.delete("shrinkrequests", shrink.prefix),
    "timed out": (shrink) => shrink.change({ timeout: "1ms" }),
  };
  const PHASES = ["Relocating", "ReadOnly", "Shrinking", "Verifying", "CuttingOver"];

  it.each(Object.keys(WAYS).flatMap((way) => PHASES.map((phase) => [way, phase])))("%s in %s", async (way, phase) => {
    const shrink = await scenario(operator, { ...SMALL, replicas: 0 });
    await shrink.at(phase, () => WAYS[way](shrink)).apply({ cutover: "Replace" }, { hold: true });
    const { reason } = await shrink.finish(way === "timed out" ? "Failed" : "Cancelled");
    expect(reason).toBe({ cancelled: "Cancelled", deleted: "Deleted", "timed out": "TimedOut" }[way]);
  });

  it.each(Object.keys(WAYS))("%s in Pending", async (way) => {
    const shrink = await scenario(operator, { ...SMALL, replicas: 0 });
    await shrink.apply({ node: { names: ["nowhere"] } }, { hold: true });
    await shrink.waitsFor("NodeSelector");
    await WAYS[way](shrink);
    await shrink.finish(way === "timed out" ? "Failed" : "Cancelled");
    expect(shrink.changes()).toEqual([]);
  });

  it.each(["cancelled", "deleted"])("%s while the switch is on its way: it only goes forward", async (way) => {
    const shrink = await scenario(operator, SMALL);
    operator.engineProxy.rule = async (exchange) => {
      if (!isSwitch(exchange)) return exchange.pass();
      await (await exchange.forward()).toArray();
      await WAYS[way](shrink);
      exchange.drop();
    };
    const { sourceState } = await (await shrink.apply({ retainFor: "0s" }, { hold: true })).finish("Succeeded");
    expect(sourceState).toBe("Retained");
  });

  it("and called on again while the controller is down: it goes on", async () => {
    const shrink = await scenario(operator, SMALL);
    shrink.at("Verify", async () => {
      await operator.controller.stop();
      await shrink.change({ cancel: true });
      await shrink.change({ cancel: false, retainFor: "0s" });
      await operator.restartController();
    });
    expect(await (await shrink.apply()).finish()).toMatchObject({ sourceState: "Deleted", observedGeneration: 3 });
  });
});

it("holds its deletion, and says why, until a SearchCluster that was deleted by force is back", async () => {
  const { kube } = operator;
  const shrink = await scenario(operator, SMALL);
  await kube.create("searchclusters", resource("SearchCluster", "second", operator.clusterSpec));
  async function deleteByForce() {
    await kube.delete("searchclusters", "second");
    await kube.patch("searchclusters", "second", { metadata: { finalizers: null } });
  }
  await shrink.at("Verify", deleteByForce).apply({ cluster: "second" }, { hold: true });
  await shrink.waitsFor("ClusterNotFound");
  await kube.delete("shrinkrequests", shrink.prefix);
  const message = "Deletion waits for the request to end. Waiting for a SearchCluster named second";
  const held = await shrink.until("the message", (request) => condition(request).message === message);
  expect(held.metadata.finalizers).toContain("shardwright.dev/rollback");

  await kube.create("searchclusters", resource("SearchCluster", "second", operator.clusterSpec));
  await shrink.finish("Cancelled");
  await kube.delete("searchclusters", "second");
});

it.each([
  ["index", "Exclusive", (shrink) => ({ index: shrink.index, target: { name: `${shrink.prefix}-other` } })],
  ["target", "TargetFree", (shrink, other) => ({ index: other.index, target: { name: shrink.target } })],
])("makes a second request for the same %s wait, and then refuses it", async (_, finalReason, spec) => {
  const shrink = await scenario(operator, SMALL);
  const other = await scenario(operator, SMALL);
  const rival = async () => condition(await operator.kube.get("shrinkrequests", other.prefix));
  shrink.at("Gather", async () => {
    await other.apply(spec(shrink, other));
    await waitFor(
      "the second to wait",
      async () => (await rival()).message === `ShrinkRequest ${shrink.prefix} is working on the same index or target`,
    );
  });
  await (await shrink.apply()).finish();
  expect((await other.finish("Failed")).reason).toBe(finalReason);
});
