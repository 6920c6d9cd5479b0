import { expect, it } from "vitest";
import { useOperator } from "../../../../fixtures/operator.ts";
import { whileOnItsWay, withhold } from "../../scenario/intercept.ts";
import { useSpareSidecar } from "../../scenario/sidecars.ts";
import { indexWithStories } from "./stories.ts";

const operator = useOperator();

it("overwrites no write that has reached the target before the last round, and names those that met a change", async () => {
  const { resize, onSource, onTarget, end } = await indexWithStories(operator);
  const meddled = whileOnItsWay(operator, resize.calls.block, onTarget);
  await resize.start();
  await Promise.all([onSource, meddled]);
  const result = await end();
  expect(resize.writer.refusals).toBe(0);
  expect(result.message).toMatch(/wrote to 6 documents at the switch .*"updated/);
  expect((await operator.engine.get(`/${resize.alias}/_doc/leftAlone`))._version).toBe(4);
});

const MOMENTS = [
  ["before the last round", "block"],
  ["after the last round", "switch"],
];

it.each(MOMENTS)("refuses the waiting writes and gives the source the others, if time runs out %s", async (_, call) => {
  // One of the two goes on to another try. The other spares itself that, and has an index that allows only tiny pages.
  const triesAgain = call === "switch";
  const { resize, onSource, onTarget, end } = await indexWithStories(
    operator,
    triesAgain ? {} : { max_terms_count: 1 },
  );
  const withheld = withhold(operator, resize.calls[call]);
  await resize.start({ online: { maxPause: "9s", maxMissedPauses: triesAgain ? undefined : 1 } });
  await onSource;
  const late = await withheld;
  await Promise.all([onTarget(), resize.aWriteWaits()]);
  const { status } = await resize.until("the hold to be over", ({ status }) => status.missedPauses && !status.hold);
  expect((await late.forward()).statusCode).toBe(404);
  expect(status.writesRefusedSeconds).toBeGreaterThan(0);
  await end(triesAgain ? "Succeeded" : "Failed");
  expect(resize.writer.refusals).toBeGreaterThan(0);
});

it.each(MOMENTS)(
  "gives the source those writes through another sidecar if the first dies %s, and can then be cancelled",
  async (_, call) => {
    const kill = await useSpareSidecar(operator);
    const { resize, onSource, onTarget, end } = await indexWithStories(operator);
    const withheld = withhold(operator, resize.calls[call]);
    await resize.start();
    await onSource;
    await withheld;
    await Promise.all([onTarget(), resize.aWriteWaits()]);
    await resize.change({ cancel: true });
    await kill();
    const result = await end("Cancelled");
    expect(result.message).toContain("Writes were refused for");
  },
);
