import { afterAll, beforeAll, beforeEach, describe, expect, it } from "vitest";
import { spareNode } from "../../../tools/stack/engine-cluster.ts";
import { useOperator } from "../../fixtures/operator.ts";
import { countOf, settled } from "./scenario/engine-state.ts";
import { scenario } from "./scenario/scenario.ts";
import { condition } from "../../../tools/stack/resources.ts";
import { testCluster } from "../../fixtures/cluster.ts";

const operator = useOperator();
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
