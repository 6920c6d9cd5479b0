import { expect, it } from "vitest";
import { useOperator } from "../../../../fixtures/operator.ts";
import { byName, changesSettingsOf } from "../../scenario/calls.ts";
import { whileOnItsWay, withhold } from "../../scenario/intercept.ts";
import { useSpareSidecar } from "../../scenario/sidecars.ts";
import { indexWithStories } from "./stories.ts";
import { waitingIndex } from "./waiting-index.ts";

// Moving back has to unblock the source before it can write there. From then on, writers by name change the source too.

const operator = useOperator();
const ONE_TRY = { online: { maxMissedPauses: 1 } };

const unblocks = (index: string) => (call) =>
  changesSettingsOf(index, call) && call.body === '{"index.blocks.write":null}';

/** The calls of moving back, in order. */
function callsOf({ index }) {
  const writes = (call) => byName(call.path) === `/${index}/_bulk`;
  return {
    unblock: unblocks(index),
    "first write": writes,
    deletions: (call) => writes(call) && call.body.includes('"delete"'),
    "move of the aliases": ({ path, body }) =>
      path === "/_aliases" && new RegExp(`"add":{[^}]*"index":"${index}","alias":"[^"]*all"`).test(body),
  };
}

/** Has the hold given up at this call, once `meddle` is done. */
async function failHoldAt(matches, meddle) {
  const exchange = await withhold(operator, matches);
  await meddle().finally(exchange.drop);
}

/** Resolves to the call once it has come and the source takes writes. */
async function withholdWhileUnblocked(resize, call: string) {
  const { unblock, [call]: matches } = callsOf(resize);
  const unblocking = withhold(operator, unblock);
  const later = call === "unblock" ? undefined : withhold(operator, matches);
  const exchange = await unblocking;
  await (later ? exchange.pass() : exchange.forward());
  return later ?? exchange;
}

const BY_NAME = {
  // The last round has copied these, if there was one.
  leftAlone: "put",
  "new-onSource": "delete",
  // The client that does not wait has changed these.
  updatedOften: "delete",
  onlyWritten: "put",
  "new-thenDeleted": "put",
};

