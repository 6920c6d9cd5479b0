import { expect, it, onTestFinished } from "vitest";
import { resource } from "../../../tools/stack/resources.ts";
import { waitFor } from "../../../tools/stack/wait.ts";
import { useOperator } from "../../fixtures/operator.ts";
import { isBlocked, liveIndex } from "./online/live-index.ts";
import { blocksWrites, isDeletion, isSwitch } from "./scenario/calls.ts";
import { countOf, indicesUnder } from "./scenario/engine-state.ts";
import { withhold } from "./scenario/intercept.ts";
import { scenario } from "./scenario/scenario.ts";
import { useFreezableSidecars } from "./scenario/sidecars.ts";

const operator = useOperator();
const SMALL = { shards: 2, documents: 20 };
const MAX_PAUSE_MS = 8000;
const ONLINE = { method: "Clone", online: { maxPause: `${MAX_PAUSE_MS}ms` } };

async function sidecars(count: number) {
  const started = await useFreezableSidecars(operator, count);
  onTestFinished(started.stop);
  return started.sidecars;
}

/** Lets the call reach the engine, which must refuse it and change nothing. */
async function expectRefused(late, { prefix }) {
  const before = await indicesUnder(operator.engine, prefix);
  expect((await late.forward()).statusCode).toBeGreaterThanOrEqual(400);
  expect(await indicesUnder(operator.engine, prefix)).toEqual(before);
}

it("refuses a block that lands after another sidecar has finished the request", async () => {
  await sidecars(2);
  const resize = await liveIndex(operator, {}, { byName: true });
  const withheld = withhold(operator, blocksWrites);
  await resize.start({ ...ONLINE, cutover: "Replace" });
  const late = await withheld;
  const { writePauseSeconds } = await resize.end();
  await expectRefused(late, resize);
  expect(await isBlocked(operator, resize.target)).toBe(false);
  expect(writePauseSeconds * 1000, "a block that never landed is no pause").toBeLessThan(0.6 * MAX_PAUSE_MS);
});

it.each([
  ["the first alias of an attempt", {}, ({ body }) => body.includes("-attempt-")],
  ["the pin", { cutover: "Replace" }, ({ body }) => body.includes("require._id")],
  ["the block", { cutover: "None" }, blocksWrites],
  ["the hiding of the source", { cutover: "Replace" }, ({ body }) => body === '{"index.hidden":"true"}'],
  ["the start of a reindex", { method: "Reindex" }, ({ path }) => path === "/_reindex"],
  ["the closing of a reindex's target", { method: "Reindex" }, ({ path }) => path.endsWith("/_close")],
  ["the clone that makes the seed", ONLINE, ({ path }) => path.includes("/_clone/")],
])("refuses %s once the request has ended", async (_, spec, matches) => {
  const resize = await scenario(operator, SMALL);
  const withheld = withhold(operator, matches);
  await resize.apply(spec);
  const late = await withheld;
  late.drop();
  await resize.finish();
  // A reindex is refused by its task.
  if (late.path === "/_reindex") late.request.url = late.request.url.replace("completion=false", "completion=true");
  await expectRefused(late, resize);
});

it("refuses the deletion of an earlier request's target, whose name a later one has taken", async () => {
  const { engine, kube } = operator;
  const first = await scenario(operator, SMALL);
  const withheld = withhold(operator, isDeletion);
  await first.at("Verify", () => first.change({ cancel: true })).apply({}, { write: false });
  const late = await withheld;
  late.drop();
  await first.finish("Cancelled");

  const name = `${first.prefix}again`;
  await kube.create(
    "shrinkrequests",
    resource("ShrinkRequest", name, { cluster: "main", index: first.index, cutover: "Replace" }),
  );
  onTestFinished(() => kube.delete("shrinkrequests", name));
  await waitFor(
    "the second request",
    async () => (await kube.get("shrinkrequests", name)).status.phase === "Succeeded",
  );
  await expectRefused(late, first);
  expect(await countOf(engine, first.index)).toBe(20);
});

it.each([
  [1, "Retain"],
  [2, "Replace"],
])("holds maxPause while %i of three sidecars freeze in the last pause of a %s", async (frozen, cutover) => {
  const all = await sidecars(3);
  const resize = await liveIndex(operator, {}, { byName: cutover === "Replace" });
  const withheld = withhold(operator, ({ path }) => path === "/_tasks");
  await resize.start({ ...ONLINE, cutover });
  const inPause = await withheld;
  const sleepers = [inPause.sender, ...all.filter((sidecar) => sidecar !== inPause.sender)].slice(0, frozen);
  for (const sleeper of sleepers) sleeper.freeze();
  await inPause.pass();
  const { status } = await resize.until("the end", (request) => request.status.phase === "Succeeded");

  const changes = resize.changes();
  await Promise.all(sleepers.map((sleeper) => sleeper.wake()));
  // The promises include that the retired source is still blocked.
  await resize.end("Succeeded", { changes });
  expect(resize.writer.longestRefusalMs).toBeLessThan(MAX_PAUSE_MS);
  expect(status.writePauseSeconds * 1000).toBeGreaterThan(resize.writer.longestRefusalMs);
  expect(status.writePauseSeconds * 1000).toBeLessThan(resize.writer.longestWaitMs + 1500);
});

it("does not go back to a frozen sidecar when the other one loses a call", async () => {
  await sidecars(2);
  const resize = await liveIndex(operator);
  const cloning = withhold(operator, ({ path }) => path.includes("/_clone/"));
  const hiding = withhold(operator, ({ body }) => body === '{"index.hidden":"true"}');
  await resize.start(ONLINE);
  const { sender: frozen } = await cloning;
  frozen.freeze();
  const lost = await hiding;
  const callsBefore = frozen.calls.length;
  lost.drop();
  await resize.until("the switch", ({ status }) => status.switchTime ?? frozen.calls.length > callsBefore, 90_000);
  expect(frozen.calls.slice(callsBefore).map(({ path }) => path)).toEqual([]);
  await resize.end();
});

it("reports the pause that writers saw, although the controller died before it was told", async () => {
  const resize = await liveIndex(operator);
  const withheld = withhold(operator, isSwitch);
  await resize.start({ method: "Clone", online: { maxPause: "30s" } });
  const switching = await withheld;
  await operator.controller.stop();
  await switching.pass();
  await resize.moreWrites(120);
  await operator.restartController();
  const { writePauseSeconds } = await resize.end();
  expect(writePauseSeconds * 1000).toBeGreaterThan(resize.writer.longestRefusalMs);
  expect(writePauseSeconds * 1000).toBeLessThan(resize.writer.longestWaitMs + 1500);
});
