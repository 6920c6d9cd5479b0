import { expect, it, onTestFinished } from "vitest";
import { startWriter } from "../../../tools/stack/live-writer.ts";
import { waitFor } from "../../../tools/stack/wait.ts";
import { fileOf, request, useTerminal } from "../terminal.ts";

const terminal = useTerminal();

it("ends a run at the wait for approval, switches in the next, and reverts in a third", async () => {
  const { engine, exits, index: create } = terminal();
  const index = await create();
  const alias = `${index}-live`;
  await engine.put(`/${index}/_alias/${alias}`);
  const writer = startWriter(engine, { name: alias, pace: 20 });
  onTestFinished(() => writer.stop());
  const holder = async () => Object.keys(await engine.get(`/_alias/${alias}`));
  const run = (code, ...requests) => exits(code, ["run", "-f", fileOf(...requests)]);

  const { stdout } = await run(1, request("logs", { index, online: {}, switch: "Manual" }));
  expect(stdout).toMatch(/AwaitingApproval.*GET \/\S+-shrunk\/_search.*Run again with "switch: Automatic"/s);
  expect(await holder()).toEqual([index]);
  await run(0, request("logs", { index, online: {}, switch: "Automatic" }));
  expect(await holder()).toEqual([`${index}-shrunk`]);

  const removed = writer.acknowledged.remove;
  await waitFor("a deletion", () => writer.acknowledged.remove > removed);
  const revert = request("back", { index, method: "Revert", reverts: "logs", online: {} });
  await exits(0, ["plan", "-f", fileOf(revert)]);
  expect(await holder()).toEqual([`${index}-shrunk`]);
  expect((await run(0, revert)).stdout).toContain("Reverted by ShrinkRequest back");
  expect(await holder()).toEqual([index]);

  // The old index is free for the next request.
  await run(0, request("again", { index, online: {}, target: { name: `${index}-again` } }));
  await writer.stop();
  expect(await writer.wrongIn(alias)).toEqual([]);
});
