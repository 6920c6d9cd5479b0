import { expect, it } from "vitest";
import { condition } from "../../../../tools/stack/resources.ts";
import { refuse } from "../../../model/harness/faults.ts";
import { Scenario } from "../../../model/harness/scenario.ts";

const BLOCKED = { isBlocked: true };
const REINDEX = { method: "Reindex" };

/** A request whose copy goes on, at 10,000 documents a second and with polls of two seconds, until the test ends it. */
function longCopy({ isBlocked = false } = {}) {
  const resize = new Scenario({ shards: 2 });
  if (isBlocked) resize.cluster.putSettings(resize.index, { "index.blocks.write": true });
  const { controller } = resize;
  const copy = { isOver: false, reply: {}, queue: 0, limits: new Array<number | undefined>(), looks: 0 };
  controller.addRule(async ({ operation, body }, next) => {
    const reply = await next();
    if (operation === "inspectLoad") {
      copy.looks++;
      return { nodes: reply.nodes.map((node) => ({ ...node, search: { threads: 4, queue: copy.queue } })) };
    }
    if (operation !== "copyDocuments" || !body.task || copy.isOver) return reply;
    controller.clock.advance(2000);
    const pacedDocuments = 20_000 * copy.limits.push(body.documentsPerSecond);
    return { task: body.task, finished: false, progress: 0.5, pacedDocuments, ...copy.reply };
  });
  /** Gives the limit that the last of so many further polls was sent. */
  async function poll(count = 1) {
    const goal = copy.limits.length + count;
    while (copy.limits.length < goal) expect(await controller.runNextPass()).toBe(true);
    return copy.limits.at(-1);
  }
  async function end() {
    copy.isOver = true;
    expect((await resize.finish()).throttle).toBeUndefined();
  }
  return { resize, copy, poll, end, message: () => condition(resize.latest).message };
}

it("sends each change of the limit with the next poll of the same copy", async () => {
  const { resize, poll, end, message } = longCopy();
  resize.apply(REINDEX);
  expect(await poll()).toBeUndefined();
  resize.controller.setSearchCluster({ throttle: { documentsPerSecond: 2000 } });
  expect(await poll()).toBe(2000);
  expect(message()).toMatch(
    /^Copying documents.*\. Slowed to 2,000 documents a second by throttle.documentsPerSecond$/,
  );
  resize.change({ throttle: { documentsPerSecond: 50 } });
  expect(await poll()).toBe(50);
  resize.change({ throttle: { documentsPerSecond: -1 } });
  expect([await poll(), resize.latest.status.throttle]).toEqual([undefined, undefined]);
  await end();
  expect(resize.changes.filter(({ operation, body }) => operation === "copyDocuments" && !body.task)).toHaveLength(1);
});

it("backs off while the cluster struggles, says why, and speeds up again", async () => {
  const { resize, copy, poll, end, message } = longCopy(BLOCKED);
  resize.apply(REINDEX, { write: false });
  expect(await poll(3)).toBeUndefined();
  copy.queue = 212;
  expect(await poll(2)).toBe(2500);
  expect(resize.latest.status.throttle).toMatchObject({ documentsPerSecond: 2500, reason: "SearchQueue" });
  expect(message()).toMatch(/\. Slowed to 2,500 documents a second, as the search queue of node-\d reached 212$/);
  copy.queue = 0;
  expect(await poll(5)).toBe(5000);
  expect(message()).toMatch(/and speeding up again$/);
  expect([await poll(5), resize.latest.status.throttle]).toEqual([undefined, undefined]);
  await end();
});

it.each([
  ["a request that blocks writers", {}, false],
  ["such a request that is told to", { throttle: { backOff: true } }, true],
  ["an online request", { online: {} }, true],
  ["one that is told not to", { online: {}, throttle: { backOff: false } }, false],
])("knows whether %s backs off", async (_, spec, backsOff) => {
  const { resize, copy, poll, end } = longCopy();
  copy.queue = 212;
  resize.apply({ ...REINDEX, ...spec });
  expect([(await poll(3)) !== undefined, copy.looks > 0]).toEqual([backsOff, backsOff]);
  await end();
});

it("keeps to its own limit where that is lower than the back-off's", async () => {
  const { resize, copy, poll, end } = longCopy(BLOCKED);
  copy.queue = 212;
  resize.apply({ ...REINDEX, throttle: { documentsPerSecond: 20 } }, { write: false });
  expect([await poll(3), resize.latest.status.throttle.reason]).toEqual([20, "Limit"]);
  await end();
});

