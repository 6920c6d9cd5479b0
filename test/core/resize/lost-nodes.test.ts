import { describe, expect, it } from "vitest";
import { condition } from "../../../tools/stack/resources.ts";
import { ModelController } from "../../model/harness/controller.ts";
import { Scenario } from "../../model/harness/scenario.ts";
import { seedsIn } from "../../model/harness/traffic.ts";

const QUIET = { write: false, read: false };
const ON_NODE = "index.routing.allocation.require._name";

const nodesPlanned = ({ history }) => [
  ...new Set(history.filter(({ status }) => status?.step).map(({ status }) => status.plan.node)),
];

/** A scenario on a cluster that has a fourth node, `spare`. */
function withSpare(fixture) {
  const controller = new ModelController();
  const startSpare = () => controller.cluster.startNode("spare", { zone: "a" });
  const stopSpare = () => controller.cluster.stopNode("spare");
  startSpare();
  return Object.assign(new Scenario(fixture, controller), { startSpare, stopSpare });
}

describe("the chosen node", () => {
  it.each(["Gather", "CreateTarget"])("is drained at %s, and another is chosen", async (step) => {
    const shrink = new Scenario({ replicas: 0 });
    const drain = (node) => shrink.cluster.putClusterSettings({ "cluster.routing.allocation.exclude._name": node });
    shrink.at(step, () => drain(shrink.latest.status.plan.node));
    expect((await shrink.apply().finish()).restarts).toBe(1);
    expect(nodesPlanned(shrink)).toHaveLength(2);
  });

  it("restarts, and the request starts over once it is back", async () => {
    const shrink = withSpare({});
    shrink.at("StartPrimaries", shrink.stopSpare).apply({ node: { names: ["spare"] } });
    await shrink.waitsFor("NodeSelector");
    expect(shrink.history.map((request) => condition(request)?.reason)).toContain("NodeLost");
    shrink.startSpare();
    expect((await shrink.finish()).restarts).toBe(1);
  });

  it("leaves for good, and another is chosen", async () => {
    // With a copy of every shard, the spare node is the cheapest.
    const shrink = withSpare({ settings: { "index.routing.allocation.include._name": "spare,node-1" } });
    shrink.cluster.putSettings(shrink.index, { "index.routing.allocation.include._name": null });
    shrink.at("BlockWrites", shrink.stopSpare).apply({ node: { attributes: { zone: "a" } }, cutover: "Replace" });
    await shrink.finish();
    expect(nodesPlanned(shrink)).toEqual(["spare", "node-0"]);
  });
});

describe("the only node of a source without replicas dies", () => {
  const ON_SPARE = { shards: 2, replicas: 0, settings: { [ON_NODE]: "spare" } };

  it.each([
    ["cancelled", "Cancelled", (shrink) => shrink.change({ cancel: true })],
    ["timed out", "Failed", (shrink) => shrink.change({ timeout: "1ms" })],
    ["deleted", "Cancelled", (shrink) => shrink.delete()],
  ])("a request that is %s keeps the target until the source is back", async (_, phase, callOff) => {
    const shrink = withSpare(ON_SPARE);
    const { cluster } = shrink;
    shrink.at("AwaitReplicas", () => shrink.change({ suspend: true }));
    shrink.apply({ cutover: "Replace", target: { replicas: 1, settings: { [ON_NODE]: null } } }, QUIET);
    await shrink.waitsFor("Suspended");
    cluster.settle();

    shrink.stopSpare();
    callOff(shrink);
    expect((await shrink.waitsFor("SourceUnavailable")).message).toMatch(/may hold the only copy.*shard 0 of/);
    expect(seedsIn(cluster, shrink.target)).toHaveLength(20);
    expect(cluster.index(shrink.index).settings).not.toHaveProperty(["index.blocks.write"]);
    shrink.startSpare();
    await shrink.finish(phase);
  });

  it("waits in the same way before it starts afresh", async () => {
    const shrink = withSpare(ON_SPARE);
    shrink.at("AddReplicas", shrink.stopSpare).apply({ cutover: "Replace" }, QUIET);
    await shrink.waitsFor("SourceUnavailable");
    expect(shrink.latest.status.abort.reason).toBe("NodeLost");
    shrink.startSpare();
    expect((await shrink.finish()).restarts).toBe(1);
  });
});