it.each([
  ["the same sidecar", "unblock", "switch"],
  ["the same sidecar", "first write", "block"],
  ["the same sidecar", "deletions", "switch"],
  ["another sidecar", "first write", "switch"],
  ["another sidecar", "deletions", "block"],
  ["another sidecar", "move of the aliases", "switch"],
])("keeps every write if %s goes on from the %s, for a hold that failed at its %s", async (who, call, heldCall) => {
  const kill = who === "another sidecar" ? await useSpareSidecar(operator) : undefined;
  const { resize, onSource, onTarget, write, end } = await indexWithStories(operator);
  const failed = failHoldAt(resize.calls[heldCall], onTarget);
  await resize.start(ONE_TRY);
  await onSource;
  const [cutShort] = await Promise.all([withholdWhileUnblocked(resize, call), failed]);
  for (const [id, kind] of Object.entries(BY_NAME)) await write(id, kind, resize.index);
  await kill?.();
  cutShort.drop();
  const { message } = await end("Failed");
  expect(message).toMatch(/wrote to \d+ documents at the switch .*"updated/);
});

it("undoes no write by name if every client has waited, although the block arrives after the source was unblocked", async () => {
  const { engine } = operator;
  const kill = await useSpareSidecar(operator);
  const { resize, onSource, write, end } = await indexWithStories(operator);
  const failed = failHoldAt(resize.calls.switch, resize.aWriteWaits);
  await resize.start(ONE_TRY);
  await onSource;
  const [cutShort] = await Promise.all([withholdWhileUnblocked(resize, "move of the aliases"), failed]);
  for (const [id, kind] of Object.entries(BY_NAME)) await write(id, kind, resize.index);
  await engine.put(`/${resize.index}/_settings`, { "index.blocks.write": true });
  await kill();
  cutShort.drop();
  await end("Failed");
});

it("undoes no write by name if a call that unblocks the source arrives while the next try reads that", async () => {
  const { resize, onSource, onTarget, write, end } = await indexWithStories(operator);
  const failed = failHoldAt(resize.calls.switch, onTarget);
  const unblocking = withhold(operator, unblocks(resize.index));
  await resize.start(ONE_TRY);
  const [late] = await Promise.all([unblocking, onSource, failed]);
  const arrived = whileOnItsWay(
    operator,
    ({ path }) => path === `/${resize.index}/_mget`,
    async () => {
      await late.forward();
      for (const [id, kind] of Object.entries(BY_NAME)) await write(id, kind, resize.index);
    },
  );
  late.drop();
  await arrived;
  await end("Failed");
});

it("lets the target take no more writes if a call that unblocks it arrives after the next try has read it", async () => {
  const { resize, onSource, onTarget, end } = await indexWithStories(operator);
  const failed = failHoldAt(resize.calls.block, onTarget);
  await resize.start(ONE_TRY);
  await onSource;
  const [late] = await Promise.all([withhold(operator, unblocks(resize.target)), failed]);
  const arrived = whileOnItsWay(operator, unblocks(resize.index), async () => {
    await late.forward();
    const reply = await operator.engine.attempt("PUT", `/${resize.alias}/_doc/late?wait_for_active_shards=1`, {});
    expect(reply.status).toBe(403);
  });
  late.drop();
  await arrived;
  await end("Failed");
});

it("names a new document that it returns again, because it can't tell when the source deleted that", async () => {
  const { engine } = operator;
  const resize = await waitingIndex(operator);
  const failed = failHoldAt(resize.calls.switch, () =>
    engine.put(`/${resize.alias}/_doc/twice?wait_for_active_shards=1`, { kind: "twice" }),
  );
  await resize.start(ONE_TRY);
  const [cutShort] = await Promise.all([withholdWhileUnblocked(resize, "first write"), failed]);
  await cutShort.forward();
  await engine.delete(`/${resize.index}/_doc/twice`);
  cutShort.drop();
  const { clashes } = await resize.end("Failed", { extra: 1 });
  expect(clashes).toEqual([expect.stringContaining('("twice")')]);
});

it("keeps a target that somebody has unblocked and written to between two tries", async () => {
  const { engine } = operator;
  const resize = await waitingIndex(operator);
  const write = (id) => engine.put(`/${resize.alias}/_doc/${id}?wait_for_active_shards=1`, {});
  const failed = failHoldAt(resize.calls.switch, () => write("first"));
  await resize.start(ONE_TRY);
  const [cutShort] = await Promise.all([withholdWhileUnblocked(resize, "first write"), failed]);
  await engine.put(`/${resize.alias}/_settings`, { "index.blocks.write": null });
  await write("second");
  cutShort.drop();
  const { status } = await resize.until("the end", ({ status }) => status.completionTime, 90_000);
  expect(status.strandedWrites).toContain("was written to after moving back had blocked it");
  expect((await engine.get(`/${resize.target}/_doc/second`)).found).toBe(true);
});

it("keeps the target that has a write which the source refuses, although the sidecar dies before it can say so", async () => {
  const { engine } = operator;
  const kill = await useSpareSidecar(operator);
  const resize = await waitingIndex(operator);
  const failed = failHoldAt(resize.calls.switch, async () => {
    await engine.put(`/${resize.alias}/_doc/odd?wait_for_active_shards=1`, { size: "large" });
    await engine.put(`/${resize.index}/_mapping`, { properties: { size: { type: "long" } } });
  });
  const opening = withhold(operator, resize.calls.opening);
  await resize.start(ONE_TRY);
  await failed;
  await (await opening).forward();
  await kill();
  const { status } = await resize.until("the end", ({ status }) => status.completionTime, 90_000);
  expect(status.strandedWrites).toContain('"odd"');
  expect((await engine.get(`/${resize.target}/_doc/odd`))._source).toEqual({ size: "large" });
  await resize.moreWrites();
});

it("gives the source a document whose routing a client has changed within one shard", async () => {
  const { engine } = operator;
  const resize = await waitingIndex(operator, { shards: 1 });
  const path = (routing) => `/${resize.alias}/_doc/moved?wait_for_active_shards=1&routing=${routing}`;
  await engine.put(path("a"), { kind: "a" });
  const failed = failHoldAt(resize.calls.switch, async () => {
    await engine.delete(path("a"));
    await engine.put(path("b"), { kind: "b" });
  });
  await resize.start({ ...ONE_TRY, method: "Clone" });
  await failed;
  await resize.end("Failed", { extra: 1 });
  expect(await engine.get(`/${resize.alias}/_doc/moved`)).toMatchObject({ _routing: "b", _source: { kind: "b" } });
});