it("pays no heed to a node that has none of its shards", async () => {
  const { resize, copy, poll, end } = longCopy(BLOCKED);
  resize.controller.addRule(async ({ operation }, next) => {
    const reply = await next();
    return operation === "inspectLoad" ? { nodes: [{ ...reply.nodes[0], id: "elsewhere" }] } : reply;
  });
  copy.queue = 212;
  resize.apply(REINDEX, { write: false });
  expect([await poll(3), copy.looks]).toEqual([undefined, 3]);
  await end();
});

it("writes no status while the limit and the progress stay as they are", async () => {
  const { resize, poll, end } = longCopy(BLOCKED);
  resize.apply({ ...REINDEX, throttle: { documentsPerSecond: 20 } }, { write: false });
  await poll(2);
  const versions = resize.history.length;
  await poll(10);
  expect(resize.history).toHaveLength(versions);
  await end();
});

it("goes on under its limit when the nodes' statistics may not be read, and says so", async () => {
  const { resize, poll, end, message } = longCopy(BLOCKED);
  resize.controller.addRule(refuse(({ operation }) => operation === "inspectLoad", "Forbidden", "no permissions"));
  resize.apply({ ...REINDEX, throttle: { documentsPerSecond: 20 } }, { write: false });
  expect(await poll(3)).toBe(20);
  expect(message()).toMatch(
    /Slowed to 20 .*\. It can't back off, as the nodes' statistics can't be read: no permissions$/,
  );
  await end();
});

it.each([
  ["the sidecar is too old", { pacedDocuments: undefined }, /as the sidecar is older than the controller/],
  ["the engine refuses", { limitRefusal: "no permissions" }, /the engine refuses to change it: no permissions$/],
])("does not claim to be slowed down when %s", async (_, reply, says) => {
  const { resize, copy, poll, end, message } = longCopy();
  copy.reply = reply;
  resize.apply({ ...REINDEX, throttle: { documentsPerSecond: 20 } });
  await poll(2);
  expect(resize.latest.status.throttle.reason).toBe("Unavailable");
  expect(message()).toMatch(says);
  expect(message()).not.toContain("Slowed");
  await end();
});

it.each(["Refuse", "Wait"])("limits all work on documents but the last pause, with writes: %s", async (writes) => {
  const resize = new Scenario({ shards: 2 });
  const limited = new Set<string>();
  resize.controller.addRule(({ operation, body }, next) => {
    if (body?.documentsPerSecond === 20) limited.add(operation);
    return next();
  });
  const online = writes === "Wait" ? { writes, repository: "backups" } : {};
  await resize.apply({ ...REINDEX, online, throttle: { documentsPerSecond: 20 } }).finish();
  expect([...limited]).toEqual(["screenDocuments", "copyDocuments", "compareDocuments", "catchUp"]);
  const inPause = resize.history.filter(({ status }) => status?.blockTime && !status.unblockTime);
  expect(new Set(inPause.map(({ status }) => status.throttle))).toEqual(new Set([undefined]));
});

it("changes nothing while its cluster's limit would take it past its timeout", async () => {
  const resize = new Scenario({ shards: 2, documents: 100 });
  resize.controller.setSearchCluster({ throttle: { documentsPerSecond: 1 } });
  resize.apply({ ...REINDEX, verify: "Full", timeout: "3m" }, { write: false });
  expect((await resize.waitsFor("TimeoutFits")).message).toContain("take about 3m20s, and timeout is 3m");
  expect(resize.changes).toEqual([]);
  resize.change({ throttle: { documentsPerSecond: 2 } });
  await resize.finish();
});

/** An online request under a limit of 100, whose rounds have these figures until the test ends that. */
function withRounds(figures: object) {
  const resize = new Scenario({ shards: 2 });
  const stop = resize.controller.addRule(async ({ operation }, next) => {
    const reply = await next();
    return operation === "catchUp" ? { ...reply, round: { ...reply.round, ...figures } } : reply;
  });
  return { stop, resize: resize.apply({ online: {}, throttle: { documentsPerSecond: 100 } }) };
}

it("switches after long rounds that spent their time waiting for the limit", async () => {
  await withRounds({ seconds: 60, idleSeconds: 59.5, changes: 6000, lagChanges: 5000 }).resize.finish();
});

it("does not pause for more changes than fit, and names a limit that is below the writers' pace", async () => {
  const { resize, stop } = withRounds({ seconds: 60, idleSeconds: 59.5, changes: 6000, lagChanges: 600_000 });
  const behind = await resize.until("several rounds", ({ status }) => status.catchUp?.rounds > 4);
  expect(behind.status.step).toBe("CatchUp");
  expect(condition(behind).message).toMatch(/the writers make 10000 .* That limit is below the writers' pace/);
  stop();
  await resize.finish();
});
