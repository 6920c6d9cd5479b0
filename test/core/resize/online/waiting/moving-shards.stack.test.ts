import { expect, it } from "vitest";
import { waitFor } from "../../../../../tools/stack/wait.ts";
import { useOperator } from "../../../../fixtures/operator.ts";
import { shardCopies } from "../../scenario/engine-state.ts";
import { whileOnItsWay } from "../../scenario/intercept.ts";
import { waitingIndex } from "./waiting-index.ts";

// A primary that moves replays the deletions of the rounds, and behind a closed gate it remembers them as it does a client's.

const operator = useOperator();
const NO_REBALANCING = { "index.routing.rebalance.enable": "none" };

async function movePrimary(index: string) {
  const { engine, cluster } = operator;
  const copies = await shardCopies(engine, index);
  const primary = (all) => all.find(({ prirep }) => prirep === "p");
  const to_node = cluster.nodes.find(({ name }) => !copies.some(({ node }) => node === name)).name;
  const move = { index, shard: 0, from_node: primary(copies).node, to_node };
  await engine.post("/_cluster/reroute", { commands: [{ move }] });
  await waitFor("the primary to move", async () => primary(await shardCopies(engine, index)).node === to_node);
}

it.each([
  ["at the first try", false],
  ["at the second try, if a client that does not wait has written", true],
])("copies a document that was deleted and created again although a primary moves in the hold, %s", async (...row) => {
  const [, hasImpatientClient] = row;
  const { engine } = operator;
  const resize = await waitingIndex(operator, { settings: NO_REBALANCING });
  const again = `/${resize.alias}/_doc/again`;
  await engine.put(again, { kind: "first" });
  resize.at("Verify", () => engine.delete(again));
  const meddled = whileOnItsWay(operator, resize.calls.toGate, async () => {
    await engine.put(again, { kind: "second" });
    await movePrimary(resize.target);
  });
  if (hasImpatientClient)
    void whileOnItsWay(operator, resize.calls.block, () =>
      engine.put(`/${resize.alias}/_doc/impatient?wait_for_active_shards=1`, { kind: "impatient" }),
    );
  await resize.start({ shards: 1 });
  await meddled;
  const { pauses } = await resize.end("Succeeded", { extra: hasImpatientClient ? 2 : 1 });
  expect(await engine.get(again)).toMatchObject({ _version: 3, _source: { kind: "second" } });
  expect(pauses).toBe(hasImpatientClient ? 2 : 1);
  if (!hasImpatientClient) expect(resize.writer.refusals).toBe(0);
});

it("makes no write wait at a gate behind which a primary has arrived, and tries again", async () => {
  const resize = await waitingIndex(operator, { settings: NO_REBALANCING });
  const meddled = whileOnItsWay(operator, resize.calls.closing, () => movePrimary(resize.target));
  await resize.start({ shards: 1, online: { maxPause: "8s" } });
  await meddled;
  const { lastMissedPause } = await resize.end();
  expect(lastMissedPause).toMatchObject({ reason: "a primary of the target had just moved", seconds: 0 });
  expect(resize.writer.refusals).toBe(0);
});

it("keeps the engine from moving a primary in the hold", async () => {
  const { engine } = operator;
  const resize = await waitingIndex(operator, { settings: NO_REBALANCING });
  const primary = async () => (await shardCopies(engine, resize.target)).find(({ prirep }) => prirep === "p");
  const exclude = (node) =>
    engine.put(`/${resize.target}/_settings`, { "index.routing.allocation.exclude._name": node });
  const meddled = whileOnItsWay(operator, resize.calls.block, async () => {
    const { node } = await primary();
    await exclude(node);
    await engine.post("/_cluster/reroute");
    expect(await primary()).toMatchObject({ state: "STARTED", node });
    await exclude(null);
  });
  await resize.start({ shards: 1, target: { replicas: 0 } });
  await meddled;
  await resize.end();
});
