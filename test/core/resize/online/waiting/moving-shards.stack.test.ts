import { expect, it } from "vitest";
import { waitFor } from "../../../../../tools/stack/wait.ts";
import { useOperator } from "../../../../fixtures/operator.ts";
import { shardCopies } from "../../scenario/engine-state.ts";
import { whileOnItsWay } from "../../scenario/intercept.ts";
import { waitingIndex } from "./waiting-index.ts";

// A primary that moves replays the deletions of the rounds, and behind a closed gate it remembers them as it does a client's.

const operator = useOperator();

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
  const resize = await waitingIndex(operator, { settings: { "index.routing.rebalance.enable": "none" } });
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
